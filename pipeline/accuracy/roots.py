"""The root of an increasing function. scipy.optimize would do, but importing it slows every small run."""

from collections.abc import Callable

_RELATIVE_TOLERANCE = 1e-12
_MAX_STEPS = 200


def increasing_root(function: Callable[[float], float], low: float, high: float) -> float:
    """By the Illinois method, which keeps the root bracketed. A bracket that misses the root is widened first."""
    below, above = function(low), function(high)
    moved = 0
    for _ in range(_MAX_STEPS):
        width = high - low
        if below > 0:
            low, high, below, above = low - 2 * width, low, function(low - 2 * width), below
        elif above < 0:
            low, high, below, above = high, high + 2 * width, above, function(high + 2 * width)
        else:
            guess = low if below == above else low - below * width / (above - below)
            value = function(guess)
            if abs(value) < _RELATIVE_TOLERANCE / 100 or width < _RELATIVE_TOLERANCE * max(1.0, abs(guess)):
                return guess
            if value < 0:
                low, below, above, moved = guess, value, above / 2 if moved < 0 else above, -1
            else:
                high, above, below, moved = guess, value, below / 2 if moved > 0 else below, 1
    raise ArithmeticError(f"no root was found near {low} to {high}")
