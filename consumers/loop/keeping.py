"""Writes what the pipeline has made of a delivery: vehicles, readings, state, and an outcome for every record."""

from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from ...pipeline.assembly.outcomes import Outcomes
from ...pipeline.assembly.runs import NEVER_US
from ...pipeline.drift.tally import tally
from ...pipeline.lane import Weighed
from ...pipeline.metrology.verdicts import load_ratios
from ...pipeline.records import weigh_records
from ...schemas.inputs import Reject
from ...schemas.state import LaneState
from ...schemas.times import rfc3339
from ...schemas.vehicles import Ints, Vehicles
from ..store import drift, ledger, readings, verdicts
from ..store import vehicles as vehicle_store
from ..store.database import now_us
from ..store.lanes import UNREVIEWED, Lane, read_calibrations, write_states
from ..store.vehicles import PREVIEW
from .changes import Changes
from .stepping import Step, Work

Rows = list[tuple[Any, ...]]
_LATE = "late: it came more than out_of_order_s behind its neighbours in time, after their vehicle was closed"


class Overtaken(Exception):
    """A lane's state or calibration has changed since its step was worked out."""


@dataclass
class _Pending:
    """Rows of all lanes, which are cheaper to insert together."""

    vehicles: Rows = field(default_factory=list)
    chunks: Rows = field(default_factory=list)
    strays: Rows = field(default_factory=list)
    overweight: Rows = field(default_factory=list)
    tallies: list[tuple[int, Ints, Ints]] = field(default_factory=list)
    states: dict[int, LaneState] = field(default_factory=dict)

    def insert(self, changes: Changes) -> None:
        vehicle_store.insert_vehicles(changes.db, self.vehicles)
        readings.insert_chunks(changes.db, self.chunks)
        readings.insert_strays(changes.db, self.strays)
        verdicts.insert_overweight(changes.db, self.overweight)
        drift.add_tallies(changes.db, self.tallies)
        write_states(changes.db, self.states)


def keep_steps(changes: Changes, work: Work) -> None:
    pending = _Pending()
    for step in work.steps:
        lane = changes.lanes.ensure(step.key)
        if lane.revision != step.revision:
            raise Overtaken
        _keep_step(changes, pending, lane, step)
    pending.insert(changes)


def keep_records(changes: Changes, work: Work) -> None:
    for key, records in work.records:
        lane, pending = changes.lanes.ensure(key), _Pending()
        taken, new = _taken(changes, lane, records), []
        for row, identity in enumerate(zip(records.time_us.tolist(), records.serial.tolist(), strict=True)):
            if identity not in taken:
                taken.add(identity)
                new.append(row)
        changes.counts["records", "accepted", ""] += len(new)
        changes.counts["records", "duplicate", ""] += len(records) - len(new)
        if new:
            calibrations = read_calibrations(changes.db, [lane.id])[lane.id]
            vehicles = weigh_records(records.take(np.array(new)), changes.config.station(lane.station), calibrations)
            _add(changes, pending, lane, vehicles)
            _settle(pending, lane, vehicles, np.sort(vehicles.time_us))
            lane.touched_us = now_us()
            pending.insert(changes)


def keep_rejects(changes: Changes) -> None:
    for kind in {kind for kind, _, _ in changes.rejects}:
        ledger.add_rejects(changes.db, kind, [(source, one) for its, source, one in changes.rejects if its == kind])
    changes.counts.update((kind, "rejected", one.cause) for kind, _, one in changes.rejects if one.cause != "late")


def _keep_step(changes: Changes, pending: _Pending, lane: Lane, step: Step) -> None:
    _drop_preview(changes, lane)
    used: set[tuple[int, int]] = set()
    if step.final:
        outcomes = step.final.outcomes
        lane.revision, lane.touched_us, pending.states[lane.id] = lane.revision + 1, now_us(), step.state
        changes.counts.update(
            {("events", "accepted", ""): outcomes.accepted, ("events", "late", ""): len(outcomes.late)}
        )
        changes.counts["events", "duplicate", ""] += outcomes.duplicate
        changes.rejects += [("events", source, reject) for source, reject in _late(lane, outcomes)]
        changes.alerts += [(lane, alert, True) for alert in step.final.alerts]
        drift.keep_alerts(changes.db, lane.id, step.final.alerts)
        pending.strays += readings.stray_rows(lane.id, outcomes.strays)
        lane.strays += len(outcomes.strays)
        if len(step.final.vehicles):
            vehicles = _add_weighed(changes, pending, lane, step.final, used, lane.chunks)
            lane.chunks = pending.chunks[-1][1] + 1
            _settle(pending, lane, vehicles, step.final.end_us)
    lane.previewed = int(step.silent_us >= NEVER_US)
    if preview := step.preview:
        outcomes = preview.outcomes
        lane.open_accepted, lane.open_duplicate = outcomes.accepted, outcomes.duplicate
        lane.open_late, lane.open_strays = len(outcomes.late), len(outcomes.strays)
        changes.previewed.update(lane.open_counts)
        ledger.add_rejects(changes.db, "events", _late(lane, outcomes), preview_of=lane.id)
        if len(preview.vehicles):
            _add_weighed(changes, pending, lane, preview, used, PREVIEW)
            clock = msgspec.structs.replace(lane)
            clock.move_clock(preview.end_us, now_us())
            lane.clock_us, lane.open_vehicles = clock.clock_us, len(preview.vehicles)


