"""A reference claims vehicles from among those in its window. Where several claim one vehicle, one at most wins.

Both are pure functions of what is known, so the order in which references and vehicles arrive changes nothing.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, get_args

from msgspec.structs import replace

from ...schemas.inputs import Reference
from ...schemas.matches import Candidate, Decision, Finding, MatchedBy, VehicleKey
from .likeness import OTHER_PLATE, is_close, is_similar, misfit, plain_plate, plate_distance

# The best fit of the spacings must be 100 times as likely as the next: 2 ln 100 in χ². And it must be half as far
# off at most, for a best fit that is poor shows that this tape was worse than most.
_DECISIVE, _DECISIVE_TIMES = 9.2, 4.0
_LISTED = 10
# With more vehicles of its type than this in the window, one that fits loosely is likely another truck.
_RARE = 2
_STRENGTH = {how: rank for rank, how in enumerate(get_args(MatchedBy))}

Claims = list[tuple[VehicleKey, MatchedBy]]


class _Likeness(NamedTuple):
    fit: float | None
    distance: int | None
    key: VehicleKey


def find(reference: Reference, vehicles: Sequence[Candidate], decisions: Sequence[Decision] = ()) -> Finding:
    """`vehicles` are those in the reference's window, station and lane; `decisions` are in the order they were made."""
    confirmed, barred = _standing(decisions)
    if None in barred:
        return Finding(state="excluded", reason=f"excluded by {barred[None].by}: {barred[None].why}")
    by_operator: list[tuple[VehicleKey, MatchedBy]] = [(key, "operator") for key in confirmed]
    if confirmed and reference.passes == "one":
        return Finding(by_operator[-1:])
    # An excluded vehicle still competes, so that excluding a match does not hand the reference to the runner-up.
    finding = _by_evidence(reference, vehicles)
    if finding.state == "ambiguous" and barred:
        finding = _by_evidence(reference, [vehicle for vehicle in vehicles if vehicle.key not in barred])
    claims = by_operator + [claim for claim in finding.claims if claim[0] not in barred and claim[0] not in confirmed]
    if claims or not finding.claims:
        return Finding(claims) if claims else finding
    word = barred[finding.claims[0][0]]
    return Finding(state="excluded", reason=f"excluded by {word.by}: {word.why}", candidates=[finding.claims[0][0]])


def winner(time_us: int, rivals: Sequence[tuple[Reference, MatchedBy]]) -> str | None:
    """The reference that gets a vehicle, or None if that cannot be told."""
    strongest = max(_STRENGTH[how] for _, how in rivals)
    best = sorted((rival for rival, how in rivals if _STRENGTH[how] == strongest), key=lambda rival: rival.reference_id)
    if all(replace(rival, reference_id=best[0].reference_id) == best[0] for rival in best):
        return best[0].reference_id  # One weighing, entered under several names.
    # A truck that is weighed again after unloading crossed with the load of the weighing that is nearest in time.
    times = [rival.weighed_us for rival in best if rival.weighed_us is not None]
    if len(times) == len(best) and (min(times) >= time_us or max(times) <= time_us):
        gaps = [abs(weighed_us - time_us) for weighed_us in times]
        return best[gaps.index(min(gaps))].reference_id if gaps.count(min(gaps)) == 1 else None
    return None


def _standing(decisions: Sequence[Decision]) -> tuple[list[VehicleKey], dict[VehicleKey | None, Decision]]:
    confirmed: list[VehicleKey] = []
    barred: dict[VehicleKey | None, Decision] = {}
    for decision in decisions:
        if decision.action == "release":
            confirmed, barred = [], {}
            continue
        confirmed = [key for key in confirmed if key != decision.vehicle]
        if decision.action == "exclude":
            barred[decision.vehicle] = decision
        elif decision.vehicle:
            confirmed.append(decision.vehicle)
            barred = {key: word for key, word in barred.items() if key not in (None, decision.vehicle)}
    return confirmed, barred


