"""Reads a field of numbers into kg, m, km/h or °C, and judges it."""

from dataclasses import dataclass

import numpy as np

from ...schemas.vehicles import Bools, Floats
from .block import distinct, is_filled
from .cells.columns import Column, Slot, compact
from .cells.numbers import NOTHING, doubtful_points, parse_number, plain_numbers
from .cells.units import convert
from .forms import option_flag
from .limits import MAX_GROSS_KG, MAX_LANE, TEMPERATURE_RANGE_C
from .rows import Rows


@dataclass
class Numbers:
    """`values` is NaN where the cell is empty or has a problem. `problems` gives cause and wording by row."""

    slot: Slot
    values: Floats
    problems: dict[int, tuple[str, str]]

    @property
    def unreadable(self) -> Bools:
        mask = np.zeros(len(self.values), bool)
        mask[list(self.problems)] = True
        return mask

    @property
    def filled(self) -> Bools:
        return ~np.isnan(self.values) | self.unreadable


def numbers(rows: Rows, field: str, index: int = 0) -> Numbers:
    found = None
    for column in rows.columns((field, index)):
        more = read_column(rows, column)
        if found is not None:
            taken = found.filled
            more.values = np.where(taken, found.values, more.values)
            more.problems = {row: problem for row, problem in more.problems.items() if not taken[row]} | found.problems
        found = more
    return found or Numbers((field, index), np.full(len(rows), np.nan), {})


def read_column(rows: Rows, column: Column) -> Numbers:
    cells, forms, measure = rows.block.cells[column.name], rows.forms, column.spec.measure
    values, left = plain_numbers(cells)
    result = Numbers((column.field, column.index), values, {})
    doubtful = doubtful_points(cells, values)
    if doubtful.any() and forms.decimal(column.name, measure, column.unit) != ".":
        left |= doubtful
    in_cells = _spelled(rows, column, result, left) if left.any() else np.zeros(len(rows), bool)
    if measure and (column.unit != measure.unit or rows.columns(("unit", 0))):
        in_cells |= _by_unit_column(rows, column, result, ~in_cells)
        if (bare := ~in_cells & ~np.isnan(result.values)).any():
            result.values = np.where(bare, convert(result.values, forms.unit(column)), result.values)
            _doubt_assumed_unit(rows, column, result, bare)
    return result


def _spelled(rows: Rows, column: Column, result: Numbers, left: Bools) -> Bools:
    """Reads the cells that are not plain. Returns those that state their own unit, which are converted."""
    texts, which = distinct(rows.block.cells[column.name].filter(left))
    indices = np.flatnonzero(left)
    read = [_cell(rows, column, text) for text in texts]
    result.values = result.values.copy()
    result.values[indices] = np.array([value for value, _, _ in read])[which]
    faulty = np.array([problem is not None for _, _, problem in read])[which]
    for row, index in zip(indices[faulty].tolist(), which[faulty].tolist(), strict=True):
        cause, problem = result.problems[row] = read[index][2] or ("", "")
        if cause == "ambiguous":
            reason = (
                rows.describe(result.slot, row, problem)
                if column.field
                else f'column "{column.name}": "{texts[index]}" {problem}'
            )
            rows.forms.refuse_if_common(column.name, _is_doubtful, rows.where(row), reason)
    in_cells = np.zeros(len(rows), bool)
    in_cells[indices] = np.array([converted for _, converted, _ in read])[which]
    return in_cells


def _is_doubtful(text: str) -> bool:
    return bool((cell := parse_number(text)) and cell.doubtful)


def _cell(rows: Rows, column: Column, text: str) -> tuple[float, bool, tuple[str, str] | None]:
    """The value, whether it has been converted, and the problem."""
    cell, forms, measure = parse_number(text), rows.forms, column.spec.measure
    if cell is None:
        return np.nan, False, None if text.lower() in NOTHING else ("not_a_number", "is not a number")
    unit = measure.spellings.get(cell.unit) if measure else None
    if cell.unit and not unit:
        return (
            np.nan,
            False,
            ("not_a_number", f"is not in a unit that converts to {measure.unit}" if measure else "is not a number"),
        )
    value = cell.value
    if cell.doubtful:
        decimal = forms.decimal(column.name, measure, column.unit) or forms.telling_mark(cell, measure, column.unit)
        if decimal is None:
            return np.nan, False, ("ambiguous", f"can be {value:g} or {1000 * value:.0f}. Say which with --decimal")
        value = cell.under(decimal)
        if not forms.options.decimal:
            meaning = f'"{text}" in "{column.name}" was read as {value:g}'
            forms.notes.say(
                f"{meaning}, and so were its like. Set the decimal mark with --decimal.", ("decimal", decimal)
            )
    return (convert(value, unit), True, None) if unit else (value, False, None)


