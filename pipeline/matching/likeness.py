"""How alike a reference and a vehicle are, by plate and by axle spacings."""

import math

from ...schemas.inputs import Reference
from ...schemas.matches import Candidate

# A spacing from a tape and one from the strips differ by this much, plus this share of it (standard deviation).
_SPACING_M, _SPACING_RATIO = 0.02, 0.001
# They agree up to this much, plus this share: a tape is sometimes misread, and a trailer slides on its kingpin.
_AGREEING_M, _AGREEING_RATIO = 0.12, 0.016
_SIMILAR_TIMES = 2.5
# Plates that differ in this many characters are different trucks. One or two can be the camera.
OTHER_PLATE = 3


def plain_plate(plate: str) -> str:
    return plate.upper() if plate.isalnum() else "".join(filter(str.isalnum, plate.upper()))


def plate_distance(reference: Reference, vehicle: Candidate) -> int | None:
    """Characters misread, dropped or added, counted up to `OTHER_PLATE`; None unless both have a plate."""
    ours, theirs = plain_plate(reference.plate or ""), plain_plate(vehicle.plate or "")
    if not ours or not theirs:
        return None
    if len(ours) == len(theirs):
        return min(sum(map(str.__ne__, ours, theirs)), OTHER_PLATE)
    shorter, longer = sorted((ours, theirs), key=len)
    rest = iter(longer)
    return min(len(longer) - len(shorter), OTHER_PLATE) if all(one in rest for one in shorter) else OTHER_PLATE


def misfit(reference: Reference, vehicle: Candidate) -> float | None:
    """χ² of the spacings: infinite if they or the axle counts disagree, None if there are none to compare."""
    if reference.axles not in (None, len(vehicle.spacings_m) + 1):
        return math.inf
    total = None
    for measured, seen in zip(reference.spacings_m, vehicle.spacings_m, strict=False):
        deviations = abs(measured - seen) / (_SPACING_M + _SPACING_RATIO * measured)
        if abs(measured - seen) > _agreeing_m(measured):
            return math.inf
        if not math.isnan(deviations):
            total = (total or 0.0) + deviations**2
    return total


def is_close(reference: Reference, fit: float | None) -> bool:
    """As good a fit as the truck itself gives, 999 times in 1,000 or so."""
    return fit is not None and fit <= 9 + 2 * len(reference.spacings_m)


def is_similar(reference: Reference, vehicle: Candidate) -> bool:
    """Of the same type, if not the same truck."""
    if reference.axles not in (None, len(vehicle.spacings_m) + 1):
        return False
    pairs = zip(reference.spacings_m, vehicle.spacings_m, strict=False)
    return not any(abs(measured - seen) > _SIMILAR_TIMES * _agreeing_m(measured) for measured, seen in pairs)


def could_be(reference: Reference, vehicle: Candidate) -> bool:
    """False only for a vehicle whose presence changes nothing for this reference."""
    return is_similar(reference, vehicle) or plate_distance(reference, vehicle) == 0


def _agreeing_m(measured_m: float) -> float:
    return _AGREEING_M + _AGREEING_RATIO * measured_m
