"""A reference claims vehicles from among those in its window. Where several claim one vehicle, one at most wins.

Both are pure functions of what is known, so the order in which references and vehicles arrive changes nothing.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import get_args

from msgspec.structs import replace

from ...schemas.inputs import Reference
from ...schemas.matches import Candidate, Decision, Finding, MatchedBy, VehicleKey
from .likeness import OTHER_PLATE, misfit, plain_plate, plate_distance

# The best fit of the spacings must be 100 times as likely as the next: 2 ln 100 in χ². And it must be half as far
# off at most, for a best fit that is poor shows that this tape was worse than most.
_DECISIVE, _DECISIVE_TIMES = 9.2, 4.0
_LISTED = 10
_STRENGTH = {how: rank for rank, how in enumerate(get_args(MatchedBy))}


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
    by_plate: list[tuple[VehicleKey, MatchedBy]] = []
    fitting: list[tuple[float | None, int | None, VehicleKey]] = []
    twins, plate = False, plain_plate(reference.plate or "")
    for vehicle in vehicles:
        fit = misfit(reference, vehicle)
        if fit == math.inf and not (plate and vehicle.plate and plain_plate(vehicle.plate) == plate):
            continue
        distance = plate_distance(reference, vehicle)
        if distance == 0:
            # Even with another number of axles: if the station miscounted them, that is its error to bear.
            by_plate.append((vehicle.key, "plate"))
        elif distance != OTHER_PLATE and (fit is not None or distance is None):
            fitting.append((fit, distance, vehicle.key))
        else:
            twins = True
    near: list[tuple[VehicleKey, MatchedBy]] = [(key, "near_plate") for _, distance, key in fitting if distance == 1]
    if reference.passes == "many":
        # A pass without a plate counts only if no other truck in the window is known to have the same build.
        unread = [] if twins else [(fit, key) for fit, distance, key in fitting if distance != 1]
        proven: list[tuple[VehicleKey, MatchedBy]] = [
            (key, _how(reference, fit)) for fit, key in unread if fit is not None or not reference.plate
        ]
        claims = by_plate + near + [claim for claim in proven if claim[1] == "spacings" or len(proven) == len(vehicles)]
        return Finding(claims) if claims else _nothing(reference, [key for *_, key in fitting])
    if claims := by_plate or near:
        # A plate is proof enough for one pass at each station on the truck's way.
        if max(Counter(key.station for key, _ in claims).values()) == 1:
            return Finding(claims)
        return _ambiguous("the plate crossed more than once; if the truck circled, set passes to many", claims)
    return _best_fit(reference, sorted((fit or 0.0, fit is None, key) for fit, _, key in fitting))


def _best_fit(reference: Reference, ranked: list[tuple[float, bool, VehicleKey]]) -> Finding:
    if not ranked:
        return _nothing(reference, [])
    fit, blind, key = ranked[0]
    if len(ranked) == 1 or (not blind and ranked[1][0] >= max(fit + _DECISIVE, _DECISIVE_TIMES * fit)):
        return Finding([(key, _how(reference, None if blind else fit))])
    return _ambiguous(f"{len(ranked)} vehicles in the window fit", [(key, "") for *_, key in ranked])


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
