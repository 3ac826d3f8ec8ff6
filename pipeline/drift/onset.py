"""When a series left its level, and where it stands now."""

from dataclasses import dataclass

import numpy as np

from ...schemas.vehicles import Floats

# A ramp is preferred to a step, and either to no change, only when it lowers χ² by this much.
_RAMP_CHI2 = 4.0
_CHANGE_CHI2 = 12.0


@dataclass(frozen=True)
class Change:
    """`first` is the first value after the change, and 0 if the series has been level throughout."""

    first: int
    before: float
    now: float
    gradual: bool = False


def find_change(days: Floats, values: Floats, weights: Floats, latest: int) -> Change:
    """The step or ramp that fits best by least squares and starts no later than at index `latest`.

    `weights` are inverse variances. Hinkley (1970) for the step and Hinkley (1971) for the ramp.
    """
    total = weights.sum()
    mean = float(weights @ values / total)
    if latest < 1:
        return Change(0, mean, mean)
    t, residual = days - days[-1], values - mean
    w, wt, wtt, wy, wty = (
        np.cumsum((weights * term)[::-1])[::-1][1 : latest + 1] for term in (1.0, t, t * t, residual, t * residual)
    )
    knee = t[:latest]
    step_chi2, step, before_step, rise = _best_regressor(w, w, wy, total)
    ramp_chi2, ramp, before_ramp, slope = _best_regressor(
        wt - knee * w, wtt - 2 * knee * wt + knee**2 * w, wty - knee * wy, total
    )
    if max(step_chi2, ramp_chi2) < _CHANGE_CHI2:
        return Change(0, mean, mean)
    if ramp_chi2 > step_chi2 + _RAMP_CHI2:
        return Change(ramp + 1, mean + before_ramp, mean + before_ramp - slope * float(knee[ramp]), gradual=True)
    return Change(step + 1, mean + before_step, mean + before_step + rise)


def _best_regressor(x: Floats, xx: Floats, xy: Floats, total: float) -> tuple[float, int, float, float]:
    """From weighted sums for each candidate x: the best one's fall in χ², its index, intercept and slope."""
    variation = xx - x**2 / total
    slope = np.divide(xy, variation, out=np.zeros(len(x)), where=variation > 1e-9 * np.abs(xx))
    best = int(np.argmax(slope * xy))
    return float(slope[best] * xy[best]), best, float(-slope[best] * x[best] / total), float(slope[best])
