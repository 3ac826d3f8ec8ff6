"""Errors that are skewed to the heavy side pass a normal bound too often, and need a floor under the margin."""

from heapq import heappop, heappush, heappushpop

import numpy as np

from ...schemas.vehicles import Floats

# Standard errors of the skewness: normal errors pass it once in forty. So many may exceed a margin, too.
_SKEWED, _ONE_IN = 1.96, 40


def running_floor(errors: Floats, one_in: int = _ONE_IN) -> Floats:
    """After each error: the observed one that only one new error in `one_in` exceeds, whatever the distribution.

    While they are too few to show it, an exponential tail carries on from the largest. It is minus infinity where their
    skewness is not significant.
    """
    n = np.arange(1.0, len(errors) + 1)
    mean, square, cube = (np.cumsum((errors - errors[:1]) ** power) / n for power in (1, 2, 3))
    with np.errstate(all="ignore"):
        skewness = (cube - 3 * mean * square + 2 * mean**3) / (square - mean**2) ** 1.5
        skewed = skewness > _SKEWED * np.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
        beyond = np.sqrt(square - mean**2) * np.log(one_in / (n + 1)).clip(min=0)
    return np.where(skewed, _running_tail(errors, one_in) + beyond if skewed.any() else 0.0, -np.inf)


def _running_tail(errors: Floats, one_in: int) -> Floats:
    largest: list[float] = []
    others: list[float] = []
    tail = []
    for count, error in enumerate(errors.tolist(), 1):
        heappush(others, -heappushpop(largest, error))
        if len(largest) < max((count + 1) // one_in, 1):
            heappush(largest, -heappop(others))
        tail.append(largest[0])
    return np.array(tail)
