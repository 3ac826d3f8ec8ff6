"""Tolerance intervals that assume normal errors. All bounds are ratios."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...schemas.accuracy import Interval, OneSided
from ...schemas.vehicles import Floats
from .factors import one_sided_factor, two_sided_factor
from .summary import IDENTICAL, Summary


def prediction_factor(n: Any, content: float = 0.95) -> Any:
    """t √((n + 1) / n), for one n or an array of them. Burnos, Gajda and Sroka (2018), equation 4."""
    return stdtrit(n - 1, (1 + content) / 2) * np.sqrt((n + 1) / n)


def extended_factor(n: Any, content: float = 0.95, expansion: float = 2.0) -> Any:
    """The half-width of the extended interval in standard deviations. Burnos, Gajda and Sroka (2018), equation 6."""
    return expansion / np.sqrt(n) + prediction_factor(n, content) * (1 + expansion / np.sqrt(2 * n))


def tolerance_interval(errors: Summary, content: float = 0.95) -> Interval:
    """Holds the share `content` of future errors on average. Burnos, Gajda and Sroka (2018), equations 4 and 5."""
    return Interval.around(errors.mean, prediction_factor(errors.n, content) * errors.sd)


def extended_interval(errors: Summary, content: float = 0.95, expansion: float = 2.0) -> Interval:
    """The tolerance interval, widened for the uncertainty of the mean and of the spread.

    Burnos, Gajda and Sroka (2018), equations 6 and 7.
    """
    return Interval.around(errors.mean, extended_factor(errors.n, content, expansion) * errors.sd)


def exact_interval(errors: Summary, content: float = 0.95, confidence: float = 0.95) -> Interval:
    """Holds at least the share `content` of errors, with `confidence`. Wald and Wolfowitz (1946)."""
    return Interval.around(errors.mean, two_sided_factor(errors.n, content, confidence) * errors.sd)


def one_sided_limits(errors: Summary, content: float = 0.95, confidence: float = 0.95) -> OneSided:
    """Each limit by itself has at least the share `content` of errors on its inner side, with `confidence`."""
    margin = one_sided_factor(errors.n, content, confidence) * errors.sd
    return OneSided(errors.mean - margin, errors.mean + margin)


def running_extended(errors: Floats, min_factor: float = 0.0) -> tuple[Floats, Floats]:
    """The bounds of the extended interval after each error; NaN as long as the errors show no spread.

    Each bound depends only on the errors up to it, to the last bit. The half-width is `min_factor` standard
    deviations or more.
    """
    n = np.arange(1.0, len(errors) + 1)
    # Sums are taken about the first error, so that a large bias costs no digits of the spread.
    shifted = errors - errors[:1]
    total = np.cumsum(shifted)
    squares = np.maximum(np.cumsum(shifted**2) - total**2 / n, 0)
    spread = np.maximum.accumulate(errors) - np.minimum.accumulate(errors) >= IDENTICAL
    half_width = np.full(len(errors), np.nan)
    factor = np.maximum(extended_factor(n[spread]), min_factor)
    half_width[spread] = factor * np.sqrt(squares[spread] / (n[spread] - 1))
    mean = errors[:1] + total / n
    return mean - half_width, mean + half_width
