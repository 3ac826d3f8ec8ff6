"""The axle loads and spacings of records and references, with the padding taken off."""

from dataclasses import dataclass

import numpy as np

from ....schemas.inputs import MAX_AXLES
from ....schemas.vehicles import Bools, Floats, Ints
from ..block import as_text, is_filled, matches
from ..limits import MAX_AXLE_KG, MAX_SPACING_M
from ..number_fields import Numbers, numbers, optional, require_weight
from ..rows import Rows

# Below a strip's spurious reading (some 40 kg), and above the tonnes that an axle carries.
_LIGHTEST_AXLE_KG = 30.0


@dataclass(frozen=True)
class Axles:
    """A row for each vehicle. Loads are 0 past `count`, and a spacing that is not known is NaN."""

    count: Ints
    loads_kg: Floats
    spacings_m: Floats

    @property
    def total_kg(self) -> Floats:
        """Added from the front, so that empty columns cannot change the last bit."""
        return np.cumsum(self.loads_kg, axis=1)[:, -1]


def read_axles(rows: Rows, confirmed: Bools, required: bool, strict: bool = False) -> Axles:
    """`confirmed` are the rows with a gross weight, which shows whether a dash stands for an axle or for none.

    If `strict`, the same goes for N/A and its like.
    """
    width = _width(rows)
    stated = optional(rows, "axles", 0, 1000, whole=True)
    rows.refuse_cells(
        stated > MAX_AXLES, "too_many_axles", ("axles", 0), f"is more than the limit of {MAX_AXLES} axles"
    )
    spacings = np.column_stack([_spacing(rows, index) for index in range(1, width + 1)])
    parts = [_parts(rows, index) for index in range(1, width + 1)]
    confirmed = confirmed | (stated > 0)
    present = np.column_stack(
        [np.logical_or.reduce([_present(rows, part, confirmed) for part in axle]) for axle in parts]
    )
    count, spanned = _last(present), _last(~np.isnan(spacings))
    if strict:
        _refuse_unconfirmed(rows, parts, np.where(confirmed, width, count))
    weighed = (count > 0) | required
    rows.refuse(
        (stated > 0) & (stated < count),
        "axle_count",
        lambda row: rows.describe(("axles", 0), row, f"is fewer than the {count[row]} axle loads"),
    )
    # A spacing or a count that promises another axle makes its empty or zero load a fault, and no padding.
    count = np.where(weighed, np.maximum(np.maximum(count, spanned + 1), np.nan_to_num(stated).astype(int)), 0)
    rows.refuse(
        np.maximum(count, spanned + 1) > MAX_AXLES,
        "too_many_axles",
        lambda _: f"more than the limit of {MAX_AXLES} axles",
    )
    loads = np.column_stack([_load(rows, axle, count > index) for index, axle in enumerate(parts)])
    rows.refuse(count > width, "missing", lambda _: f'column "axle{width + 1}_kg" is empty')
    return Axles(np.minimum(count, width), loads, spacings)


def _refuse_unconfirmed(rows: Rows, parts: list[list[Numbers]], count: Ints) -> None:
    """N/A past the last axle may be padding, or an axle that was not weighed."""
    problem = "may be an axle that was not weighed. Empty the cell, or add a column gross_kg or axles"
    for part in (part for axle in parts for part in axle):
        for column in rows.columns(part.slot):
            written = is_filled(as_text(rows.block.cells[column.name])) & ~part.filled
            rows.refuse_cells(written & (count < part.slot[1]), "missing", part.slot, problem)


def refuse_light_axles(rows: Rows, axles: Axles, gross_kg: Floats) -> None:
    """Refuses an axle that looks like tonnes, unless a gross weight shows that no tonnes are missing."""
    light = (axles.loads_kg > 0) & (axles.loads_kg < _LIGHTEST_AXLE_KG)
    if light.any():
        unexplained = ~(np.abs(gross_kg - axles.total_kg) < _LIGHTEST_AXLE_KG)

        def reason(row: int) -> str:
            index = int(light[row].argmax())
            return f"axle {index + 1} has {axles.loads_kg[row, index]:g} kg: check its unit and decimal mark"

        rows.refuse(light.any(axis=1) & unexplained, "implausible", reason)


def _width(rows: Rows) -> int:
    """The axle columns to look at. Anything past the limit refuses its row."""
    slots = [slot for slot in rows.layout if slot[0] in ("axle", "left", "right", "spacing")]
    for field, index in slots:
        if index > MAX_AXLES:
            beyond = np.nan_to_num(numbers(rows, field, index).values) != 0
            rows.refuse(beyond, "too_many_axles", lambda _: f"more than the limit of {MAX_AXLES} axles")
        elif index == 0:
            counted = np.nan_to_num(numbers(rows, field, 0).values) != 0
            rows.refuse_cells(
                counted, "axle_count", (field, 0), "is numbered 0, and axles count from 1. Rename it with --column"
            )
    return min(max((index for _, index in slots), default=0), MAX_AXLES) + 1


def _parts(rows: Rows, index: int) -> list[Numbers]:
    """The axle, and its two wheels if the table has any."""
    wheels = rows.columns(("left", index)) or rows.columns(("right", index))
    return [numbers(rows, field, index) for field in (("axle", "left", "right") if wheels else ("axle",))]


def _present(rows: Rows, part: Numbers, confirmed: Bools) -> Bools:
    unreadable = part.unreadable
    for column in rows.columns(part.slot) if part.problems else ():
        unreadable &= ~(confirmed & matches(as_text(rows.block.cells[column.name]), "^[-–—.]+$"))
    return (np.nan_to_num(part.values) != 0) | unreadable


def _load(rows: Rows, parts: list[Numbers], needed: Bools) -> Floats:
    axle, *wheels = parts
    by_wheels = ~axle.filled & (wheels[0].filled | wheels[1].filled) if wheels else np.zeros(len(rows), bool)
    require_weight(rows, axle, 0, MAX_AXLE_KG, needed & ~by_wheels)
    for wheel in wheels:
        require_weight(rows, wheel, 0, MAX_AXLE_KG / 2, needed & by_wheels)
    sound = [np.where(needed & rows.ok, part.values, 0) for part in parts]
    return np.where(by_wheels, sum(sound[1:]), sound[0])


def _spacing(rows: Rows, index: int) -> Floats:
    read = numbers(rows, "spacing", index)
    bad = (read.values < 0) | (read.values > MAX_SPACING_M) | read.unreadable
    rows.leave_out(bad, read.slot, f"is not a spacing of up to {MAX_SPACING_M:g} m")
    return np.where(bad | (read.values == 0), np.nan, read.values)


def _last(present: Bools) -> Ints:
    """The number of the last column that is set in each row, or 0."""
    return np.where(present.any(axis=1), present.shape[1] - present[:, ::-1].argmax(axis=1), 0)


def sum_mismatch(total_kg: float, gross_kg: float) -> str:
    return f"its axles add up to {total_kg:,.0f} kg and its gross weight says {gross_kg:,.0f} kg"
