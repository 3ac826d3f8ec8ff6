"""One axle's readings, beside the load that they were fused into."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...schemas.vehicles import Bools, Floats
from .chart import BLUE, INK, ORANGE, PALE_ORANGE, THIRD, Chart


@dataclass(frozen=True)
class AxleReadings:
    """`readings_kg` has one for each strip, and NaN where the strip gave none."""

    number: int
    readings_kg: Floats
    used: Bools
    load_kg: float
    u_kg: float


def readings_chart(axle: AxleReadings) -> Chart:
    def plot(axes: Any) -> None:
        strips, tonnes = np.arange(1, len(axle.used) + 1), axle.readings_kg / 1000
        axes.plot(strips, np.where(axle.used, tonnes, np.nan), "o-", ms=4, lw=0.6, color=BLUE, label="reading")
        if (unused := ~axle.used & np.isfinite(tonnes)).any():
            axes.plot(strips[unused], tonnes[unused], "x", ms=6, color=INK, label="not used")
        axes.axhline(axle.load_kg / 1000, color=ORANGE, label="fused")
        if np.isfinite(axle.u_kg):
            ends = (axle.load_kg + 2 * axle.u_kg * np.array([-1, 1])) / 1000
            axes.axhspan(*ends, color=PALE_ORANGE, lw=0, zorder=0, label="± 2u")
        axes.locator_params(axis="y", nbins=5)
        axes.set(xlim=(0.4, len(strips) + 0.6), xticks=strips[:: 1 + len(strips) // 8])
        axes.set(xlabel="strip", ylabel="load (t)")

    return Chart(f"axle{axle.number}", f"Axle {axle.number}", "", THIRD, plot)
