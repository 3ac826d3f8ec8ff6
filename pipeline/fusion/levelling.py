"""Levels each strip's gain against the others, and leaves the lane's scale alone."""

from math import exp, log

from ..compiled import compiled
from .least_squares import median
from .model import OK, Table

# After this many rounds a strip's gain becomes its anchor, against which later change is judged.
ANCHOR_ROUNDS = 16
# A gain remembers about this many rounds: 2,000 vehicles.
_MEMORY_ROUNDS = 64
# Strips further than this from the median, and than 4 robust deviations, have no say in the scale: before they are
# anchored, when gains differ from the factory, and after, when they should stay put.
_NEW_SPREAD, _ANCHORED_SPREAD = 0.15, 0.012


@compiled
def level(strips: Table, scratch: Table) -> None:
    for strip in strips:
        if strip["health"] == OK and strip["weight"] > 0:
            strip["rounds"] += 1
            step = strip["level"] / strip["weight"] / min(strip["rounds"], _MEMORY_ROUNDS)
            strip["gain"] *= 1 + step
            strip["recent_offset"] -= step
    _hold_scale(strips, scratch)
    for strip in strips:
        if strip["rounds"] == ANCHOR_ROUNDS and strip["health"] == OK:
            strip["anchor"] = strip["gain"]


@compiled
def departures(strips: Table, scratch: Table, anchored: bool) -> tuple[float, float]:
    """The median and the robust standard deviation of the healthy strips' log gains, against their anchors or 1."""
    count = 0
    for strip in strips:
        if strip["health"] == OK and (strip["anchor"] > 0) == anchored:
            scratch[count], count = log(strip["gain"] / (strip["anchor"] if anchored else 1.0)), count + 1
    if count == 0:
        return 0.0, 0.0
    middle = median(scratch, count)
    for index in range(count):
        scratch[index] = abs(scratch[index] - middle)
    return middle, 1.4826 * median(scratch, count)


@compiled
def _hold_scale(strips: Table, scratch: Table) -> None:
    """At first the gains average 1. Later the strips that have kept to their anchors set the scale."""
    anchored = False
    for strip in strips:
        anchored |= strip["health"] == OK and strip["anchor"] > 0
    middle, spread = departures(strips, scratch, anchored)
    reach = max(4 * spread, _ANCHORED_SPREAD if anchored else _NEW_SPREAD)
    total = count = 0.0
    for strip in strips:
        # A strip that failed before it was anchored keeps its say, frozen, or its loss would move the scale.
        if (strip["anchor"] > 0 and strip["health"] == OK) if anchored else strip["rounds"] > 0:
            ratio = strip["gain"] / (strip["anchor"] if anchored else 1.0)
            if exp(middle - reach) <= ratio <= exp(middle + reach):
                total, count = total + ratio, count + 1
    for strip in strips:
        if count and strip["rounds"] > 0 and (strip["health"] == OK or not anchored):
            strip["gain"] *= count / total
