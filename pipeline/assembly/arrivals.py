"""Splits a batch into lanes, and lays its events out for assembly."""

import zlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.vehicles import Ints
from ..compiled import compiled
from .layout import EVENT, Table

LaneKey = tuple[str, int]


def rows_by_lane(table: pa.Table) -> Iterator[tuple[LaneKey, Ints]]:
    """Each lane's rows, in their order of arrival."""
    station = table["station"].unify_dictionaries().combine_chunks()
    names, codes = station.dictionary.to_pylist(), column(table, "lane").astype(np.int64)
    codes += station.indices.to_numpy().astype(np.int64) << 32
    if (codes == codes[0]).all():
        yield (names[codes[0] >> 32], int(codes[0] & 0xFFFFFFFF)), np.arange(len(codes))
        return
    lanes = pa.array(codes).dictionary_encode()
    numbers = lanes.indices.to_numpy()
    # On 16 bits NumPy's stable sort is a radix sort.
    order = np.argsort(numbers.astype(np.uint16) if len(lanes.dictionary) < 2**16 else numbers, kind="stable")
    for code, rows in zip(lanes.dictionary.to_pylist(), np.split(order, np.cumsum(np.bincount(numbers))), strict=False):
        yield (names[code >> 32], code & 0xFFFFFFFF), rows


def arrivals_by_lane(table: pa.Table, source: str) -> Iterator[tuple[LaneKey, Table, list[str]]]:
    """Each lane's events, and the texts that they index: the source, then plates."""
    plates = table["plate"].combine_chunks()
    columns = (
        column(table, "time"),
        column(table, "load_kg"),
        column(table, "temperature_c", np.nan),
        column(table, "position"),
        _tags(table["vehicle"].combine_chunks()),
        column(table, "axle", 0),
        column(table, "sensor"),
        np.array(plates.is_valid()),
    )
    texts = np.array(plates.drop_null().to_pylist(), object)
    text_of = np.cumsum(columns[-1]) - 1
    for key, rows in rows_by_lane(table):
        events, plated = np.empty(len(rows), EVENT), np.empty(len(rows), np.int64)
        count = _lay_out(events, plated, rows, *columns)
        yield key, events, [source, *texts[text_of[plated[:count]]]]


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


@compiled
def _lay_out(
    events: Table,
    plated: Table,
    rows: Table,
    time_us: Table,
    load_kg: Table,
    temperature_c: Table,
    position: Table,
    tag: Table,
    axle: Table,
    sensor: Table,
    has_plate: Table,
) -> int:
    count = 0
    for index in range(len(rows)):
        event, row = events[index], rows[index]
        event["time_us"], event["load_kg"], event["temperature_c"] = time_us[row], load_kg[row], temperature_c[row]
        event["position"], event["tag"], event["axle"] = position[row], tag[row], axle[row]
        event["strip"], event["source"], event["plate"] = sensor[row] - 1, 0, -1
        if has_plate[row]:
            plated[count], event["plate"], count = row, count + 1, count + 1
    return count
