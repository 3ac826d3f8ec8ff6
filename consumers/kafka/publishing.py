"""Sends events, vehicle records and references to their topics, so that a run reads back exactly the same."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from ...schemas.config import Config
from ...schemas.inputs import Batch, Reference, Withdrawal
from ...schemas.messages import Event
from ...schemas.problems import WimwatchError
from ...schemas.times import rfc3339
from .connection import Cluster
from .sending import MAX_MESSAGE_BYTES, Sender

Message = tuple[str, bytes | None]

# Rows become Python objects only this many at a time.
SLICE_ROWS = 50_000


def publish(servers: str, config: Config, batches: Iterable[Batch], per_message: int = 100) -> int:
    """Returns the number of messages. Each batch has reached the broker before the next is asked for.

    Events and records go as arrays of up to `per_message` rows of one station, or as bare objects if that is 1.
    """
    count = 0
    with contextlib.closing(Sender(Cluster(servers, config.kafka))) as sender:
        for batch in batches:
            if not (topic := config.kafka.inputs.get(batch.kind)):
                raise WimwatchError(f"kafka.{batch.kind}_topic is empty, so {batch.source} has nowhere to go")
            for key, value in messages(batch, per_message):
                sender.send(topic, key, value)
                count += 1
            sender.flush()
    return count


def messages(batch: Batch, per_message: int) -> Iterator[Message]:
    yield from map(_reference, batch.references)
    for part in batch.table.to_batches(SLICE_ROWS) if batch.table else []:
        columns = {name: _cells(part[name]) for name in part.schema.names if name != "position"}
        rows = _events(columns) if batch.kind == "events" else _records(columns)
        if per_message == 1:
            yield from zip(columns["station"], map(msgspec.json.encode, rows), strict=True)
        else:
            yield from _arrays(columns["station"], rows, per_message)


def _cells(column: pa.Array) -> list[Any]:
    if pa.types.is_timestamp(column.type):
        return np.datetime_as_string(column.to_numpy(), timezone="UTC").tolist()
    return (column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column).to_pylist()


def _events(columns: dict[str, list[Any]]) -> Iterable[Event]:
    return map(Event, *(columns[name] for name in Event.__struct_fields__))


def _records(columns: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    for cells in zip(*columns.values(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        if remainder := row.pop("remainder"):
            # It reads "a=1;b=2;". As the one extra field a, holding "1;b=2", it comes back the same whatever is in it.
            name, _, rest = remainder.partition("=")
            row[name] = rest.removesuffix(";")
        yield _flat(row)


def _reference(reference: Reference | Withdrawal) -> Message:
    if isinstance(reference, Withdrawal):
        return reference.reference_id, None
    row = msgspec.structs.asdict(reference)
    for name, field in {"valid_from": "valid_from_us", "valid_to": "valid_to_us", "weighed_at": "weighed_us"}.items():
        if (time_us := row.pop(field)) is not None:
            row[name] = rfc3339(time_us)
    return reference.reference_id, msgspec.json.encode(_flat(row))


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    """Gives each axle and spacing a field of its own, and leaves out what is not known."""
    axles, spacings = row.pop("axles_kg"), row.pop("spacings_m")
    row |= {f"axle{number}_kg": load for number, load in enumerate(axles, 1)}
    row |= {f"spacing{number}_m": gap for number, gap in enumerate(spacings, 1) if not math.isnan(gap)}
    return {name: cell for name, cell in row.items() if cell is not None}


def _arrays(stations: list[str], rows: Iterable[object], size: int) -> Iterator[Message]:
    waiting = defaultdict(list)
    for station, row in zip(stations, rows, strict=True):
        waiting[station].append(row)
        if len(waiting[station]) == size:
            yield from _fitting(station, waiting.pop(station))
    for station, rest in waiting.items():
        yield from _fitting(station, rest)


def _fitting(station: str, rows: Sequence[object]) -> Iterator[Message]:
    value = msgspec.json.encode(rows)
    if len(value) <= MAX_MESSAGE_BYTES or len(rows) == 1:
        yield station, value
    else:
        yield from _fitting(station, rows[: len(rows) // 2])
        yield from _fitting(station, rows[len(rows) // 2 :])