def _by_unit_column(rows: Rows, column: Column, result: Numbers, bare: Bools) -> Bools:
    """A column of its own may give the unit of each row's weights, unless their header does."""
    cells, measure, converted = rows.cells("unit"), column.spec.measure, np.zeros(len(rows), bool)
    if cells is None or measure is None or measure.unit != "kg" or column.unit:
        return converted
    texts, which = distinct(cells)
    for index, text in enumerate(texts):
        if text and (unit := measure.spellings.get(compact(text))):
            chosen = bare & (which == index)
            result.values = np.where(chosen, convert(result.values, unit), result.values)
            converted |= chosen
    rows.refuse_cells(bare & is_filled(cells) & ~converted, "not_a_number", ("unit", 0), "is not a unit of weight")
    return converted


def _doubt_assumed_unit(rows: Rows, column: Column, result: Numbers, bare: Bools) -> None:
    """A message has no column from which to tell that 6.2 means tonnes."""
    measure = column.spec.measure
    if (
        rows.forms.table
        or column.unit
        or not measure
        or not measure.option
        or getattr(rows.forms.options, measure.option)
    ):
        return
    doubted = bare & (result.values > 0) & ((result.values < measure.usual[0]) | (result.values > 2 * measure.usual[1]))
    problem = ("ambiguous", f"is hardly in {measure.unit}. Say the unit with {option_flag(measure)}")
    result.problems |= dict.fromkeys(np.flatnonzero(doubted).tolist(), problem)
    result.values = np.where(doubted, np.nan, result.values)


def refuse_unreadable(rows: Rows, read: Numbers, among: Bools | bool = True) -> None:
    for cause in {cause for cause, _ in read.problems.values()}:
        which = np.zeros(len(rows), bool)
        which[[row for row, problem in read.problems.items() if problem[0] == cause]] = True
        rows.refuse(which & among, cause, lambda row: rows.describe(read.slot, row, read.problems[row][1]))


def require_weight(rows: Rows, read: Numbers, low: float, high: float, among: Bools | bool = True) -> None:
    """Refuses the rows, among those given, that have no weight from `low` to `high` kg."""
    values, slot = read.values, read.slot
    if not len(values) or (values.min() > low and values.max() <= high):
        return
    refuse_unreadable(rows, read, among)
    rows.refuse_cells(np.isnan(values) & among, "missing", slot, "is not a number")
    rows.refuse_cells((values <= 0) & among, "not_positive", slot, "is not a weight above 0")
    rows.refuse_cells((values > high) & among, "implausible", slot, f"is more than the limit of {high:,.0f} kg")
    rows.refuse_cells(
        (values < low) & among, "implausible", slot, f"is less than {low:g} kg: check its unit and decimal mark"
    )


def optional(rows: Rows, field: str, low: float, high: float, whole: bool = False) -> Floats:
    """NaN where there is no value that makes sense."""
    read = numbers(rows, field)
    if not rows.columns(read.slot):
        return read.values
    bad = (read.values < low) | (read.values > high) | read.unreadable
    if whole:
        bad |= np.floor(read.values) < read.values
    rows.leave_out(bad, read.slot, f"is not a {'whole ' * whole}number from {low:g} to {high:g}")
    return np.where(bad, np.nan, read.values) if bad.any() else read.values


def uncertainties(rows: Rows, field: str, gross_kg: Floats) -> Floats:
    """In kg, from the field or else from a percentage of the gross weight."""
    given = optional(rows, field, 0, MAX_GROSS_KG)
    if not rows.columns(("percent", 0)):
        return given
    share = optional(rows, "percent", 0, 100) / 100
    return np.where(np.isnan(given), share * np.clip(gross_kg, 0, MAX_GROSS_KG), given)


def temperatures(rows: Rows) -> Floats:
    return optional(rows, "temperature", *TEMPERATURE_RANGE_C)


def whole_numbers(rows: Rows, field: str, low: int, high: int) -> Floats:
    """NaN where the cell is empty. A row with anything else is refused."""
    read = numbers(rows, field)
    bad = (read.values < low) | (read.values > high) | (np.floor(read.values) < read.values)
    if read.problems:
        bad |= read.unreadable
    rows.refuse_cells(bad, f"bad_{field}", read.slot, f"is not a whole number from {low} to {high}")
    return np.where(bad, np.nan, read.values) if bad.any() else read.values


def lanes(rows: Rows) -> Floats:
    return whole_numbers(rows, "lane", 0, MAX_LANE)


def integers(values: Floats, kind: type[np.integer], default: int) -> np.ndarray:
    empty = np.isnan(values)
    return (np.where(empty, default, values) if empty.any() else values).astype(kind)
