"""A plot that is not drawn yet, and the colours that all plots share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Blue and orange stay apart in every kind of colour blindness. Marks also differ in shape or dash.
BLUE, PALE_BLUE, ORANGE, PALE_ORANGE = "#1f5f9e", "#dce8f4", "#b8500a", "#fdefe0"
INK, GREY, PALE_GREY = "#1c2530", "#66717e", "#e6e9ed"

# Shares of a row, in sixths.
THIRD, HALF, FULL = 2, 3, 6


@dataclass(frozen=True)
class Chart:
    """`plot` draws on matplotlib's axes. Names from outside never go into a plot, only into text beside it."""

    name: str
    title: str
    caption: str
    sixths: int
    plot: Callable[[Any], None]
