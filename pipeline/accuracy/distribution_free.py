"""Tolerance limits from order statistics, which hold whatever the distribution. Wilks (1941)."""

from bisect import bisect_left
from functools import lru_cache

from scipy.special import bdtr

from ...schemas.accuracy import Interval
from ...schemas.vehicles import Floats


@lru_cache(maxsize=65536)
def spare_values(n: int, content: float = 0.95, confidence: float = 0.95) -> int:
    """How far the limits may lie inside a sample: the sum of their ranks, each counted from its own end.

    One limit needs 1, and two need 2.
    """
    return n - bisect_left(range(n), True, key=lambda below: bool(bdtr(below, n, content) >= confidence))


def smallest_sample(sides: int, content: float = 0.95, confidence: float = 0.95) -> int:
    """The n from which there are limits on one or two sides: 59 and 93 at 95/95."""
    return bisect_left(range(2**30), True, lo=sides, key=lambda n: bool(bdtr(n - sides, n, content) >= confidence))


def upper_limit(ascending: Floats, content: float = 0.95, confidence: float = 0.95) -> float | None:
    """At least the share `content` of the population is at or below this value, with `confidence`."""
    rank = spare_values(len(ascending), content, confidence)
    return float(ascending[-rank]) if rank else None


def distribution_free_interval(ascending: Floats, content: float = 0.95, confidence: float = 0.95) -> Interval:
    """Holds at least the share `content` of the population, with `confidence`."""
    rank = spare_values(len(ascending), content, confidence) // 2
    return Interval.between(ascending[rank - 1], ascending[-rank]) if rank else Interval()
