"""Writes what the pipeline has made of a delivery: vehicles, readings, state, and an outcome for every record."""

from dataclasses import replace
from itertools import count

import msgspec
import numpy as np

from ...pipeline.assembly.outcomes import Outcomes
from ...pipeline.assembly.runs import NEVER_US
from ...pipeline.lane import Weighed
from ...pipeline.records import weigh_records
from ...schemas.inputs import Reject
from ...schemas.times import rfc3339
from ...schemas.vehicles import Vehicles
from ..store import drift, ledger, readings, verdicts
from ..store import vehicles as vehicle_store
from ..store.database import now_us
from ..store.lanes import Lane, read_calibrations
from ..store.vehicles import PREVIEW
from .changes import Changes
from .inserting import Pending
from .stepping import Step, Work

_LATE = "late: it came more than out_of_order_s behind its neighbours in time, after their vehicle was closed"


class Overtaken(Exception):
    """A lane's state or calibration has changed since its step was worked out."""


def keep_steps(changes: Changes, work: Work) -> None:
    pending = Pending()
    for step in work.steps:
        lane = changes.lanes.ensure(step.key)
        if lane.revision != step.revision:
            raise Overtaken
        _keep_step(changes, pending, lane, step)
    pending.insert(changes)


def keep_records(changes: Changes, work: Work) -> None:
    for key, records in work.records:
        lane, pending = changes.lanes.ensure(key), Pending()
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
            pending.added.append((lane, vehicles))
            lane.move_clock(np.sort(vehicles.time_us), now_us())
            lane.touched_us = now_us()
            pending.insert(changes)


def keep_rejects(changes: Changes) -> None:
    for kind in {kind for kind, _, _ in changes.rejects}:
        ledger.add_rejects(changes.db, kind, [(source, one) for its, source, one in changes.rejects if its == kind])
    changes.counts.update((kind, "rejected", one.cause) for kind, _, one in changes.rejects if one.cause != "late")


def _keep_step(changes: Changes, pending: Pending, lane: Lane, step: Step) -> None:
    _drop_preview(changes, lane)
    used: set[int] = set()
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
        lane.reviews += bool(step.final.alerts)
        pending.strays += readings.stray_rows(lane.id, outcomes.strays)
        lane.strays += len(outcomes.strays)
        if len(step.final.vehicles):
            _add_weighed(changes, pending, lane, step.final, used, lane.chunks)
            lane.chunks = pending.chunks[-1][1] + 1
            lane.move_clock(step.final.end_us, now_us())
    lane.previewed = int(step.silent_us >= NEVER_US)
    if preview := step.preview:
        outcomes = preview.outcomes
        lane.open_accepted, lane.open_duplicate = outcomes.accepted, outcomes.duplicate
        lane.open_late, lane.open_strays = len(outcomes.late), len(outcomes.strays)
        changes.previewed.update(lane.open_counts)
        ledger.add_rejects(changes.db, "events", _late(lane, outcomes), preview_of=lane.id)
        if len(preview.vehicles):
            _add_weighed(changes, pending, lane, preview, used, PREVIEW)
            lane.preview_clock(preview.end_us, now_us())
            lane.open_vehicles = len(preview.vehicles)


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


def _add_weighed(changes: Changes, pending: Pending, lane: Lane, weighed: Weighed, used: set[int], chunk: int) -> None:
    """A clock that was set back can give a vehicle the time of another. It then gets the next serial."""
    vehicles, times_us = weighed.vehicles, weighed.vehicles.time_us.tolist()
    taken, fresh = _taken(changes, lane, vehicles), set(times_us)
    if taken or len(fresh) < len(times_us) or not fresh.isdisjoint(used):
        taken |= {(time_us, 0) for time_us in used}
        vehicles = replace(vehicles, serial=np.array([_free_serial(taken, time_us) for time_us in times_us]))
    used |= fresh
    rows, chunks, chunk_rows = readings.chunk_rows(lane.id, chunk, vehicles.axles, weighed.readings)
    pending.chunks += rows
    pending.added.append((lane, vehicles))
    pending.places.append((weighed.end_us, chunks, chunk_rows))


def _free_serial(taken: set[tuple[int, int]], time_us: int) -> int:
    serial = next(serial for serial in count() if (time_us, serial) not in taken)
    taken.add((time_us, serial))
    return serial


def _taken(changes: Changes, lane: Lane, vehicles: Vehicles) -> set[tuple[int, int]]:
    old = [time_us for time_us in vehicles.time_us.tolist() if time_us <= lane.newest_us]
    return vehicle_store.taken_keys(changes.db, lane.id, old) if old else set()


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
