"""The spread of a lane's errors as it was known at each pass, and the errors with wild ones reined in."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...schemas.vehicles import Floats, Ints

# The median of five stands up to two wild matches in a row. Nothing is tested on fewer passes.
FEWEST_PASSES = 5
# The spread comes from this many passes: known to 8%, and soon in step with a lane that was compensated.
_MEMORY = 128
# Errors are clipped this many standard deviations from their neighbours, which touches 1% of normal ones.
_CLIP_SD = 3.0
# No static scale is better than this, so errors that agree more closely prove nothing.
_LEAST_SD = 0.001
# The median of |a - b| for two normal values, in standard deviations.
_MEDIAN_DIFFERENCE_SD = 0.9539
# Successive differences overlap: each is worth 2/3 of a degree of freedom (von Neumann and others, 1941).
_FREEDOM_PER_DIFFERENCE = 2 / 3


def checkpoints(count: int) -> tuple[Ints, Ints]:
    """The passes at which costly figures are renewed, and for every pass the place of the last one among them."""
    at = np.r_[np.arange(FEWEST_PASSES - 1, min(count, 64)), np.arange(64, count, 16)]
    return at, np.maximum(np.searchsorted(at, np.arange(count), "right") - 1, 0)


def rein_in(errors: Floats, starts: Ints) -> Floats:
    """Clips each error around the median of the last five since the last of `starts` (Hampel's filter)."""
    at, latest = checkpoints(len(errors))
    steps = np.r_[np.full(_MEMORY, np.inf), np.abs(np.diff(errors))]
    known = np.minimum(at, _MEMORY)
    median = np.sort(sliding_window_view(steps, _MEMORY)[at])[np.arange(len(at)), (known - 1) // 2]
    # A median of few differences is often far too small, and must not clip good passes.
    reach = (_CLIP_SD * np.maximum(median / _MEDIAN_DIFFERENCE_SD, _LEAST_SD) * (1 + 8 / known))[latest]
    centre = np.concatenate([_running_median(errors[a:b]) for a, b in pairwise([*starts, len(errors)])])
    return np.clip(errors, centre - reach, centre + reach)


def running_sd(errors: Floats, starts: Ints) -> Floats:
    """From successive differences, which a step or a ramp hardly widens. None is taken across one of `starts`."""
    squares = np.diff(errors, prepend=errors[0]) ** 2 / 2
    squares[starts] = 0
    counted = np.ones(len(errors))
    counted[starts] = 0
    return np.maximum(np.sqrt(_recent_sum(squares) / np.maximum(_recent_sum(counted), 1)), _LEAST_SD)


def degrees_of_freedom(index: Ints) -> Floats:
    return _FREEDOM_PER_DIFFERENCE * np.minimum(index, _MEMORY)


def _recent_sum(values: Floats) -> Floats:
    total = np.cumsum(values)
    return np.r_[total[:_MEMORY], total[_MEMORY:] - total[:-_MEMORY]]


def _running_median(errors: Floats) -> Floats:
    if len(errors) < FEWEST_PASSES:
        return np.full(len(errors), np.median(errors) if len(errors) else 0.0)
    median = np.sort(sliding_window_view(errors, FEWEST_PASSES))[:, FEWEST_PASSES // 2]
    return np.r_[np.full(FEWEST_PASSES - 1, median[0]), median]
