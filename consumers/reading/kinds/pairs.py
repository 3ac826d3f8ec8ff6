"""Pairs: a weight from the station beside the static one."""

import numpy as np
import pyarrow as pa

from ....schemas.inputs import Reject
from ....schemas.problems import WimwatchError
from ....schemas.vehicles import Bools, Floats
from ..block import Table, as_text, distinct, whole
from ..cells.columns import compact
from ..formats.header import is_summary
from ..limits import MAX_GROSS_KG, MAX_SPEED_KMH, MIN_GROSS_KG
from ..number_fields import numbers, optional, require_weight, temperatures
from ..rows import Context, Rows
from ..time_fields import optional_times

_QUANTITIES = {
    spelling: quantity
    for quantity, spellings in {
        "gross": "gross grossweight gvw total vehicle",
        "axle": "axle axles axleload",
        "single": "single singleaxle",
        "group": "group axlegroup groupofaxles tandem tridem",
        "axle_of_group": "axleofgroup axleofagroup axleingroup",
    }.items()
    for spelling in spellings.split()
} | {"": "gross"}
# No station errs by this factor; a slip of the unit or the decimal mark is a factor of 100 or 1,000.
_SLIP_FACTOR = 50
# A total that was typed or shown may be rounded.
_TOTAL_TOLERANCE = 5e-4


def read_pair_table(table: Table, context: Context) -> tuple[pa.Table, list[Reject]]:
    """Read whole, because only the whole shows a totals row."""
    rows = Rows(whole(table), context)
    wim, reference = numbers(rows, "wim"), numbers(rows, "reference")
    for row in np.flatnonzero(totals := _totals(rows, wim.values, reference.values)).tolist():
        rows.forms.notes.say(f"{rows.where(row)} is a totals row, and was passed over.")
    rows.ok &= ~totals
    for weights in (wim, reference):
        require_weight(rows, weights, 0, MAX_GROSS_KG)
    _refuse_slips(rows, wim.values, reference.values)
    names, which = rows.names("quantity")
    quantities = [_QUANTITIES.get(compact(name)) for name in names]
    known = ", ".join(dict.fromkeys(_QUANTITIES.values()))
    rows.refuse_cells(
        np.array([not name for name in quantities])[which], "bad_value", ("quantity", 0), f"is none of {known}"
    )
    columns = {
        "wim_kg": pa.array(wim.values),
        "reference_kg": pa.array(reference.values),
        "quantity": pa.array(quantities, pa.string()).take(which),
    }
    return pa.table(columns | _optional_columns(rows)).filter(rows.ok), rows.rejects()


def _optional_columns(rows: Rows) -> dict[str, pa.Array]:
    has = {field for field, _ in rows.layout}
    names, which = stations = rows.names("station", rows.forms.options.default_station)
    readers = {
        "speed_kmh": ({"speed"}, lambda: optional(rows, "speed", 0, MAX_SPEED_KMH)),
        "temperature_c": ({"temperature"}, lambda: temperatures(rows)),
        "axles": ({"axles"}, lambda: optional(rows, "axles", 1, 1000, whole=True)),
        "time": ({"time", "date"}, lambda: optional_times(rows, stations)),
        "station": ({"station"}, lambda: pa.array([name or None for name in names], pa.string()).take(which)),
    }
    columns = {name: pa.array(read()) for name, (fields, read) in readers.items() if fields & has}
    # A column such as "day" stays as text too, for it may be a label to group by.
    used = {column.name for field in ("wim", "reference", "quantity") for column in rows.columns((field, 0))}
    others = {name.strip(): as_text(cells) for name, cells in rows.block.cells.items() if name not in used}
    return columns | {
        name: cells
        for name, cells in others.items()
        if name and name not in (*readers, "wim_kg", "reference_kg", "quantity")
    }


def _totals(rows: Rows, wim: Floats, reference: Floats) -> Bools:
    """Rows that are labelled as a sum or a mean, and a last row that is the sum of those above it."""
    totals = np.zeros(len(rows), bool)
    if not (rows.forms.table and rows.forms.table.typed_in):
        return totals
    for name, cells in rows.block.cells.items():
        if not any(column.name == name for field in ("quantity", "station") for column in rows.columns((field, 0))):
            texts, which = distinct(cells)
            labelled = np.array([is_summary(text) for text in texts])[which]
            # A word that stands in many rows names a kind of row, not a summary of them.
            totals |= labelled if labelled.sum() <= max(1, len(rows) / 2) else False
    weighed = np.flatnonzero(np.isfinite(wim) & np.isfinite(reference) & ~totals)
    if len(weighed) > 3:
        last = weighed[-1]
        sums = [np.nansum(np.where(totals | np.isinf(weights), 0, weights)[:last]) for weights in (wim, reference)]
        # A truck after its own axles is their sum too, but it says so in its quantity.
        quantity = rows.source_of(("quantity", 0), int(last))[1]
        if (not quantity or is_summary(quantity)) and np.allclose(sums, [wim[last], reference[last]], _TOTAL_TOLERANCE):
            totals[last] = True
    return totals


def _refuse_slips(rows: Rows, wim: Floats, reference: Floats) -> None:
    """A large error stays in. Only a "weight" that no vehicle has, beside one that is many times larger, goes."""
    light, heavy = np.minimum(wim, reference), np.maximum(wim, reference)
    apart = rows.ok & (heavy / _SLIP_FACTOR > light)

    def reason(row: int) -> str:
        return f"{wim[row]:g} kg beside a reference of {reference[row]:g} kg is a slip of the unit or the decimal mark"

    if 2 * apart.sum() > rows.ok.sum():
        row = int(apart.argmax())
        raise WimwatchError(
            f"{rows.forms.source}, {rows.where(row)}: {reason(row)}. Say which is meant with --decimal or --column."
        )
    rows.refuse(apart & (light < MIN_GROSS_KG), "implausible", reason)
