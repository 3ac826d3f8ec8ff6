"""A simulated station as batches, as files, or as a source that keeps pace with a clock."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import pyarrow as pa

from ..pipeline.simulation.days import Day
from ..schemas.inputs import Batch, Reference
from ..schemas.times import SECOND_US, rfc3339
from ..schemas.vehicles import Vehicles
from .results.rows import TIME, axle_columns
from .writing.files import write_tables

_SOURCE = "simulator"
_TICK_S = 0.2


def batches_of(day: Day) -> list[Batch]:
    return [Batch(_SOURCE, "references", references=list(day.references)), Batch(_SOURCE, "events", day.events)]


def paced(days: Iterable[Day], from_us: int, clock: Iterator[int]) -> Iterator[list[Batch]]:
    """At each tick of the clock, what has happened since the last. A reference is sent when its window ends."""
    waiting = []
    for day in days:
        times_us = day.events["time"].cast(pa.int64()).to_numpy()
        waiting += [reference for reference in day.references if reference.valid_to_us >= from_us]
        sent = int(times_us.searchsorted(from_us))
        while sent < len(times_us):
            until = int(times_us.searchsorted(now_us := next(clock)))
            due = [reference for reference in waiting if reference.valid_to_us <= now_us]
            waiting = [reference for reference in waiting if reference.valid_to_us > now_us]
            yield batches_of(replace(day, events=day.events[sent:until], references=due))
            sent = until


def ticking(from_us: int, speed: float) -> Iterator[int]:
    """A clock that runs at `speed` times the wall clock's pace, and gains at most a second's worth at a tick."""
    started, now_us = time.monotonic(), float(from_us)
    while True:
        time.sleep(_TICK_S)
        now_us = min(from_us + (time.monotonic() - started) * speed * SECOND_US, now_us + speed * SECOND_US)
        yield int(now_us)


def write_days(days: Iterable[Day], folder: Path, ending: str) -> tuple[int, int, int]:
    """Writes the events, the references and the truth. Gives their numbers."""
    references: list[Reference] = []
    truths: list[tuple[Vehicles, list[str | None]]] = []

    def events() -> Iterator[pa.Table]:
        for day in days:
            names = dict(
                zip(day.weighed.tolist(), (reference.reference_id for reference in day.references), strict=True)
            )
            references.extend(day.references)
            truths.append((day.truth, [names.get(row) for row in range(len(day.truth))]))
            yield day.events.drop_columns(["vehicle", "axle", "position"])

    folder.mkdir(parents=True, exist_ok=True)
    count = write_tables(folder / f"events.{ending}", events())
    write_tables(folder / "references.csv", [reference_table(references)])
    axles = max(int(truth.axles.max(initial=2)) for truth, _ in truths)
    return count, len(references), write_tables(folder / "truth.csv", (_truth_table(*day, axles) for day in truths))


def reference_table(references: list[Reference]) -> pa.Table:
    axles = max((len(reference.axles_kg) for reference in references), default=2)
    rows = [
        msgspec.structs.asdict(one)
        | {"valid_from": rfc3339(one.valid_from_us), "valid_to": rfc3339(one.valid_to_us)}
        | {f"axle{number}_kg": kg for number, kg in enumerate(one.axles_kg, 1)}
        | {f"spacing{number}_m": metres for number, metres in enumerate(one.spacings_m, 1)}
        for one in references
    ]
    texts = dict.fromkeys(("reference_id", "station", "plate", "valid_from", "valid_to", "passes"), pa.string())
    numbered = [f"axle{n}_kg" for n in range(1, axles + 1)] + [f"spacing{n}_m" for n in range(1, axles)]
    numbers = dict.fromkeys(("gross_kg", "uncertainty_kg", *numbered), pa.float64())
    return pa.Table.from_pylist(rows, pa.schema(texts | {"lane": pa.int64()} | numbers))


def _truth_table(truth: Vehicles, references: list[str | None], axles: int) -> pa.Table:
    columns = {
        "time": pa.array(truth.time_us, TIME),
        "reference_id": pa.array(references, pa.string()),
        "speed_kmh": truth.speed_kmh.round(2),
        "axles": truth.axles,
        "gross_kg": truth.gross_kg,
    }
    return pa.table(columns | axle_columns(replace(truth, spacing_m=truth.spacing_m.round(3)), axles)[0])
