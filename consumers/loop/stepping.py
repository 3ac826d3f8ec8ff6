"""The part of a commit that needs no lock: each lane's state and new events go through the pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import msgspec
import numpy as np
import pyarrow as pa
from sqlalchemy import Connection

from ...pipeline.assembly.arrivals import arrivals_by_lane, rows_by_lane
from ...pipeline.assembly.assemble import joined
from ...pipeline.assembly.layout import Table
from ...pipeline.lane import NO_EVENTS, Weighed, step
from ...pipeline.records import vehicles_of
from ...schemas.config import Config
from ...schemas.inputs import Batch, Reject
from ...schemas.state import LaneState
from ...schemas.vehicles import Vehicles
from ..store.lanes import Lane, LaneKey, Lanes, read_calibrations, read_states
from ..store.readings import recall

# For how long a lane is to be taken as silent, given whether events have just come: -1 for no preview.
Silence = Callable[[Lane, LaneState, bool], int]


@dataclass(frozen=True)
class Step:
    """It holds only if the lane is still at `revision`. `preview` is what the open events come to if none follows."""

    key: LaneKey
    revision: int
    state: LaneState
    final: Weighed | None
    preview: Weighed | None
    silent_us: int


@dataclass
class Work:
    steps: list[Step] = field(default_factory=list)
    records: list[tuple[LaneKey, Vehicles]] = field(default_factory=list)
    refused: list[tuple[str, str, Reject]] = field(default_factory=list)


def prepare(
    db: Connection, lanes: Lanes, batches: Sequence[Batch], config: Config, due: list[Lane], silence: Silence
) -> Work:
    """`due` are the lanes to preview even if they have no new events."""
    work, known = Work(), set(lanes.by_key)
    arrivals: dict[LaneKey, tuple[Table, list[str]]] = {lane.key: (NO_EVENTS, []) for lane in due}

    def admitted(key: LaneKey) -> bool:
        if len(known) < config.max_lanes:
            known.add(key)
        return key in known

    for batch in batches:
        if not batch.table:
            continue
        if batch.kind == "events":
            for key, events, texts in arrivals_by_lane(batch.table, batch.source):
                if admitted(key):
                    arrivals[key] = joined(*arrivals[key], events, texts) if key in arrivals else (events, texts)
        else:
            parts = ((key, rows) for key, rows in rows_by_lane(batch.table) if admitted(key))
            work.records += [(key, vehicles_of(batch.table.take(rows))) for key, rows in parts]
        if len(known) >= config.max_lanes:
            work.refused += [(batch.kind, batch.source, one) for one in _beyond_limit(batch.table, known, config)]
    work.steps = _steps(db, [lanes.by_key.get(key) or Lane(0, *key) for key in arrivals], arrivals, config, silence)
    return work


def _steps(
    db: Connection,
    lanes: list[Lane],
    arrivals: dict[LaneKey, tuple[Table, list[str]]],
    config: Config,
    silence: Silence,
) -> list[Step]:
    ids = [lane.id for lane in lanes]
    states, calibrations, steps = read_states(db, ids), read_calibrations(db, ids), []
    for lane in lanes:
        context = config.station(lane.station), calibrations[lane.id], partial(recall, db, lane.id)
        state, final = states.pop(lane.id, LaneState()), None
        events, texts = arrivals.pop(lane.key)
        if len(events):
            state, final = step(state, events, texts, *context)
        silent_us = silence(lane, state, final is not None)
        preview = step(state, NO_EVENTS, [], *context, silent_us)[1] if silent_us >= 0 else None
        steps.append(Step(lane.key, lane.revision, state, final, preview, silent_us))
    return steps


def _beyond_limit(table: pa.Table, known: set[LaneKey], config: Config) -> list[Reject]:
    rows = [rows for key, rows in rows_by_lane(table) if key not in known]
    reason = f"a new lane beyond the limit of {config.max_lanes}: check the station's name, or raise max_lanes"
    refused = table.take(np.sort(np.concatenate(rows))).to_pylist() if rows else []
    return [Reject(row.pop("position"), "too_many_lanes", reason, msgspec.json.encode(row).decode()) for row in refused]
