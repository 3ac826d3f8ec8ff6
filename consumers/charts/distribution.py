"""How the errors are distributed: the reliability characteristic and the histogram."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from ...schemas.accuracy import Accuracy
from ...schemas.vehicles import Floats
from ..wording import percent
from .chart import BLUE, GREY, HALF, INK, ORANGE, PALE_BLUE, PALE_ORANGE, Chart
from .errors import Errors

_MOST_BINS = 40


def confidence_band(shares: Floats, n: int, confidence: float = 0.95) -> tuple[Floats, Floats]:
    """Exact limits on each share of n independent errors. Clopper and Pearson (1934)."""
    beyond, tail = np.rint(shares * n), (1 - confidence) / 2
    lower = betaincinv(np.maximum(beyond, 1), n - beyond + 1, tail)
    upper = betaincinv(beyond + 1, np.maximum(n - beyond, 1), 1 - tail)
    return np.where(beyond == 0, 0.0, lower), np.where(beyond == n, 1.0, upper)


def reliability_chart(accuracy: Accuracy) -> Chart:
    found = accuracy.reliability

    def plot(axes: Any) -> None:
        end = 1.12 * found.characteristic.threshold[-1] or 0.01
        sizes = 100 * np.array([*found.characteristic.threshold, end])
        shares = np.array([*found.characteristic.exceedance, 0.0])
        lower, upper = confidence_band(shares, accuracy.n)
        axes.step(sizes, 100 * shares, where="post", color=BLUE, label="observed", zorder=3)
        axes.fill_between(
            sizes, 100 * lower, 100 * upper, step="post", color=PALE_BLUE, lw=0, label="95% confidence band"
        )
        axes.axhline(5, color=GREY, lw=0.7, ls=":")
        axes.axvline(100 * (found.delta95 or 0), color=ORANGE, ls="--", label=f"δ0.95 = {percent(found.delta95)}")
        axes.set(xlim=(0, sizes[-1]), ylim=(0, 102), yticks=[5, 25, 50, 75, 100])
        axes.set(xlabel="size of error (%)", ylabel="errors that are larger (%)")

    caption = "The share of errors beyond each size, with a pointwise confidence band."
    return Chart("reliability", "Reliability characteristic", caption, HALF, plot)


def histogram_chart(errors: Errors, accuracy: Accuracy) -> Chart:
    def plot(axes: Any) -> None:
        counts, edges = _bins(errors.percent)
        axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.85, zorder=2)
        tolerance, extended = accuracy.tolerance, accuracy.extended
        if tolerance.lower is not None and tolerance.upper is not None:
            for bound, label in ((tolerance.lower, "tolerance interval"), (tolerance.upper, None)):
                axes.axvline(100 * bound, color=INK, lw=1, ls="--", label=label, zorder=3)
        if extended.lower is not None and extended.upper is not None:
            ends = 100 * extended.lower, 100 * extended.upper
            axes.axvspan(*ends, fc=PALE_ORANGE, ec=ORANGE, lw=1, label="extended interval", zorder=0)
        axes.axvline(100 * (accuracy.mean or 0), color=INK, lw=1, ls=":", label="bias", zorder=3)
        axes.locator_params(axis="y", integer=True, nbins=5)
        axes.set(xlabel="error (%)", ylabel="number of errors")

    caption = "The extended interval also allows for how little a sample says of bias and spread."
    if accuracy.normality.normal is False:
        caption = "These errors are not normal, and both intervals assume that they are."
    return Chart("histogram", "Errors and their intervals", caption, HALF, plot)


def _bins(values: Floats) -> tuple[Any, Any]:
    """Errors that differ only by rounding get one narrow bar."""
    low, high = float(values.min()), float(values.max())
    if high - low < 1e-6 * max(1, abs(high)):
        return [0, len(values), 0], low + np.array([-1, -0.05, 0.05, 1])
    return np.histogram(values, int(np.clip(2 * len(values) ** 0.45, 5, _MOST_BINS)))
