"""How many more passes a claim needs."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import msgspec
import numpy as np
from scipy.special import bdtr

from ...schemas.vehicles import Floats
from . import cost323
from .summary import spread_of
from .tolerance import exact_interval, extended_interval

# A claim that more weighings than this would not prove needs a better station, not a longer test.
MAX_ERRORS = 100_000


class Need(msgspec.Struct, frozen=True):
    """`more` is 0 for a claim that holds now, and None for one that is out of reach or cannot be foreseen."""

    method: str
    more: int | None
    reachable: bool | None


class Plan(msgspec.Struct, frozen=True):
    """What it takes to claim that errors are within ± `tolerance`. Counts are of errors: a pass gives one gross."""

    tolerance: float
    n: int
    needs: tuple[Need, ...]


def passes_needed(
    errors: Floats, tolerance: float, conditions: str = "R2/I", content: float = 0.95, confidence: float = 0.95
) -> Plan:
    """A forecast: it takes the mean, the spread and the share beyond the tolerance to stay as they are."""
    cost323.check_conditions(conditions)
    n, spread = len(errors), spread_of(errors)
    if spread is None:
        methods = "extended", "exact", "cost323", "distribution_free"
        return Plan(tolerance, n, tuple(Need(method, None, None) for method in methods))
    beyond = int((np.abs(errors) > tolerance).sum())

    def within(delta: float | None) -> bool:
        return delta is not None and delta <= tolerance

    def cost_holds(total: int) -> bool:
        if total < cost323.MIN_ERRORS:
            return False
        return within(cost323.delta_min(replace(spread, n=total), cost323.required_confidence(total, conditions)))

    def free_holds(total: int) -> bool:
        expected = -(-beyond * total // n)
        return bool(1 - bdtr(expected, total, 1 - content) >= confidence)

    claims: dict[str, Callable[[int], bool]] = {
        "extended": lambda total: within(extended_interval(replace(spread, n=total), content).delta_max),
        "exact": lambda total: within(exact_interval(replace(spread, n=total), content, confidence).delta_max),
        "cost323": cost_holds,
        "distribution_free": free_holds,
    }
    return Plan(tolerance, n, tuple(_need(method, holds, n) for method, holds in claims.items()))


def _need(method: str, holds: Callable[[int], bool], n: int) -> Need:
    """Doubles the sample until the claim holds, then bisects."""
    more = 0
    while not holds(n + more):
        if more > MAX_ERRORS:
            return Need(method, None, False)
        more = 2 * more or 1
    return Need(method, bisect_left(range(more), True, lo=more // 2, key=lambda extra: holds(n + extra)), True)
