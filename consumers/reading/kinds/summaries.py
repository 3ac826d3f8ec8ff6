"""Tells the totals and statistics among pairs from trucks. Errors cancel in a sum, so one that stays in flatters.

A label alone proves nothing, for a carrier may be called Total. The row's weights must bear it out.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ....schemas.vehicles import Bools, Floats
from ..block import distinct, quoted
from ..cells.columns import compact
from ..formats.header import SUM_WORDS, is_summary
from ..rows import Rows

_WORDS = {
    "sum": re.compile(rf"(grand|sub|zwischen|tages|gesamt)?({SUM_WORDS})"),
    "mean": re.compile("average|avg|mean|srednia|mittelwert|durchschnitt|moyenne|media"),
    "median": re.compile("median[ae]?"),
    "min": re.compile("min|minimum|lowest"),
    "max": re.compile("max|ma(x|ks)imum|highest"),
    "sd": re.compile("sd|std|std?dev|deviation|standardabweichung|odchylenie"),
}
_STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
    "sd": lambda weights, axis: np.std(weights, axis, ddof=int(len(weights) > 1)),
}
# A total that was typed or shown may be rounded. Where nothing else marks the row, it must be exact.
_ROUNDED_SHARE, _EXACT_SHARE = 5e-4, 1e-9
# A total that was not kept up to date is still about this share of the sum above it, or more.
_STALE_SHARE = 0.7
# A statistic costs a pass over its rows, and nobody types one under more rows than this.
_LONGEST_SPAN = 5000
_LONGEST_LABEL = 60
# Anything larger would swamp the running sums.
_LARGEST_KG = 1e12


def pass_over_summaries(rows: Rows, wim: Floats, reference: Floats) -> None:
    """A row that is neither clearly a summary nor clearly a truck is rejected."""
    if not (rows.forms.table and rows.forms.table.typed_in and len(rows)):
        return
    sheet = _Sheet(rows, np.column_stack([wim, reference]))
    doubted = np.zeros(len(rows), bool)
    for row in sheet.candidates():
        if sheet.is_summary(row):
            sheet.remove(row)
            rows.ok[row] = False
            rows.forms.notes.say(f"{rows.where(row)} is a totals row, and was passed over.")
        elif row in sheet.labels and sheet.is_doubtful(row):
            sheet.remove(row)
            doubted[row] = True
        elif row in sheet.labels:
            kept = f"{rows.where(row)}: {quoted(sheet.labels[row][1])} sums up no other rows, and was read as a truck."
            rows.forms.notes.say(kept, "kept")
    problem = "names a summary, but the other rows do not give its weights. Remove the row, or rename it if a truck"
    rows.refuse(doubted, "ambiguous", lambda row: f"{quoted(sheet.labels[row][1])} {problem}")


def _statistic(label: str) -> str | None:
    """Which statistic a label such as "Total day 1" names."""
    if len(label) > _LONGEST_LABEL:
        return None
    words = [compact(label), *map(compact, re.findall(r"[^\W\d_]+", label))]
    named = next((name for word in words for name, pattern in _WORDS.items() if pattern.fullmatch(word)), None)
    return named or ("sum" if is_summary(label) else None)


class _Sheet:
    """Is asked about its rows from the top down. A section is the trucks since the summary before them."""

    def __init__(self, rows: Rows, weights: Floats) -> None:
        self._rows = rows
        usable = np.abs(weights) < _LARGEST_KG
        self._weighed = usable[:, 0] & usable[:, 1]
        self._weights = np.where(usable, weights, 0)
        self._above = np.vstack([[0, 0], np.cumsum(self._weights, axis=0)])
        self._last = max(np.flatnonzero(self._weighed)[-1:], default=-1)
        self._trucks = np.ones(len(rows), bool)
        self._removed_kg, self._removed = np.zeros(2), 0
        self._start, self._previous = 0, (0, 0)
        # By row: the statistic, the label, and whether its column holds names in the other rows.
        self.labels: dict[int, tuple[str, str, bool]] = {}
        self._odd = np.zeros(len(rows), bool)
        used = {column.name for field in ("wim", "reference", "quantity") for column in rows.columns((field, 0))}
        for name in [name for name in rows.block.cells if name not in used]:
            self._read_labels(name)
        self._plain = np.ones(len(rows), bool)
        self._plain[list(self.labels)] = False
        self._plain_kg, self._heaviest_kg = self._weights[self._plain].sum(0), self._weights[self._plain].max(initial=0)

    def _read_labels(self, name: str) -> None:
        texts, which = distinct(self._rows.block.cells[name])
        worded = np.array([bool(re.search(r"[^\W\d_]{2}", text)) for text in texts])
        named = [_statistic(text) if words else None for text, words in zip(texts, worded, strict=True)]
        # A word that stands in most rows names a kind of row, not a summary of them.
        common = np.bincount(which, minlength=len(texts)) > max(1, len(which) / 2)
        named = [None if usual else one for one, usual in zip(named, common, strict=True)]
        labelled, empty = np.array([bool(one) for one in named])[which], np.array([not text for text in texts])[which]
        if labelled.all():
            return
        names = bool(worded[which][~labelled].sum() >= (~labelled).sum() / 2)
        self._odd |= (empty & (empty.mean() < 0.5)) | (worded[which] & (not names))
        for row in np.flatnonzero(labelled & self._weighed).tolist():
            # In a column of remarks, "near max" is a remark.
            listed = names or (empty[~labelled].mean() > 0.5 and not is_summary(texts[which[row]]))
            self.labels.setdefault(row, (str(named[which[row]]), texts[which[row]], bool(listed)))

    def candidates(self) -> list[int]:
        """The rows with a label, and those that outweigh the two above them or follow a labelled one."""
        heavy = np.zeros(len(self._plain), bool)
        heavy[2:] = (self._weights[2:] >= (1 - _ROUNDED_SHARE) * (self._weights[1:-1] + self._weights[:-2])).all(axis=1)
        heavy[1:] |= ~self._plain[:-1] | self._odd[:-1]
        return np.flatnonzero((heavy | ~self._plain) & self._weighed).tolist()

    def remove(self, row: int) -> None:
        self._previous, self._start = self._section(row), row + 1
        self._trucks[row] = False
        self._removed_kg, self._removed = self._removed_kg + self._weights[row], self._removed + 1

    def _section(self, row: int) -> tuple[int, int]:
        return (self._start, row) if row > self._start else self._previous

    def _sums(self, row: int) -> list[tuple[int, Floats]]:
        """The number of rows and their sum, for the section and for all trucks above."""
        start, stop = self._section(row)
        return [
            (stop - start, self._above[stop] - self._above[start]),
            (row - self._removed, self._above[row] - self._removed_kg),
        ]

    def _fits(self, row: int, expected: Floats, share: float = _ROUNDED_SHARE) -> Bools:
        return np.abs(self._weights[row] - expected) <= share * np.abs(expected)

    def is_summary(self, row: int) -> bool:
        if row not in self.labels:
            return self._is_bare_sum(row)
        if (statistic := self.labels[row][0]) != "sum":
            return any(self._fits(row, _STATISTICS[statistic](span, axis=0)).all() for span in self._spans(row))
        # One column is enough, since the other may count a cell that cannot be read.
        sums = [*self._sums(row), (len(self._plain) - len(self.labels), self._plain_kg)]
        alone = row > 0 and self._plain[row - 1] and self._fits(row, sums[0][1], _EXACT_SHARE).all()
        return bool(alone) or any(count > 1 and self._fits(row, total).any() for count, total in sums)

    def _spans(self, row: int) -> list[Floats]:
        """The section, all above, and the whole table."""
        bounds = [self._section(row), (0, row), (0, len(self._plain))]
        parts = [slice(start, stop) for start, stop in bounds if stop - start <= _LONGEST_SPAN]
        spans = [self._weights[part][self._trucks[part] & self._plain[part] & self._weighed[part]] for part in parts]
        return [span for span in spans if len(span) > 1]

    def _is_bare_sum(self, row: int) -> bool:
        share = _ROUNDED_SHARE if self._odd[row] or row == self._last else _EXACT_SHARE
        fewest = 2 if self._odd[row] else 3
        if not any(count >= fewest and self._fits(row, total, share).all() for count, total in self._sums(row)):
            return False
        # A truck after its own axles is their sum too, but it says so in its quantity.
        quantity = self._rows.source_of(("quantity", 0), row)[1]
        return not quantity or (row == self._last and is_summary(quantity))

    def is_doubtful(self, row: int) -> bool:
        """For a labelled row that the others do not bear out. Among names, such a label may be one more name."""
        statistic, label, among_names = self.labels[row]
        if not among_names:
            return True
        if statistic != "sum":
            return statistic not in ("min", "max") and is_summary(label)
        count, total = self._sums(row)[0]
        return count > 1 and bool((self._weights[row] > np.maximum(_STALE_SHARE * total, self._heaviest_kg)).all())
