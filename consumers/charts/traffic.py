"""Ordinary traffic: the drift that it shows, and how much of it there was."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ...schemas.alerts import TrafficState
from ...schemas.times import HOUR_US, to_datetime
from .chart import BLUE, FULL, GREY, ORANGE, Chart
from .timeline import date_axis


def drift_chart(traffic: TrafficState | None) -> Chart | None:
    """None until a day has an estimate."""
    if traffic is None or all(value is None for value in traffic.daily):
        return None

    def plot(axes: Any) -> None:
        days = np.array(traffic.days, "datetime64[D]").astype(np.int64)
        axes.plot(days, 100 * np.array(traffic.daily, float), "o-", ms=3.5, color=BLUE, label="each day")
        axes.axhline(0, color=GREY, lw=0.7)
        if size := traffic.detectable_drift:
            for side, label in ((100, "a step caught within a day"), (-100, None)):
                axes.axhline(side * size, color=ORANGE, lw=1, ls="--", label=label)
        date_axis(axes, min(days[0], days[-1] - 4) - 0.5, days[-1] + 0.5, "UTC")
        axes.set(xlabel="day", ylabel="drift (%)")

    caption = "How much heavier ordinary traffic reads than it used to. This needs no static weighing."
    return Chart("traffic", "Drift in ordinary traffic", caption, FULL, plot)


def hours_chart(vehicles: Sequence[int], start_us: int, timezone: str) -> Chart:
    """The bars are hours as they passed, so a day on which the clocks change has 23 or 25."""

    def plot(axes: Any) -> None:
        hours = np.arange(len(vehicles))
        axes.bar(hours + 0.5, vehicles, 0.85, color=BLUE)
        starts = (to_datetime(start_us + hour * HOUR_US).astimezone(ZoneInfo(timezone)) for hour in hours[::2])
        axes.set_xticks(hours[::2], [f"{start:%H:%M}" for start in starts])
        axes.locator_params(axis="y", integer=True, nbins=5)
        axes.set(xlim=(0, len(vehicles)), xlabel=f"time ({timezone})", ylabel="vehicles in the hour")

    return Chart("hours", "Vehicles through the day", "", FULL, plot)
