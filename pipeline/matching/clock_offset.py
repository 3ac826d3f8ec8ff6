"""Notices a scale whose clock is off: its unmatched references all find their truck after the same shift."""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from ...schemas.inputs import Reference
from ...schemas.matches import Candidate
from ...schemas.times import MINUTE_US
from .likeness import OTHER_PLATE, misfit, plate_distance

# Far enough for a scale that keeps UTC in any time zone.
SEARCH_MINUTES = 14 * 60
# χ² for each spacing. Stricter than matching is, because a whole day of traffic has many look-alikes.
_CLOSE_FIT = 3.0
FEWEST_REFERENCES, _AGREEING_SHARE = 3, 0.7
# For each shift. With some 200 that are independent, luck then raises one warning in a hundred searches.
_LUCK = 5e-5


def clock_offset_minutes(unmatched: Sequence[tuple[Reference, Sequence[Candidate]]]) -> int | None:
    """By how much the scale's clock is ahead. Each reference comes with the vehicles within the search around it."""
    shifts_us = np.arange(-SEARCH_MINUTES, SEARCH_MINUTES + 1) * MINUTE_US
    votes = np.zeros(len(shifts_us))
    for reference, vehicles in unmatched:
        time_us = np.sort([vehicle.key.time_us for vehicle in vehicles if _is_alike(reference, vehicle)])
        inside = time_us.searchsorted(reference.valid_to_us - shifts_us, "right")
        votes += inside > time_us.searchsorted(reference.valid_from_us - shifts_us)
    # In dense traffic a look-alike turns up at any shift, so the best must be more than luck.
    if votes.max() < max(FEWEST_REFERENCES, _AGREEING_SHARE * len(unmatched)):
        return None
    if bdtrc(votes.max() - 1, len(unmatched), votes.mean() / len(unmatched)) > _LUCK:
        return None
    best = np.flatnonzero(votes == votes.max())
    stretch = max(np.split(best, np.flatnonzero(np.diff(best) > 1) + 1), key=len)
    return round(float(np.median(stretch))) - SEARCH_MINUTES or None


def _is_alike(reference: Reference, vehicle: Candidate) -> bool:
    distance, fit = plate_distance(reference, vehicle), misfit(reference, vehicle)
    return distance == 0 or (
        distance != OTHER_PLATE and fit is not None and fit <= _CLOSE_FIT * len(reference.spacings_m)
    )
