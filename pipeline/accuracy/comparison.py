"""Which of two lanes or periods weighs better, by their whole reliability characteristics.

Burnos, Gajda and Sroka (2018), figure 2, show that δ0.95 alone cannot say.
"""

from math import log, sqrt
from typing import Literal

import msgspec
import numpy as np

from ...schemas.vehicles import Floats
from .reliability import characteristic, delta95, exceedance

Outcome = Literal["first is better", "second is better", "they cross", "cannot tell"]


class Side(msgspec.Struct, frozen=True):
    """One characteristic at the comparison's thresholds. The true one is within ± `band` of it everywhere."""

    n: int
    delta95: float | None = None
    exceedance: tuple[float, ...] = ()
    band: float | None = None


class Comparison(msgspec.Struct, frozen=True):
    """The true difference Φ(first) - Φ(second) is within ± `band` of the observed one everywhere, with `confidence`.

    `difference` is the largest that was observed, and `at` its threshold.
    """

    verdict: Outcome
    reason: str
    confidence: float
    first: Side
    second: Side
    threshold: tuple[float, ...] = ()
    band: float | None = None
    difference: float | None = None
    at: float | None = None


def compare_errors(first: Floats, second: Floats, confidence: float = 0.95) -> Comparison:
    """The bands are those of Kolmogorov and Smirnov, which assume independent errors and no distribution."""
    if not len(first) or not len(second):
        return Comparison("cannot tell", "One side has no errors.", confidence, Side(len(first)), Side(len(second)))
    one, other = np.sort(np.abs(first)), np.sort(np.abs(second))
    steps = np.union1d(one, other)
    gap = exceedance(one, steps) - exceedance(other, steps)
    band, widest = _band(1 / len(one) + 1 / len(other), confidence), int(np.abs(gap).argmax())
    shown = np.unique([*characteristic(one).threshold, *characteristic(other).threshold, steps[widest]])
    sides = [
        Side(
            len(moduli), delta95(moduli), tuple(exceedance(moduli, shown).tolist()), _band(1 / len(moduli), confidence)
        )
        for moduli in (one, other)
    ]
    verdict, reason = _judge(gap, band, delta95(one) - delta95(other))
    return Comparison(
        verdict,
        reason,
        confidence,
        sides[0],
        sides[1],
        tuple(shown.tolist()),
        band,
        float(gap[widest]),
        float(steps[widest]),
    )


def _band(inverse_n: float, confidence: float) -> float:
    return min(1.0, sqrt(log(2 / (1 - confidence)) / 2 * inverse_n))


def _judge(gap: Floats, band: float, delta95_gap: float) -> tuple[Outcome, str]:
    first_better, second_better = gap.min() < -band, gap.max() > band
    if first_better and second_better:
        return "they cross", "Each is better than the other over some range of errors."
    if not first_better and not second_better:
        return "cannot tell", "The difference stays inside the band. That does not show them to be alike."
    # The band is too wide to see the last 5%, which are the errors that fines rest on.
    if (first_better and delta95_gap > 0) or (second_better and delta95_gap < 0):
        return "cannot tell", "The one that is better for common errors has the larger δ0.95."
    reason = "Its characteristic is lower by more than the band somewhere, and nowhere higher by as much."
    return "first is better" if first_better else "second is better", reason
