"""Counts of a lane's vehicles over a stretch of time, made by the database so that no vehicle is read."""

import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.times import HOUR_US
from . import tables

_VEHICLES, _OVERWEIGHT = tables.vehicles.c, tables.overweight.c


def count_by_hour(db: Connection, lane_id: int, start_us: int, end_us: int) -> list[tuple[int, int, int]]:
    """Hours since the start, flags, and the vehicles with both. Here and below the end is left out."""
    hour = ((_VEHICLES.time_us - start_us) // HOUR_US).label("hour")
    during = _VEHICLES.lane_id == lane_id, _VEHICLES.time_us.between(start_us, end_us - 1)
    rows = sa.select(hour, _VEHICLES.flags).where(*during).subquery()
    return [
        (int(at), flags, count) for at, flags, count in db.execute(sa.select(rows, sa.func.count()).group_by(*rows.c))
    ]


def count_by_verdict(db: Connection, lane_id: int, start_us: int, end_us: int) -> dict[int | None, int]:
    """Of the valid vehicles above a limit. None counts those that are not judged yet."""
    during = _OVERWEIGHT.lane_id == lane_id, _OVERWEIGHT.time_us.between(start_us, end_us - 1)
    query = sa.select(_OVERWEIGHT.verdict, sa.func.count()).where(*during).group_by(_OVERWEIGHT.verdict)
    return dict(db.execute(query).all())


def last_reading_before(db: Connection, lane_id: int, end_us: int) -> int | None:
    """The end of the newest vehicle that began before then."""
    query = sa.select(sa.func.coalesce(_VEHICLES.end_us, _VEHICLES.time_us))
    before = query.where(_VEHICLES.lane_id == lane_id, _VEHICLES.time_us < end_us)
    return db.execute(before.order_by(_VEHICLES.time_us.desc()).limit(1)).scalar()


def first_vehicle_from(db: Connection, lane_id: int, start_us: int) -> int | None:
    query = sa.select(sa.func.min(_VEHICLES.time_us))
    return db.execute(query.where(_VEHICLES.lane_id == lane_id, _VEHICLES.time_us >= start_us)).scalar()
