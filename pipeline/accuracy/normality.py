"""Pearson's χ² test of normality, as in Burnos, Gajda and Sroka (2018), section 7."""

from math import ceil

import numpy as np
from scipy.special import chdtrc, chdtri, ndtri

from ...schemas.accuracy import Normality
from ...schemas.vehicles import Floats
from .summary import Summary

# The paper's level.
SIGNIFICANCE = 0.01
# Below about five errors a bin the statistic no longer follows χ².
_MIN_PER_BIN = 5
# The total, the mean and the standard deviation each take a degree of freedom.
_FITTED = 3


def critical_value(degrees_of_freedom: int, significance: float = SIGNIFICANCE) -> float:
    return float(chdtri(degrees_of_freedom, significance))


def chi_squared_test(ascending: Floats, errors: Summary) -> Normality:
    """Over 2 n^0.4 bins of equal probability (Moore's rule). Fewer than 20 errors cannot be tested."""
    bins = min(errors.n // _MIN_PER_BIN, ceil(2 * errors.n**0.4))
    if bins <= _FITTED:
        return Normality()
    edges = errors.mean + errors.sd * ndtri(np.arange(bins + 1) / bins)
    observed, expected = np.diff(np.searchsorted(ascending, edges)), errors.n / bins
    statistic = float(((observed - expected) ** 2).sum() / expected)
    p = float(chdtrc(bins - _FITTED, statistic))
    return Normality(p, p >= SIGNIFICANCE, statistic, bins - _FITTED, critical_value(bins - _FITTED))