def _by_evidence(reference: Reference, vehicles: Sequence[Candidate]) -> Finding:
    plate = plain_plate(reference.plate or "")
    # Even with another number of axles: if the station miscounted them, that is its error to bear.
    exact = [one.key for one in vehicles if plate and one.plate and plain_plate(one.plate) == plate]
    similar = [
        _Likeness(misfit(reference, one), plate_distance(reference, one), one.key)
        for one in vehicles
        if is_similar(reference, one) and one.key not in exact
    ]
    agreeing = [one for one in similar if one.fit != math.inf and (one.fit is not None or one.distance is None)]
    by_plate: Claims = [(key, "plate") for key in exact]
    near: Claims = [(one.key, "near_plate") for one in agreeing if one.distance == 1]
    unread = [one for one in agreeing if one.distance not in (1, OTHER_PLATE)]
    others = [one for one in similar if one.distance == OTHER_PLATE or one.fit == math.inf]
    if reference.passes == "many":
        claims = by_plate + near + _circling(reference, unread, others, len(vehicles))
        return Finding(claims) if claims else _nothing(reference, [one.key for one in unread])
    if claims := by_plate or near:
        # A plate is proof enough for one pass at each station on the truck's way.
        if max(Counter(key.station for key, _ in claims).values()) == 1:
            return Finding(claims)
        return _ambiguous("the plate crossed more than once; if the truck circled, set passes to many", claims)
    return _best_fit(reference, sorted(unread, key=lambda one: (one.fit or 0.0, one.key)), others)


def _circling(reference: Reference, unread: list[_Likeness], others: list[_Likeness], traffic: int) -> Claims:
    """Passes without the plate count only if trucks of this build are otherwise rare in the window."""
    if not reference.spacings_m:
        alone = not reference.plate and len(unread) == traffic
        return [(one.key, _how(reference, None)) for one in unread if alone]
    # The tape's error is the same in every pass, so the truck's own passes all fit about as well.
    best = min((one.fit for one in unread if one.fit is not None), default=0.0)
    own = [one for one in unread if one.fit is not None and is_close(reference, one.fit - best)]
    rivals = len(others) + len(unread) - len(own)
    twin = any(is_close(reference, one.fit) for one in others)
    return [] if twin or rivals > len(own) else [(one.key, "spacings") for one in own]


def _best_fit(reference: Reference, ranked: list[_Likeness], others: list[_Likeness]) -> Finding:
    """The truck may not be in the window at all. Where its type is common, the best fit must be a close one too."""
    if not ranked:
        return _nothing(reference, [])
    best, listed = ranked[0], [(one.key, "") for one in ranked]
    runner_up = ranked[1].fit or 0.0 if ranked[1:] else math.inf
    if runner_up < max((best.fit or 0.0) + _DECISIVE, _DECISIVE_TIMES * (best.fit or 0.0)):
        return _ambiguous(f"{len(ranked)} vehicles in the window fit", listed)
    common = len(others) + len(ranked) > _RARE and best.fit is not None
    if common and not is_close(reference, best.fit):
        return _ambiguous("its type is common here, and no vehicle fits closely", listed)
    if any(is_close(reference, one.fit) for one in others):
        return _ambiguous("a truck with another plate fits as well, so the spacings prove nothing", listed)
    return Finding([(best.key, _how(reference, best.fit))])


def _how(reference: Reference, fit: float | None) -> MatchedBy:
    return "spacings" if fit is not None else "axles" if reference.axles else "time"


def _ambiguous(reason: str, claims: Sequence[tuple[VehicleKey, str]]) -> Finding:
    return Finding(state="ambiguous", reason=reason, candidates=[key for key, _ in claims[:_LISTED]])


def _nothing(reference: Reference, unproven: list[VehicleKey]) -> Finding:
    if unproven:
        return _ambiguous("its passes cannot be told from other traffic", [(key, "") for key in unproven])
    traits = {
        "plate": reference.plate,
        "axle count and spacings" if reference.spacings_m else "axle count": reference.axles,
    }
    wanted = " or its ".join(name for name, value in traits.items() if value)
    return Finding(state="unmatched", reason="no vehicle in the window" + (f" has its {wanted}" if wanted else ""))
