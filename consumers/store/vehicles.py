"""Vehicles, one to a row."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.matches import Candidate, VehicleKey
from ...schemas.times import DAY_US
from ...schemas.vehicles import Floats, Ints, Vehicles
from . import tables
from .database import in_parts, insert_rows, now_us
from .lanes import Lane

PREVIEW = -1
EVER = (-(2**62), 2**62)
_AXLE_BYTES = 24
_TABLE = tables.vehicles
_PLAIN = ("time_us", "serial", "axles", "speed_kmh", "temperature_c", "gross_kg", "gross_u_kg", "flags", "calibration")
COLUMNS = [_TABLE.c[name] for name in (*_PLAIN, "plate", "axle_data")]
_IN_SPAN = sa.and_(
    _TABLE.c.lane_id == sa.bindparam("lane"), _TABLE.c.time_us.between(sa.bindparam("start"), sa.bindparam("end"))
)
# A literal, or the partial index would not be used.
_PREVIEWED = sa.and_(_TABLE.c.lane_id == sa.bindparam("lane"), sa.text(f"chunk = {PREVIEW}"))
_READ_PREVIEW, _DROP_PREVIEW = sa.select(*COLUMNS).where(_PREVIEWED), _TABLE.delete().where(_PREVIEWED)
_CANDIDATES = sa.select(*(_TABLE.c[name] for name in ("lane_id", "time_us", "serial", "plate", "axle_data"))).where(
    _TABLE.c.lane_id.in_(sa.bindparam("lanes", expanding=True)),
    _TABLE.c.time_us.between(sa.bindparam("start"), sa.bindparam("end")),
)
_FITTING = _CANDIDATES.where(sa.or_(_TABLE.c.axles == sa.bindparam("axles"), _TABLE.c.plate.is_not(None)))
_INSERTED = ("lane_id", *_PLAIN, "plate", "axle_data", "plate_stored_us", "end_us", "chunk", "chunk_row")


def insert_vehicles(db: Connection, lane_ids: Ints, vehicles: Vehicles, *readings: Ints) -> None:
    """`readings` are the end, chunk and chunk row of each, which vehicle records do not have."""
    data = np.stack([vehicles.axle_kg, vehicles.axle_u_kg, vehicles.spacing_m], axis=1, dtype="<f8").tobytes()
    ends, plates, now = (_AXLE_BYTES * np.cumsum(vehicles.axles)).tolist(), vehicles.plate.tolist(), now_us()
    columns = [
        lane_ids.tolist(),
        *(_with_nulls(getattr(vehicles, name)) for name in _PLAIN),
        plates,
        [data[start:end] for start, end in zip([0, *ends], ends, strict=False)],
        [plate and now for plate in plates],
        *(column.tolist() for column in readings),
    ]
    insert_rows(db, _TABLE, _INSERTED[: len(columns)], list(zip(*columns, strict=True)))


def to_vehicles(rows: Sequence[Any]) -> Vehicles:
    """From rows that begin with `COLUMNS`."""
    if not rows:
        return Vehicles.empty()
    columns = list(zip(*rows, strict=True))
    whole = {"time_us", "serial", "axles", "flags", "calibration"}
    plain = {name: np.array(columns[at], np.int64 if name in whole else float) for at, name in enumerate(_PLAIN)}
    load, u, spacing = np.frombuffer(b"".join(columns[len(_PLAIN) + 1]), "<f8").reshape(-1, 3).T.copy()
    return Vehicles(**plain, plate=np.array(columns[len(_PLAIN)], object), axle_kg=load, axle_u_kg=u, spacing_m=spacing)


def read_vehicles(db: Connection, lane_id: int, span: tuple[int, int] = EVER, rows: int = 50_000) -> Iterator[Vehicles]:
    """In time order, some at a time. Both ends of the span belong to it."""
    query = sa.select(*COLUMNS).where(_IN_SPAN).order_by(_TABLE.c.time_us, _TABLE.c.serial)
    result = db.execute(
        query, {"lane": lane_id, "start": span[0], "end": span[1]}, execution_options={"yield_per": rows}
    )
    return map(to_vehicles, result.partitions(rows))


def most_axles(db: Connection, lane_id: int, span: tuple[int, int]) -> int:
    query = sa.select(sa.func.max(_TABLE.c.axles)).where(_IN_SPAN)
    return db.execute(query, {"lane": lane_id, "start": span[0], "end": span[1]}).scalar() or 0


def days_with_vehicles(db: Connection, lane_id: int, span: tuple[int, int]) -> Iterator[int]:
    """Days since 1970, in UTC."""
    query, start_us = sa.select(sa.func.min(_TABLE.c.time_us)).where(_IN_SPAN), span[0]
    while (time_us := db.execute(query, {"lane": lane_id, "start": start_us, "end": span[1]}).scalar()) is not None:
        yield time_us // DAY_US
        start_us = (time_us // DAY_US + 1) * DAY_US


def newest_vehicles(db: Connection, lane_id: int, count: int) -> Vehicles:
    query = sa.select(*COLUMNS).where(_TABLE.c.lane_id == lane_id).order_by(_TABLE.c.time_us.desc()).limit(count)
    return to_vehicles(db.execute(query).all())


def read_vehicle(db: Connection, lane_id: int, time_us: int, serial: int) -> Vehicles:
    """One vehicle, or none."""
    query = sa.select(*COLUMNS).where(_IN_SPAN, _TABLE.c.serial == serial)
    return to_vehicles(db.execute(query, {"lane": lane_id, "start": time_us, "end": time_us}).all())


def drop_preview(db: Connection, lane_id: int) -> Vehicles:
    rows = db.execute(_READ_PREVIEW, {"lane": lane_id}).all()
    if rows:
        db.execute(_DROP_PREVIEW, {"lane": lane_id})
    return to_vehicles(rows)


def taken_keys(db: Connection, lane_id: int, times_us: Sequence[int]) -> set[tuple[int, int]]:
    query = sa.select(_TABLE.c.time_us, _TABLE.c.serial).where(_TABLE.c.lane_id == lane_id)
    parts = (db.execute(query.where(_TABLE.c.time_us.in_(part))) for part in in_parts(times_us))
    return {(time_us, serial) for part in parts for time_us, serial in part}


def candidates(db: Connection, lanes: Sequence[Lane], span: tuple[int, int], axles: int | None) -> list[Candidate]:
    """By the primary key, lane by lane. With `axles`, a vehicle must have so many or a plate."""
    names = {lane.id: lane.key for lane in lanes}
    values = {"lanes": list(names), "start": span[0], "end": span[1], "axles": axles}
    rows: Sequence[Any] = db.execute(_FITTING if axles else _CANDIDATES, values).all()
    return sorted(
        Candidate(VehicleKey(*names[lane_id], time_us, serial), struct.unpack(f"<{len(data) // 8}d", data)[5::3], plate)
        for lane_id, time_us, serial, plate, data in rows
    )


def _with_nulls(values: Floats) -> list[Any]:
    unknown = values != values
    return np.where(unknown, np.array(None), values).tolist() if unknown.any() else values.tolist()
