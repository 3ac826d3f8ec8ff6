"""Splits a batch into lanes, and lays its events out for assembly."""

import zlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.vehicles import Ints
from ..compiled import compiled_entry
from .layout import EVENT, Table

LaneKey = tuple[str, int]
# The columns of so many rows stay in the processor's cache while they are copied.
_PART_ROWS = 65_536


def rows_by_lane(table: pa.Table) -> Iterator[tuple[LaneKey, Ints]]:
    """Each lane's rows, in their order of arrival."""
    keys, numbers = _lane_numbers(table)
    order = np.argsort(numbers, kind="stable")
    yield from zip(keys, np.split(order, np.cumsum(np.bincount(numbers))), strict=False)


def arrivals_by_lane(table: pa.Table, source: str) -> Iterator[tuple[LaneKey, Table, list[str]]]:
    """Each lane's events, and the texts that they index: the source, then plates."""
    keys, numbers = _lane_numbers(table)
    ends = np.cumsum(np.bincount(numbers))
    # For each lane, where its next event goes and how many texts it has.
    books = np.array([np.r_[0, ends[:-1]], np.ones(len(keys), np.int64)])
    events, texts, start = np.empty(len(table), EVENT), [[source] for _ in keys], 0
    for part in map(pa.table, filter(len, table.to_batches(_PART_ROWS))):
        plates, lanes, start = part["plate"].combine_chunks(), numbers[start : start + len(part)], start + len(part)
        has_plate = np.array(plates.is_valid())
        time_us, load_kg, position, sensor = (column(part, name) for name in ("time", "load_kg", "position", "sensor"))
        temperature_c, axle = column(part, "temperature_c", np.nan), column(part, "axle", 0)
        tag = _tags(part["vehicle"].combine_chunks())
        _lay_out(events, books, lanes, time_us, load_kg, position, sensor, temperature_c, axle, tag, has_plate)
        for lane, plate in zip(lanes[has_plate].tolist(), plates.drop_null().to_pylist(), strict=True):
            texts[lane].append(plate)
    yield from zip(keys, np.split(events, ends), texts, strict=False)


def _lane_numbers(table: pa.Table) -> tuple[list[LaneKey], Table]:
    """The lanes that occur, and which of them each row belongs to."""
    found: dict[LaneKey, int] = {}
    numbers = []
    for part in table.select(["station", "lane"]).to_batches(_PART_ROWS):
        station, lane = part.columns
        every = station.indices.to_numpy().astype(np.int64) << 32 | lane.to_numpy()
        several = bool((every != every[:1]).any())
        codes = pa.array(every if several else every[:1]).dictionary_encode()
        names = station.dictionary.to_pylist()
        own = [
            found.setdefault((names[code >> 32], code & 0xFFFFFFFF), len(found))
            for code in codes.dictionary.to_pylist()
        ]
        numbers.append(
            np.array(own, np.int32)[codes.indices.to_numpy()] if several else np.array(own, np.int32).repeat(len(every))
        )
    return list(found), np.concatenate(numbers)


def column(table: pa.Table, name: str, missing: float | None = None) -> Table:
    """A writable copy, so that compiled code meets only one kind of array. Times are whole microseconds."""
    values = table[name].cast(pa.int64()) if name == "time" else table[name]
    if values.null_count == len(values):
        return np.full(len(values), missing, str(values.type))
    filled = pc.fill_null(values, pa.scalar(missing, values.type)) if values.null_count else values
    return np.concatenate([chunk.to_numpy() for chunk in filled.chunks])


def _tags(vehicles: pa.Array) -> Table:
    if vehicles.null_count == len(vehicles):
        return np.zeros(len(vehicles), np.int32)
    encoded = vehicles.dictionary_encode()
    tags = [zlib.crc32(name.encode()) % (2**31 - 1) + 1 for name in encoded.dictionary.to_pylist()]
    return np.array([*tags, 0], np.int32)[pc.fill_null(encoded.indices, len(tags)).to_numpy()]


@compiled_entry
def _lay_out(
    events: Table,
    books: Table,
    lanes: Table,
    time_us: Table,
    load_kg: Table,
    position: Table,
    sensor: Table,
    temperature_c: Table,
    axle: Table,
    tag: Table,
    has_plate: Table,
) -> None:
    for row in range(len(lanes)):
        lane = lanes[row]
        event = events[books[0, lane]]
        event["time_us"], event["load_kg"], event["temperature_c"] = time_us[row], load_kg[row], temperature_c[row]
        event["position"], event["tag"], event["axle"] = position[row], tag[row], axle[row]
        event["strip"], event["source"], event["plate"] = sensor[row] - 1, 0, books[1, lane] if has_plate[row] else -1
        books[0, lane], books[1, lane] = books[0, lane] + 1, books[1, lane] + has_plate[row]
