"""Whether a lane's error follows the temperature of the pavement."""

import numpy as np
from scipy.special import stdtrit

from ...schemas.vehicles import Floats

_FEWEST_VALUES = 10
_LEAST_RANGE_K = 3.0
_SIGNIFICANCE = 0.001
# An effect counts when it moves the error by this much between cold and warm; quartz strips stay under it.
_LEAST_EFFECT = 0.01


def temperature_slope(temperature_c: Floats, errors: Floats, change: Floats) -> float | None:
    """The error for each kelvin: 0 if it shows none, and None if the passes cannot tell.

    `change` is the shape of a step or ramp in time. It is fitted too, so that a step on a warm day is not put down
    to the weather.
    """
    known = np.isfinite(temperature_c)
    if known.sum() < _FEWEST_VALUES:
        return None
    both = np.c_[temperature_c, errors][known]
    design = np.c_[np.ones(len(both)), change[known]]
    warmer, higher = (both - design @ np.linalg.lstsq(design, both)[0]).T
    range_k = float(np.diff(np.quantile(warmer, [0.05, 0.95]))[0])
    if range_k < _LEAST_RANGE_K:
        return None
    slope, freedom = float(warmer @ higher / (warmer @ warmer)), len(both) - 3
    uncertainty = np.sqrt(np.sum((higher - slope * warmer) ** 2) / freedom / (warmer @ warmer))
    shown = abs(slope) > stdtrit(freedom, 1 - _SIGNIFICANCE / 2) * uncertainty
    return slope if shown and abs(slope) * range_k >= _LEAST_EFFECT else 0.0
