"""Brings the matches up to date with the references and vehicles that a transaction has changed."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...pipeline.matching.claims import find, winner
from ...pipeline.matching.likeness import could_be
from ...schemas.inputs import Reference
from ...schemas.matches import Candidate, Decision, Finding, VehicleKey
from ...schemas.times import HOUR_US
from ...schemas.vehicles import Vehicles
from ..store import claims as claim_store
from ..store import references as reference_store
from ..store.claims import Claim
from ..store.lanes import Lane, Lanes
from ..store.vehicles import candidates, taken_keys
from .changes import Changes

# A window longer than this holds so many vehicles that it pays to look at the new ones first.
_LONG_WINDOW_US = 2 * HOUR_US


def rematch(changes: Changes) -> None:
    db, decisions = changes.db, defaultdict(list)
    references = _disturbed(changes) | reference_store.read_references(db, sorted(changes.references))
    if not references and not changes.references and not changes.added + changes.removed:
        return
    for decision in reference_store.read_decisions(db):
        decisions[decision.reference_id].append(decision)
    references |= reference_store.read_references(db, _confirming_changed(changes, decisions))
    stations: dict[str | None, list[Lane]] = {None: list(changes.lanes)}
    for lane in changes.lanes:
        stations.setdefault(lane.station, []).append(lane)
    findings = {
        name: _find(changes, one, stations.get(one.station, []), decisions[name]) for name, one in references.items()
    }
    reference_store.keep_findings(db, findings)
    _settle_claims(changes, references, findings)


def lanes_of(reference: Reference, lanes: Lanes | list[Lane]) -> list[Lane]:
    return [lane for lane in lanes if reference.station in (None, lane.station) and reference.lane in (None, lane.lane)]


def _find(changes: Changes, reference: Reference, lanes: list[Lane], decisions: list[Decision]) -> Finding:
    window = reference.valid_from_us, reference.valid_to_us
    lanes = [
        lane
        for lane in lanes_of(reference, lanes)
        if max(lane.newest_us, lane.clock_us) >= window[0] or lane.open_vehicles
    ]
    vehicles = candidates(changes.db, lanes, window, reference.axles) if lanes else []
    return find(
        reference,
        vehicles,
        [one for one in decisions if one.action != "confirm" or vehicle_exists(changes, one.vehicle)],
    )


def vehicle_exists(changes: Changes, key: VehicleKey | None) -> bool:
    lane = key and changes.lanes.by_key.get(key[:2])
    return bool(key and lane and key[2:] in taken_keys(changes.db, lane.id, [key.time_us]))


def _disturbed(changes: Changes) -> dict[str, Reference]:
    """The references in whose window a vehicle has come or gone."""
    moved: dict[str | None, list[tuple[Lane, Vehicles, np.ndarray]]] = defaultdict(list)
    for lane, vehicles in changes.added + changes.removed:
        entry = lane, vehicles, np.sort(vehicles.time_us)
        moved[lane.station].append(entry)
        moved[None].append(entry)
    found: dict[str, Reference] = {}
    for start_us, end_us in _spans([(int(times[0]), int(times[-1])) for *_, times in moved[None]]):
        for one in reference_store.references_during(changes.db, start_us, end_us):
            if any(_disturbs(one, *entry) for entry in moved[one.station]):
                found[one.reference_id] = one
    return found


def _disturbs(reference: Reference, lane: Lane, vehicles: Vehicles, times_us: np.ndarray) -> bool:
    start_us, end_us = reference.valid_from_us, reference.valid_to_us
    if reference.lane not in (None, lane.lane) or times_us.searchsorted(start_us) == times_us.searchsorted(
        end_us, "right"
    ):
        return False
    if end_us - start_us <= _LONG_WINDOW_US:
        return True
    inside = vehicles.take(np.flatnonzero((vehicles.time_us >= start_us) & (vehicles.time_us <= end_us)))
    spacings = np.split(inside.spacing_m, inside.first_axle[1:])
    key = VehicleKey(*lane.key, 0, 0)
    return any(
        could_be(reference, Candidate(key, tuple(gaps[1:]), plate))
        for gaps, plate in zip(spacings, inside.plate, strict=True)
    )


def _spans(spans: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Joins those that are near, so that a station with an old buffer does not widen the search for all."""
    spans = sorted(spans)
    while spans:
        start_us, end_us = spans.pop(0)
        while spans and spans[0][0] <= end_us + HOUR_US:
            end_us = max(end_us, spans.pop(0)[1])
        yield start_us, end_us


def _confirming_changed(changes: Changes, decisions: dict[str, list[Decision]]) -> list[str]:
    """An operator may confirm a vehicle outside the window, and that vehicle may be a preview that is replaced."""
    confirmed = {one.vehicle[:3]: name for name, some in decisions.items() for one in some if one.vehicle}
    moved = changes.removed + changes.added if confirmed else []
    keys = ((*lane.key, time_us) for lane, vehicles in moved for time_us in vehicles.time_us.tolist())
    return sorted({confirmed[key] for key in keys if key in confirmed})


def _settle_claims(changes: Changes, references: dict[str, Reference], findings: dict[str, Finding]) -> None:
    db, lanes, names = changes.db, changes.lanes, changes.references | findings.keys()
    fresh = [
        Claim(lanes.by_key[key[:2]].id, key.time_us, key.serial, name, how, 0)
        for name, finding in findings.items()
        for key, how in finding.claims
    ]
    old = set(claim_store.claims_on(db, {claim[:3] for claim in [*fresh, *claim_store.claims_by(db, sorted(names))]}))
    others = [claim for claim in old if claim.reference_id not in names]
    references = references | reference_store.read_references(db, [claim.reference_id for claim in others])
    rivals: dict[tuple[int, ...], list[Claim]] = defaultdict(list)
    for claim in fresh + others:
        rivals[claim[:3]].append(claim)
    new: set[Claim] = set()
    for (_, time_us, _), claims in rivals.items():
        name = winner(time_us, [(references[claim.reference_id], claim.matched_by) for claim in claims])
        new |= {claim._replace(won=int(claim.reference_id == name)) for claim in claims}
    claim_store.replace_claims(db, old, new)
    replaced = {(lane.id, time_us) for lane, vehicles in changes.removed for time_us in vehicles.time_us.tolist()}
    for claim in old | new:
        if claim.won and (
            (claim in old) != (claim in new) or claim.reference_id in changes.references or claim[:2] in replaced
        ):
            lanes.by_id[claim.lane_id].matches += (claim in new) - (claim in old)
            lanes.by_id[claim.lane_id].matches_changed(claim.time_us)
