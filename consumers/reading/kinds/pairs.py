"""Pairs: a weight from the station beside the static one."""

import numpy as np
import pyarrow as pa

from ....schemas.inputs import Reject
from ....schemas.problems import WimwatchError
from ....schemas.vehicles import Floats
from ..block import Table, as_text, quoted, whole
from ..cells.columns import compact
from ..limits import MAX_GROSS_KG, MAX_SPEED_KMH, MIN_GROSS_KG
from ..number_fields import numbers, optional, require_weight, temperatures
from ..rows import Context, Rows
from ..time_fields import optional_times
from .summaries import pass_over_summaries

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
# Above the tonnes of any ordinary truck, and below pairs that are scaled to 100.
_LIGHTEST_KG = 75.0


def read_pair_table(table: Table, context: Context) -> tuple[pa.Table, list[Reject]]:
    """Read whole, because only the whole shows a totals row."""
    rows = Rows(whole(table), context)
    wim, reference = numbers(rows, "wim"), numbers(rows, "reference")
    pass_over_summaries(rows, wim.values, reference.values)
    for weights in (wim, reference):
        require_weight(rows, weights, 0, MAX_GROSS_KG)
    rows.refuse_under_other_header()
    _refuse_slips(rows, wim.values, reference.values)
    _refuse_tonnes(rows, np.maximum(wim.values, reference.values))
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


def _refuse_tonnes(rows: Rows, heavier: Floats) -> None:
    light = rows.ok & (heavier < _LIGHTEST_KG)
    problem = "is no truck or axle in kg"
    if 2 * light.sum() > rows.ok.sum():
        row = int(light.argmax())
        wim, reference = (rows.source_of((field, 0), row)[0].strip() for field in ("wim", "reference"))
        raise WimwatchError(
            f"{rows.forms.source}, {rows.where(row)}, {rows.describe(('reference', 0), row, problem)}. If these are "
            f"tonnes, say --column {quoted(wim + '=wim_t')} --column {quoted(reference + '=reference_t')}."
        )
    rows.refuse_cells(light, "implausible", ("reference", 0), f"{problem}: check its unit and decimal mark")
