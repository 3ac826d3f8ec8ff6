"""The reliability characteristic Φ(x) = P(|δ| > x). Burnos, Gajda and Sroka (2018), equations 2 and 3."""

import numpy as np
from scipy.special import ndtr, ndtri

from ...schemas.accuracy import THRESHOLDS, Characteristic, Reliability
from ...schemas.vehicles import Floats
from .distribution_free import upper_limit
from .roots import increasing_root
from .summary import Summary

# A long characteristic keeps a step at every 1% of the errors, and each of the largest ones, which decide a case.
_EVEN_STEPS = 100
_LARGEST_STEPS = 20
_THRESHOLDS = np.array(THRESHOLDS)
_THRESHOLD_NAMES = tuple(map(str, THRESHOLDS))


def exceedance(moduli: Floats, thresholds: Floats) -> Floats:
    """Φ at each threshold, from the moduli of the errors in ascending order."""
    return (len(moduli) - np.searchsorted(moduli, thresholds, side="right")) / len(moduli)


def delta95(moduli: Floats) -> float:
    """The smallest x with Φ(x) ≤ 0.05. It is an observed value, because interpolation flatters the station."""
    return float(np.quantile(moduli, 0.95, method="inverted_cdf"))


def delta95_normal(mean: float, sd: float) -> float:
    """δ0.95 of a normal distribution."""
    bias = abs(mean) / sd
    # Solved for the distance beyond the bias, which lies between the one-sided and the two-sided quantile.
    beyond = increasing_root(lambda z: float(ndtr(z) - ndtr(-z - 2 * bias)) - 0.95, ndtri(0.95), ndtri(0.975))
    return abs(mean) + float(beyond) * sd


def characteristic(moduli: Floats) -> Characteristic:
    """Every step of Φ, or of many a selection that lies nowhere below it. The moduli are in ascending order."""
    if len(moduli) > _EVEN_STEPS + _LARGEST_STEPS:
        even = moduli[np.arange(_EVEN_STEPS) * len(moduli) // _EVEN_STEPS]
        steps = np.concatenate([even, moduli[-_LARGEST_STEPS:]])
    else:
        steps = moduli
    steps = np.unique(np.append(steps, 0.0))
    return Characteristic(tuple(steps.tolist()), tuple(exceedance(moduli, steps).tolist()))


def reliability(errors: Floats, spread: Summary | None, confidence: float = 0.95) -> Reliability:
    """What was observed needs one error; what is inferred from it needs a spread."""
    moduli = np.sort(np.abs(errors))
    return Reliability(
        delta95=delta95(moduli),
        delta95_normal=delta95_normal(spread.mean, spread.sd) if spread else None,
        delta95_upper=upper_limit(moduli, 0.95, confidence) if spread else None,
        exceedance=dict(zip(_THRESHOLD_NAMES, exceedance(moduli, _THRESHOLDS).tolist(), strict=True)),
        characteristic=characteristic(moduli),
    )
