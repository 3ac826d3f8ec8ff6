"""Where to draw each strip, so that they lie on the page as they do in the road."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...schemas.results import StripState

# In per cent of the drawing's width: what is kept free at each end, and what a strip's number needs on a phone.
_VERGE, _LABEL = 4.0, 5.5


@dataclass(frozen=True)
class Placed:
    """`x` is in per cent of the width. A number that would touch the one before is not `numbered`."""

    strip: StripState
    x: float
    numbered: bool


def place(strips: Sequence[StripState], positions_m: Sequence[float]) -> list[Placed]:
    placed, last = [], -_LABEL
    for strip, position in zip(strips, positions_m, strict=False):
        x = _VERGE + (100 - 2 * _VERGE) * (position - positions_m[0]) / (positions_m[-1] - positions_m[0])
        placed.append(Placed(strip, round(x, 2), x - last >= _LABEL))
        last = x if placed[-1].numbered else last
    return placed
