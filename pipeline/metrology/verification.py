"""Does a station conform to its maximum permissible error? All figures are ratios.

What is held against the limit is δ0.95, the error that 95% of single weighings stay within. The mean error would
pass a station that scatters widely about the right value.
"""

from math import hypot

import msgspec
import numpy as np
from scipy.special import ndtr

from ...schemas.accuracy import Accuracy
from ...schemas.vehicles import Floats
from ..accuracy.assessment import assess_errors
from ..accuracy.cost323 import MIN_ERRORS
from ..accuracy.factors import one_sided_factor
from .conformity import Decision, decide_value

# The one-sided confidence of a guard band of 2u.
_CONFIDENCE = float(ndtr(2))


class Stage(msgspec.Struct, frozen=True):
    """`beyond` counts the errors larger than `mpe`. There is no decision while δ0.95 cannot be bounded."""

    mpe: float
    beyond: int
    decision: Decision | None


class Verification(msgspec.Struct, frozen=True):
    n: int
    first_verification: Stage
    in_service: Stage
    scale_uncertainty: float | None
    note: str | None


def verify_station(
    errors: Floats, mpe: float, in_service_factor: float = 2.0, scale_uncertainty: float | None = None
) -> Verification:
    """`scale_uncertainty` is the static scale's relative standard uncertainty, which no number of passes reduces."""
    accuracy = assess_errors(errors, confidence=_CONFIDENCE)
    measured = _delta95_with_uncertainty(accuracy)

    def stage(limit: float) -> Stage:
        beyond = int((np.abs(errors) > limit).sum())
        if measured is None:
            return Stage(limit, beyond, None)
        uncertainty = hypot(measured[1], scale_uncertainty or 0.0)
        return Stage(limit, beyond, decide_value(measured[0], uncertainty, upper=limit, mpe=limit))

    note = accuracy.note or (f"A decision needs {MIN_ERRORS} errors or more." if measured is None else None)
    return Verification(accuracy.n, stage(mpe), stage(mpe * in_service_factor), scale_uncertainty, note)


def _delta95_with_uncertainty(accuracy: Accuracy) -> tuple[float, float] | None:
    """δ0.95, and half the distance to its upper confidence limit.

    Propagating the standard errors of mean and σ would give less, and too little just when σ came out low by chance.
    """
    found, mean, sd = accuracy.reliability, accuracy.mean, accuracy.sd
    if accuracy.n < MIN_ERRORS or found.delta95_normal is None or found.delta95 is None or mean is None or not sd:
        return None
    normal = found.delta95_normal
    limit = abs(mean) + one_sided_factor(accuracy.n, float(ndtr((normal - abs(mean)) / sd)), _CONFIDENCE) * sd
    # The χ² test misses mild tails, so δ0.95 is never put below what was observed.
    value, expanded = max(normal, found.delta95), limit - normal
    if accuracy.normality.normal is False:
        if found.delta95_upper is None:
            return None
        expanded = max(expanded, found.delta95_upper - value)
    return value, expanded / 2