def _drop_preview(changes: Changes, lane: Lane) -> None:
    changes.previewed.subtract(lane.open_counts)
    if lane.open_late:
        ledger.drop_previewed_rejects(changes.db, lane.id)
    if lane.open_vehicles:
        dropped = vehicle_store.drop_preview(changes.db, lane.id)
        readings.drop_preview_chunk(changes.db, lane.id)
        verdicts.drop_overweight(changes.db, lane, dropped)
        lane.vehicles, lane.flagged = lane.vehicles - len(dropped), lane.flagged - int((dropped.flags > 0).sum())
        lane.clock_us = lane.settled_clock_us
        changes.removed.append((lane, dropped))
    lane.open_vehicles = lane.open_accepted = lane.open_duplicate = lane.open_late = lane.open_strays = 0


def _add_weighed(
    changes: Changes, pending: _Pending, lane: Lane, weighed: Weighed, used: set[tuple[int, int]], chunk: int
) -> Vehicles:
    """A clock that was set back can give a vehicle the time of another. It then gets the next serial."""
    vehicles, serials = weighed.vehicles, []
    used |= _taken(changes, lane, vehicles)
    for time_us in vehicles.time_us.tolist():
        serial = 0
        while (time_us, serial) in used:
            serial += 1
        used.add((time_us, serial))
        serials.append(serial)
    vehicles = replace(vehicles, serial=np.array(serials)) if any(serials) else vehicles
    rows, chunks, chunk_rows = readings.chunk_rows(lane.id, chunk, vehicles.axles, weighed.readings)
    pending.chunks += rows
    _add(changes, pending, lane, vehicles, weighed.end_us, chunks, chunk_rows)
    return vehicles


def _taken(changes: Changes, lane: Lane, vehicles: Vehicles) -> set[tuple[int, int]]:
    old = vehicles.time_us[vehicles.time_us <= lane.newest_us].tolist()
    return vehicle_store.taken_keys(changes.db, lane.id, old) if old else set()


def _add(changes: Changes, pending: _Pending, lane: Lane, vehicles: Vehicles, *where_read: Ints) -> None:
    pending.vehicles += vehicle_store.vehicle_rows(lane.id, vehicles, *where_read)
    pending.overweight += verdicts.overweight_rows(lane, vehicles, load_ratios(vehicles, changes.config.criteria))
    lane.vehicles, lane.flagged = lane.vehicles + len(vehicles), lane.flagged + int(np.count_nonzero(vehicles.flags))
    changes.added.append((lane, vehicles))


def _settle(pending: _Pending, lane: Lane, vehicles: Vehicles, end_us: Ints) -> None:
    """Only final vehicles move the clock for good, and count in the hourly sums."""
    hours, sums = tally(vehicles)
    pending.tallies.append((lane.id, hours, sums))
    if hours[0] < lane.reviewed_hour:
        lane.reviewed_hour = UNREVIEWED
    lane.move_clock(end_us, now_us())


def _late(lane: Lane, outcomes: Outcomes) -> list[tuple[str, Reject]]:
    rejects = []
    for event in outcomes.late:
        raw = {
            "station": lane.station,
            "lane": lane.lane,
            "sensor": int(event["strip"]) + 1,
            "time": rfc3339(event["time_us"]),
            "load_kg": float(event["load_kg"]),
            "temperature_c": float(event["temperature_c"]),
            "plate": outcomes.texts[event["plate"]] if event["plate"] >= 0 else None,
        }
        reject = Reject(int(event["position"]), "late", _LATE, msgspec.json.encode(raw).decode())
        rejects.append((outcomes.texts[event["source"]], reject))
    return rejects
