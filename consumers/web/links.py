"""The page's addresses. They are relative, so that a proxy may serve it under any path, and names go in the query."""

from urllib.parse import urlencode

from ...schemas.vehicles import Vehicles, vehicle_id
from ..store.lanes import LaneKey


def lane_link(key: LaneKey, path: str = "lane", **more: object) -> str:
    return f"{path}?{urlencode({'station': key[0], 'lane': key[1], **more})}"


def vehicle_link(name: str, path: str = "vehicle", **more: object) -> str:
    return f"{path}?{urlencode({'id': name, **more})}"


def vehicle_links(key: LaneKey, vehicles: Vehicles) -> list[str]:
    keys = zip(vehicles.time_us.tolist(), vehicles.serial.tolist(), strict=True)
    return [vehicle_link(vehicle_id(*key, *one)) for one in keys]
