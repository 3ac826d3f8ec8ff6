"""Error against speed, temperature and weight."""

from functools import partial
from typing import Any

import numpy as np

from ...schemas.vehicles import Floats
from .chart import BLUE, GREY, ORANGE, THIRD, Chart
from .errors import Errors

# Means are drawn for up to this many groups of equal size, each with at least so many errors.
_GROUPS, _FEWEST_IN_GROUP = 5, 8


def condition_charts(errors: Errors) -> list[Chart]:
    """One for each condition that is known of any error."""
    conditions = {
        "speed": (errors.speed_kmh, "speed (km/h)"),
        "temperature": (errors.temperature_c, "pavement temperature (°C)"),
        "weight": (errors.reference_kg / 1000, "static weight (t)"),
    }
    charts = []
    for name, (values, label) in conditions.items():
        if (known := np.isfinite(values)).any():
            caption = "" if known.all() else f"Not known for {(~known).sum():,} of {len(known):,} errors."
            plot = partial(_plot, values[known], errors.percent[known], label)
            charts.append(Chart(name, f"Error by {name}", caption, THIRD, plot))
    return charts


def dots(axes: Any, x: Any, y: Floats, label: str | None = None) -> None:
    size, alpha = (3.6, 0.65) if len(y) < 300 else (2.6, 0.5) if len(y) < 5000 else (1.8, 0.35)
    axes.plot(x, y, "o", ms=size, mew=0, color=BLUE, alpha=alpha, label=label)
    axes.axhline(0, color=GREY, lw=0.7)
    axes.locator_params(axis="y", nbins=6)


def _plot(values: Floats, errors: Floats, label: str, axes: Any) -> None:
    dots(axes, values, errors)
    if (count := min(_GROUPS, len(values) // _FEWEST_IN_GROUP)) > 1:
        # Equal values share a group, or the order of the passes would show as a trend.
        group = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)
        means = np.array([(values[group == one].mean(), errors[group == one].mean()) for one in np.unique(group)])
        axes.plot(*means.T, "D-", ms=4, color=ORANGE, mec="white", mew=0.6, label="mean error")
    axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel=label, ylabel="error (%)")
