"""May this truck be fined? Loads against the legal limits, with the lane's error as the margin.

Arrays of shape (n, 3) have a column for each of `LIMITED`.
"""

import numpy as np

from ...schemas.accuracy import Quantity
from ...schemas.criteria import Criteria, Limits
from ...schemas.vehicles import Bools, Floats, Ints, Passes, Vehicles
from ..accuracy.groups import AxleSets, axle_sets
from ..accuracy.quantities import indexed_errors
from ..accuracy.tolerance import running_extended
from .skew import running_floor

VERDICTS = ("compliant", "inspect", "overloaded")
COMPLIANT, INSPECT, OVERLOADED = range(3)
# Gross weight takes nearly all of the 2.5% of legal trucks that may be convicted, so skewed axles get little.
_AXLE_ONE_IN = 400
LIMITED: tuple[Quantity, ...] = ("gross", "single", "group")
# As matches grow the extended interval narrows towards 1.96σ, where gross weight alone takes the whole 2.5% risk of
# convicting a truck at the limit. Axles and groups keep at least this many σ, so that they add little to it.
_MIN_AXLE_FACTOR = 3.0


def load_ratios(vehicles: Vehicles, criteria: Criteria) -> Floats:
    """Each vehicle's largest load / limit for gross weight, single axle and group; 0 where it has none.

    Where a spacing is not known, a group may be larger than it looks. Its axles are then held one by one against the
    axle limit, which none may pass however they are grouped.
    """
    limits, sets = criteria.limits, axle_sets(vehicles, criteria.group_spacing_m)
    group = sets.certain & (sets.size > 1)
    heaviest = np.maximum.reduceat(vehicles.axle_kg, sets.start)
    group_ratio = sets.total(vehicles.axle_kg) / _group_limits(vehicles, sets, limits)
    ratios = np.zeros((3, len(vehicles)))
    ratios[0] = np.nan_to_num(vehicles.gross_kg / _gross_limits(vehicles.axles, limits))
    np.maximum.at(ratios[1], sets.vehicle, np.fmax(heaviest / limits.axle_kg * ~group, 0))
    np.maximum.at(ratios[2], sets.vehicle, np.fmax(group_ratio * group, 0))
    return ratios.T


def _gross_limits(axles: Ints, limits: Limits) -> Floats:
    counts, kg = np.array(sorted((limit.axles, limit.kg) for limit in limits.gross), float).T
    return kg[np.maximum(np.searchsorted(counts, axles, side="right") - 1, 0)]


def _group_limits(vehicles: Vehicles, sets: AxleSets, limits: Limits) -> Floats:
    """A group that the table does not list may carry the axle limit on each axle."""
    inner = vehicles.spacing_m.copy()
    inner[sets.start] = 0
    widest = np.maximum.reduceat(inner, sets.start) + limits.spacing_tolerance_m
    kg = sets.size.astype(np.float64) * limits.axle_kg
    for limit in sorted(limits.group, key=lambda limit: limit.from_spacing_m):
        kg[(sets.size == limit.axles) & (widest >= limit.from_spacing_m)] = limit.kg
    return kg


def running_uppers(passes: Passes, group_spacing_m: float, min_matches: int) -> Floats:
    """The `uppers` of `verdicts` after each of a lane's valid passes since its calibration; NaN while too few.

    For gross weight this is the upper bound of the extended interval, or its floor for skewed errors. A truck with
    several axles or groups at their limit has as many chances to be weighed too heavy, and the axles of one pass are
    not independent samples. So for those the bound is also worked out from each pass's largest error, and the higher
    of the two counts.
    """
    indexed = indexed_errors(passes, group_spacing_m)
    uppers = np.full((len(passes), len(LIMITED)), np.nan)
    for column, quantity in enumerate(LIMITED):
        errors, owner = indexed[quantity]
        first = np.flatnonzero(np.diff(owner, prepend=-1))
        last = np.flatnonzero(np.diff(owner, append=-1))
        upper = np.maximum(running_extended(errors)[1], running_floor(errors))[last]
        if quantity != "gross":
            largest = np.maximum.reduceat(errors, first)
            upper = np.max(
                [upper, running_extended(largest, _MIN_AXLE_FACTOR)[1], running_floor(largest, _AXLE_ONE_IN)], axis=0
            )
        upper[: min_matches - 1] = np.nan
        seen = np.searchsorted(owner[first], np.arange(len(passes)), side="right")
        uppers[:, column] = np.append(np.nan, upper)[seen]
    return uppers


def verdicts(ratios: Floats, uppers: Floats, barred: Bools, flagged: Bools) -> tuple[Ints, Floats]:
    """Each vehicle's index into `VERDICTS`, and the margin of the load that decided it (NaN where there is none).

    Errors are relative to the true weight: if they lie below `upper`, the true load is above w / (1 + upper). That is
    held against the limit. A lane that weighs light gets no negative margin, so no truck that weighed under its limit
    is convicted. Take `uppers` from `running_uppers`; `barred` marks an active alert on the lane.
    """
    margins = np.maximum(uppers, 0)
    proven = np.fmax(ratios / (1 + margins), 0)
    rows, most_proven = np.arange(len(ratios)), proven.argmax(axis=1)
    over = proven[rows, most_proven] > 1
    deciding = np.where(over, most_proven, ratios.argmax(axis=1))
    codes = np.where(~flagged & (ratios[rows, deciding] <= 1), COMPLIANT, INSPECT)
    codes[over & ~flagged & ~barred] = OVERLOADED
    return codes, margins[rows, deciding]
