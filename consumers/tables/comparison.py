"""The table of two reliability characteristics."""

from bisect import bisect_right

from ...pipeline.accuracy.comparison import Comparison
from ..wording import percent
from .table import Table

# Enough thresholds to show the shape of the curves, and few enough to read.
_ROWS = 10


def comparison_table(comparison: Comparison, first: str, second: str) -> Table:
    one, other, thresholds = comparison.first, comparison.second, comparison.threshold
    notes = [
        f"First: {first}, {one.n} errors, δ0.95 {percent(one.delta95)}.",
        f"Second: {second}, {other.n} errors, δ0.95 {percent(other.delta95)}.",
        f"Verdict: {comparison.verdict}. {comparison.reason}",
    ]
    rows = []
    if comparison.band is not None and comparison.at is not None:
        reach = max(one.delta95 or 0.0, other.delta95 or 0.0)
        for threshold in sorted({comparison.at, *(reach * step / _ROWS for step in range(1, _ROWS)), reach}):
            index = bisect_right(thresholds, threshold) - 1
            gap = one.exceedance[index] - other.exceedance[index]
            low, high = max(gap - comparison.band, -1), min(gap + comparison.band, 1)
            shares = map(percent, (thresholds[index], one.exceedance[index], other.exceedance[index]))
            row = [*shares, percent(gap, signed=True), f"{percent(low, signed=True)} to {percent(high, signed=True)}"]
            if row not in rows:
                rows.append(row)
    header = ["error", "first", "second", "difference", f"{100 * comparison.confidence:g}% band"]
    return Table("Share of weighings with a larger error", header, rows, left=(), notes=notes)
