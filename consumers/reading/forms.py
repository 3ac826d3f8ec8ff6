"""Decides once how a column is written: its decimal mark, its unit and the order of its dates.

Nothing is looked up until a cell needs it, so a clean file is read in a single pass. The file is then searched from
its top, which makes the answer the same whichever cell asked. A message has no column to look at, and stands alone.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from statistics import median

from ...schemas.problems import WimwatchError
from ...schemas.reading import ReadingOptions
from .block import Table, as_text, matches, pc, quoted
from .cells.columns import Column, Vocabulary
from .cells.dates import OPEN_ORDER
from .cells.numbers import Written, parse_number
from .cells.units import IMPERIAL, Measure, convert
from .notes import Notes

# Cells with a say, after which more would change nothing.
_VOTES = 1000
# A column is in one form if at least this share of them agree. The others are slips.
_MAJORITY = 0.75
# If this share of a file's first rows is ambiguous, the file is. Fewer are slips, and are rejected one by one.
_AMBIGUOUS_SHARE = 0.1


class Forms:
    def __init__(
        self, source: str, table: Table | None, vocabulary: Vocabulary, options: ReadingOptions, notes: Notes
    ) -> None:
        self.source, self.table, self.vocabulary, self.options, self.notes = source, table, vocabulary, options, notes
        self._decimals: dict[str, str | None] = {}
        self._units: dict[str, str] = {}
        self._settled: set[str] = set()

    def decimal(self, name: str, measure: Measure | None, unit: str | None) -> str | None:
        """The decimal mark of a column, if the file has one."""
        if self.options.decimal or self.table is None:
            return self.options.decimal
        if name not in self._decimals:
            cells = filter(None, map(parse_number, self._cells(lambda other: other == name, "[.,]")))
            own = _agreed(self.telling_mark(cell, measure, unit) for cell in cells)
            self._decimals[name] = own or self._common_decimal
        return self._decimals[name]

    def telling_mark(self, cell: Written, measure: Measure | None, unit: str | None) -> str | None:
        """The decimal mark that a cell points to, by its spelling or by what a truck can weigh."""
        if measure is None or not cell.doubtful:
            return cell.telling_mark((False, False))
        stated = getattr(self.options, measure.option) if measure.option else None
        known = str(measure.spellings.get(cell.unit) or unit or stated or measure.unit)
        low, high = measure.usual
        fraction, thousands = (low <= convert(value, known) < high for value in (cell.value, 1000 * cell.value))
        return cell.telling_mark((bool(fraction), bool(thousands)))

    @cached_property
    def _common_decimal(self) -> str | None:
        """What the other columns use. Failing that: who separates cells by commas does not write decimal commas."""
        cells = filter(None, map(parse_number, self._cells(lambda _: True, r"^[^.,]*[0-9][.,][0-9]")))
        mark = _agreed(cell.mark for cell in islice(cells, 20 * _VOTES) if not cell.doubtful)
        return mark or ("." if self.table and self.table.delimiter in (",", " ") else None)

    def unit(self, column: Column) -> str:
        """The unit of a column's bare numbers."""
        measure = column.spec.measure
        assert measure is not None
        if stated := column.unit or (measure.option and getattr(self.options, measure.option)):
            return stated
        # The axles of one table share a unit, and the first of them says most about it.
        if column.field not in self._units:
            self._units[column.field] = unit = self._guess_unit(column, measure)
            advice = f"with {option_flag(measure)}" if measure.option else "in the header"
            self.notes.say(f"{quoted(column.name)} states no unit, so {unit} was taken. Set it {advice}.")
        return self._units[column.field]

    def _guess_unit(self, column: Column, measure: Measure) -> str:
        if self.table is None:
            return measure.unit
        stated = {other.unit for name in self.table.names if (other := self.vocabulary.column(name)) and other.unit}
        stated |= {self.options.weight_unit, self.options.length_unit} - {None}
        if not measure.guesses:
            return "mph" if measure.unit == "km/h" and stated & IMPERIAL else measure.unit
        cells = filter(None, map(parse_number, self._cells(lambda name: name == column.name, "[1-9]")))
        values = [
            cell.under((cell.doubtful and self.decimal(column.name, measure, None)) or ".")
            for cell in islice((cell for cell in cells if not cell.unit and cell.value > 0), _VOTES)
        ]
        if not values:
            return measure.unit
        typical, alike = median(values), stated & set(measure.spellings.values())
        fitting = [unit for unit in alike if unit and measure.usual[0] <= convert(typical, unit) < measure.usual[1]]
        if not fitting and not stated & IMPERIAL:
            fitting = [unit for unit, low, high in measure.guesses if low <= typical < high]
        if len(fitting) != 1:
            raise WimwatchError(
                f"{self.source}, column {quoted(column.name)}: values near {typical:g} could be in several units. "
                f"Say which with {option_flag(measure)}."
            )
        return fitting[0]

    @cached_property
    def date_order(self) -> str | None:
        """From the dates in the file that can only be read one way."""
        if self.options.date_order or self.table is None:
            return self.options.date_order

        def timed(name: str) -> bool:
            return bool((column := self.vocabulary.column(name)) and column.spec.timed)

        dates = filter(None, (re.search(OPEN_ORDER, cell) for cell in self._cells(timed, r"\b(1[3-9]|[23][0-9])[/-]")))
        # 26-06-13 may start with its year, and so has no say.
        dates = (date for date in dates if len(date["year"]) == 4 or "/" in date[0])
        votes = {(True, False): "dmy", (False, True): "mdy"}
        order = _agreed(votes.get((int(date["first"]) > 12, int(date["second"]) > 12)) for date in dates)
        if order:
            self.notes.say(f"dates were read as {order}, because some fit no other order. Set it with --date-order.")
        return order

    def refuse_if_common(self, name: str, ambiguous: Callable[[str], bool], where: str, reason: str) -> None:
        """Refuses a file whose column is ambiguous as a whole."""
        if self.table is None or name in self._settled:
            return
        self._settled.add(name)
        cells = list(islice(self._cells(lambda other: other == name, "."), _VOTES))
        if sum(map(ambiguous, cells)) > _AMBIGUOUS_SHARE * len(cells):
            raise WimwatchError(f"{self.source}, {where}, {reason}.")

    def _cells(self, chosen: Callable[[str], bool], pattern: str) -> Iterator[str]:
        """The cells of the chosen columns that hold the pattern, row by row from the top of the file."""
        for block in self.table.blocks() if self.table else ():
            columns = [as_text(cells) for name, cells in sorted(block.cells.items()) if chosen(name)]
            for start in range(0, len(block), _VOTES):
                parts = [cells.slice(start, _VOTES) for cells in columns]
                found = [
                    pc.if_else(hits, cells, None).to_pylist()
                    for cells in parts
                    if (hits := matches(cells, pattern)).any()
                ]
                yield from (cell for row in zip(*found, strict=True) for cell in row if cell)


def option_flag(measure: Measure) -> str:
    return f"--{measure.option}".replace("_", "-")


def _agreed(votes: Iterator[str | None]) -> str | None:
    counts = Counter(islice(filter(None, votes), _VOTES))
    return next((vote for vote, count in counts.items() if count >= _MAJORITY * counts.total()), None)
