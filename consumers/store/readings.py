"""The readings behind the vehicles, many vehicles to a row, and the readings that belong to none."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from ...pipeline.assembly.repeats import Past, event_keys
from ...schemas.readings import Readings
from ...schemas.vehicles import Ints, Vehicles, ranges
from . import tables
from .database import insert_rows, now_us
from .vehicles import COLUMNS, PREVIEW, to_vehicles

_CHUNK_VEHICLES = 512
_CHUNKS, _VEHICLES, _STRAYS = tables.readings, tables.vehicles, tables.strays
_IS_CHUNK = sa.and_(_CHUNKS.c.lane_id == sa.bindparam("lane"), _CHUNKS.c.chunk == sa.bindparam("number"))
_READ, _DROP = sa.select(_CHUNKS.c.strips, _CHUNKS.c.data).where(_IS_CHUNK), _CHUNKS.delete().where(_IS_CHUNK)

Row = tuple[Any, ...]


def chunk_rows(lane_id: int, first_chunk: int, axles: Ints, readings: Readings) -> tuple[list[Row], Ints, Ints]:
    """The rows, and each vehicle's chunk and first axle in it. A preview is one chunk."""
    size = len(axles) if first_chunk == PREVIEW else _CHUNK_VEHICLES
    part, first = np.arange(len(axles)) // size, np.cumsum(axles) - axles
    starts, rows = [*first[::size].tolist(), len(readings.used)], []
    for number in range(len(starts) - 1):
        some = readings.take(slice(starts[number], starts[number + 1]))
        arrays = (
            some.used.astype("<i8"),
            some.load_kg.astype("<f4", copy=False),
            some.offset_us.astype("<i4", copy=False),
        )
        rows.append(
            (lane_id, first_chunk + number, some.load_kg.shape[1], now_us(), b"".join(array.data for array in arrays))
        )
    return rows, first_chunk + part, first - first[::size][part]


def insert_chunks(db: Connection, rows: list[Row]) -> None:
    insert_rows(db, _CHUNKS, ("lane_id", "chunk", "strips", "stored_us", "data"), rows)


def stray_rows(lane_id: int, strays: np.ndarray) -> list[Row]:
    now = now_us()
    return [(lane_id, now, *stray) for stray in strays.tolist()]


def insert_strays(db: Connection, rows: list[Row]) -> None:
    insert_rows(db, _STRAYS, ("lane_id", "stored_us", "time_us", "load_kg", "strip"), rows)


def drop_preview_chunk(db: Connection, lane_id: int) -> None:
    db.execute(_DROP, {"lane": lane_id, "number": PREVIEW})


def _read_chunk(db: Connection, lane_id: int, chunk: int) -> Readings | None:
    row = db.execute(_READ, {"lane": lane_id, "number": chunk}).first()
    if row is None:
        return None
    axles = len(row.data) // (8 + 8 * row.strips)
    shape, cells = (axles, row.strips), axles * row.strips
    return Readings(
        np.frombuffer(row.data, "<f4", cells, 8 * axles).reshape(shape),
        np.frombuffer(row.data, "<i4", cells, 8 * axles + 4 * cells).reshape(shape),
        np.frombuffer(row.data, "<i8", axles),
    )


def read_with_readings(db: Connection, lane_id: int, span: tuple[int, int]) -> Iterator[tuple[Vehicles, Readings]]:
    """The vehicles in the span whose readings are kept: no vehicle record, and none past its retention."""
    for rows, readings in _by_chunk(db, lane_id, [span], PREVIEW):
        if readings:
            yield to_vehicles(rows), readings


def recall(db: Connection, lane_id: int, spans: list[tuple[int, int]]) -> Past:
    """What the lane has closed within the spans."""
    query = sa.select(_STRAYS.c.time_us, _STRAYS.c.strip).where(_STRAYS.c.lane_id == lane_id)
    strays = [row for span in spans for row in db.execute(query.where(_STRAYS.c.time_us.between(*span)))]
    keys, closed = [event_keys(*np.array(strays, np.int64).reshape(-1, 2).T)], []
    for rows, readings in _by_chunk(db, lane_id, spans, 0):
        closed += [(row.time_us, row.end_us, row.speed_kmh, readings is None) for row in rows]
        if readings:
            time_us = (
                np.repeat([row.time_us for row in rows], [row.axles for row in rows])[:, None] + readings.offset_us
            )
            keys.append(event_keys(time_us, np.arange(time_us.shape[1]))[readings.load_kg > 0])
    past = np.array(closed, [("time_us", "i8"), ("end_us", "i8"), ("speed_kmh", "f8"), ("forgotten", "?")])
    return Past(past["time_us"], past["end_us"], past["speed_kmh"] / 3.6, past["forgotten"], np.concatenate(keys))


def _by_chunk(
    db: Connection, lane_id: int, spans: list[tuple[int, int]], from_chunk: int
) -> Iterator[tuple[list[Any], Readings | None]]:
    columns, chunks = _VEHICLES.c, {}
    query = sa.select(*COLUMNS, columns.end_us, columns.chunk, columns.chunk_row).order_by(columns.time_us)
    for span in spans:
        for row in db.execute(
            query.where(columns.lane_id == lane_id, columns.time_us.between(*span), columns.chunk >= from_chunk)
        ):
            chunks.setdefault(row.chunk, []).append(row)
    for number, rows in chunks.items():
        starts, axles = np.array([(row.chunk_row, row.axles) for row in rows]).T
        yield rows, (chunk := _read_chunk(db, lane_id, number)) and chunk.take(ranges(starts, axles))
