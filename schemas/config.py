"""The configuration file. Everything is optional; `docs/configuration.md` explains each key."""

from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Meta

from .alerts import AlertSettings
from .criteria import WORST_CLASS, Criteria
from .inputs import MAX_SENSORS
from .kafka import KafkaSettings
from .reading import ReadingOptions

Positive = Annotated[float, Meta(gt=0, le=1e6)]


class Station(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    id: str
    timezone: str = "UTC"
    sensor_positions_m: Annotated[
        tuple[Annotated[float, Meta(ge=-1000, le=1000)], ...], Meta(min_length=2, max_length=MAX_SENSORS)
    ] = tuple(map(float, range(16)))
    out_of_order_s: Annotated[float, Meta(ge=0, le=600)] = 5.0
    max_axle_spacing_m: Annotated[float, Meta(ge=3, le=30)] = 12.0
    fusion: Literal["gls", "mean"] = "gls"
    min_speed_kmh: Positive = 4.5
    max_speed_kmh: Positive = 165.0
    max_acceleration_ms2: Positive = 1.5
    conditions: Annotated[str, Meta(pattern=r"^[rR][12]/I{1,3}$")] = "R2/I"
    required_class: str | None = None
    min_matches: Annotated[int, Meta(ge=3)] = 20

    def __post_init__(self) -> None:
        if any(ahead <= behind for behind, ahead in pairwise(self.sensor_positions_m)):
            raise ValueError("sensor_positions_m must increase in the direction of travel")
        if self.min_speed_kmh >= self.max_speed_kmh:
            raise ValueError("min_speed_kmh must be below max_speed_kmh")
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'timezone "{self.timezone}" is not known: use a name such as "Europe/Warsaw"') from None


class Retention(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Days since a thing was stored, so that neither an old archive nor a wrong station clock shortens them."""

    readings_days: Positive = 90.0
    rejects_days: Positive = 30.0
    plates_days: Positive = 30.0


class Config(msgspec.Struct, frozen=True, forbid_unknown_fields=True, dict=True):
    stations: tuple[Station, ...] = msgspec.field(default=(), name="station")
    reading: ReadingOptions = msgspec.field(default_factory=ReadingOptions)
    criteria: Criteria = msgspec.field(default_factory=Criteria)
    alerts: AlertSettings = msgspec.field(default_factory=AlertSettings)
    kafka: KafkaSettings = msgspec.field(default_factory=KafkaSettings)
    retention: Retention = msgspec.field(default_factory=Retention)
    max_lanes: Annotated[int, Meta(ge=1)] = 5000

    def __post_init__(self) -> None:
        for station in self.stations:
            if self._by_id[station.id] is not station:
                raise ValueError(f'station "{station.id}" is listed twice')
        classes = [row.name for table in (self.criteria.cost323, self.criteria.astm) for row in table.classes]
        for station in self.stations:
            if station.required_class not in (None, WORST_CLASS, *classes):
                raise ValueError(f'station "{station.id}": required_class must be one of {", ".join(classes)}')

    @cached_property
    def _by_id(self) -> dict[str, Station]:
        return {station.id: station for station in self.stations}

    def station(self, name: str) -> Station:
        """The station's settings, or the defaults when it is not listed."""
        return self._by_id.get(name) or _unlisted(name)


@lru_cache(maxsize=8192)
def _unlisted(name: str) -> Station:
    return Station(name)
