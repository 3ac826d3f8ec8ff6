"""Finds the header among the first rows of a sheet, and tells records from what people put around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....schemas.problems import WimwatchError
from ..block import Block, as_text, is_filled
from ..cells.columns import Vocabulary, compact
from ..cells.numbers import parse_number
from ..cells.units import is_unit
from ..limits import MAX_COLUMNS

# How far down a header is looked for.
HEADER_ROWS = 100

SUM_WORDS = "totals?|totale|totaal|sum|suma|summe|somme|razem|ogolem|lacznie|gesamt|insgesamt|celkem|итого|всего"
_SUMMARY = re.compile(
    rf"(grand|sub)?({SUM_WORDS}|average|avg|mean|median|srednia|mittelwert|moyenne|stdev|stddev)"
    r"(weight|kg|t|\d+(rows|trucks|vehicles|runs))?"
)


@dataclass(frozen=True)
class Header:
    """`score` is the greater, the better the row fits as a header. `last_row` is that of the units, if any."""

    names: list[str]
    last_row: int
    score: tuple[bool, int]


def find_header(rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> Header | None:
    """The first row that names what is needed, or else the one that comes closest."""
    filled = [index for index, row in enumerate(rows[:HEADER_ROWS]) if any(cell.strip() for cell in row)]
    if not filled:
        return None
    if vocabulary.kind == "any":
        return _header_by_shape(rows, filled)
    best = None
    for index in filled:
        names, last_row = _with_units(rows, index)
        score = (not vocabulary.missing(names[:MAX_COLUMNS]), len(vocabulary.layout(names[:MAX_COLUMNS])))
        if best is None or score > best.score:
            best = Header(names, last_row, score)
        if score[0]:
            break
    return best


def _header_by_shape(rows: Sequence[Sequence[str]], filled: list[int]) -> Header:
    """With no names to go by, a header is the first row that is about as wide as the table."""
    widths = {index: sum(bool(cell.strip()) for cell in rows[index]) for index in filled}
    usual = max(Counter(widths.values()).items(), key=lambda count: count[::-1])[0]
    index = next(
        (index for index in filled if widths[index] >= max(usual - 1, min(usual, 2)) and not is_comment(rows[index])),
        filled[0],
    )
    names, last_row = _with_units(rows, index)
    below = [rows[later] for later in filled if later > last_row]
    even = sum(len(row) == len(names) for row in below) >= 0.8 * len(below)
    numbers = any(parse_number(cell) for row in below for cell in row[:MAX_COLUMNS])
    return Header(names, last_row, (even and numbers and not all(map(parse_number, names)), len(names)))


def _with_units(rows: Sequence[Sequence[str]], index: int) -> tuple[list[str], int]:
    names = [" ".join(cell.split()) for cell in rows[index]]
    below = [cell.strip(" ()[]-") for cell in rows[index + 1]] if index + 1 < len(rows) else []
    if not any(below) or not all(is_unit(cell) for cell in below if cell):
        return names, index
    below += [""] * len(names)
    return [_with_unit(name, unit) for name, unit in zip(names, below, strict=False)], index + 1


def _with_unit(name: str, unit: str) -> str:
    repeated = re.search(rf"[\W_]{re.escape(compact(unit))}\W*$", name.lower().replace("/", ""))
    return f"{name} [{unit}]" if unit and not repeated else name


def distinct_names(names: Sequence[str], source: str) -> list[str]:
    """Repeated and empty names get trailing spaces, which change nothing in what a name means."""
    if len(names) > MAX_COLUMNS:
        raise WimwatchError(f"{source}: more than {MAX_COLUMNS} columns, which is the limit. Remove the unused ones.")
    return [name + " " * names[:index].count(name) for index, name in enumerate(names)]


def is_comment(cells: Sequence[str]) -> bool:
    first = cells[0].lstrip() if cells else ""
    return first.startswith(("# ", "##", "//", "```")) or (first.startswith("#") and not any(cells[1:]))


def is_summary(cell: str) -> bool:
    return len(cell) < 40 and bool(_SUMMARY.fullmatch(compact(cell)))


def not_a_record(cells: Sequence[str], names: Sequence[str]) -> str | None:
    """What a row is that could not be read, if it was never meant as a record."""
    filled = [cell for cell in cells if cell.strip()]
    if not filled:
        return "empty"
    if is_comment(cells):
        return "a comment"
    if is_summary(filled[0]) and not any(re.search(r"\d:\d\d|\d{10}", cell) for cell in filled):
        return "a totals row"
    if [cell.strip() for cell in filled] == [name.strip() for name in names if name.strip()]:
        return "the header again"
    return None


def changes_meaning(cells: Sequence[str], names: Sequence[str], vocabulary: Vocabulary) -> bool | None:
    """Whether a later header, or row of units, says something else than the first. None for any other row."""
    filled = [cell for cell in cells if cell]
    if not filled or any(cell[0].isdigit() for cell in filled):
        return None
    used = [(column, cell) for name, cell in zip(names, cells, strict=True) if (column := vocabulary.column(name))]
    if all(map(is_unit, filled)):
        units = [(old, old.spec.measure.spellings.get(compact(cell))) for old, cell in used if old.spec.measure]
        return any(unit not in (None, old.unit) for old, unit in units) or None
    # One name may be unknown, as when it has a unit that is.
    if vocabulary.missing(filled) and (
        len(filled) < len(used) or len(vocabulary.layout(filled)) < max(1, len(used) - 1)
    ):
        return None
    return not all(
        (new := vocabulary.column(cell))
        and (new.field, new.index) == (old.field, old.index)
        and new.unit in (None, old.unit)
        for old, cell in used
    )


def without_empty_rows(block: Block) -> Block:
    if any(column.null_count == 0 for column in block.cells.values()):
        return block
    filled = np.logical_or.reduce([is_filled(as_text(column)) for column in block.cells.values()])
    return block if filled.all() else block.take(np.flatnonzero(filled))
