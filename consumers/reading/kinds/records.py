"""Vehicle records: vehicles that a controller has already put together."""

import numpy as np
import pyarrow as pa

from ....schemas.inputs import RECORDS
from ....schemas.vehicles import Floats, Ints
from ..block import as_text, matches, pc
from ..cells.columns import compact
from ..limits import MAX_GROSS_KG, MAX_SPEED_KMH, MIN_GROSS_KG
from ..number_fields import integers, lanes, numbers, optional, require_weight, temperatures, uncertainties
from ..rows import Rows
from ..time_fields import required_times
from .axles import Axles, read_axles, refuse_light_axles, sum_mismatch
from .events import nullable, station_column

# Controllers round each load, and some calibrate gross weight apart from the axles. That is worth a note from the
# first share on. From the second on, one of the two is not what its header says.
_NOTED_SHARE, _REFUSED_SHARE = 0.02, 0.25
# What controllers write when they have no objection.
_NO_FLAG = r"(?i)^((0x)?0+([.,]0+)?|o\.?k\.?|okay|valid|good|normal|pass(ed)?|false|no|no[ _-]?(errors?|flags?)|\[\])$"


def read_records(rows: Rows) -> pa.Table:
    stations = rows.required_names("station", rows.forms.options.default_station)
    lane = lanes(rows)
    time = required_times(rows, stations)
    gross = numbers(rows, "gross")
    axles = read_axles(rows, gross.filled, required=True)
    require_weight(rows, gross, MIN_GROSS_KG, MAX_GROSS_KG, gross.filled)
    gross_kg = _checked_gross(rows, gross.values, axles)
    refuse_light_axles(rows, axles, gross.values)
    spaced = ~np.isnan(axles.spacings_m).all(axis=1)
    columns = [
        station_column(stations),
        pa.array(integers(lane, np.int32, 1)),
        pa.array(time).view(RECORDS.field("time").type),
        nullable(optional(rows, "speed", 0, MAX_SPEED_KMH)),
        pa.array(gross_kg),
        nullable(uncertainties(rows, "gross_u", gross_kg)),
        _lists(axles.loads_kg, axles.count),
        _lists(axles.spacings_m, np.where(spaced, axles.count - 1, 0)),
        nullable(temperatures(rows)),
        rows.optional_text("plate"),
        _flags(rows),
        _remainder(rows),
    ]
    return rows.table(columns, RECORDS)


def _checked_gross(rows: Rows, given_kg: Floats, axles: Axles) -> Floats:
    total = axles.total_kg
    gross = np.where(np.isnan(given_kg), total, given_kg)
    light = "kg, which is no vehicle: check their unit and decimal mark"
    rows.refuse(gross < MIN_GROSS_KG, "implausible", lambda row: f"its axles add up to {total[row]:g} {light}")
    rows.refuse(
        np.abs(total - gross) > _REFUSED_SHARE * gross, "axle_sum", lambda row: sum_mismatch(total[row], gross[row])
    )
    for row in np.flatnonzero(rows.ok & (np.abs(total - gross) > _NOTED_SHARE * gross))[:1].tolist():
        mismatch = sum_mismatch(float(total[row]), float(gross[row]))
        rows.forms.notes.say(f"{rows.where(row)}: {mismatch}. Such records are kept as they are.", "axle_sum")
    return gross


def _flags(rows: Rows) -> pa.Array:
    flags = rows.optional_text("flags")
    return flags if flags.null_count == len(flags) else pc.if_else(matches(flags, _NO_FLAG), None, flags)


def _lists(values: Floats, lengths: Ints) -> pa.Array:
    offsets = np.append(0, np.cumsum(lengths)).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, values[np.arange(values.shape[1]) < lengths[:, None]])


def _remainder(rows: Rows) -> pa.Array:
    """`name=value;` for each filled cell of a column that has no field, whatever the order and case of the columns."""
    vocabulary, parts = rows.forms.vocabulary, []
    for key, name in sorted((compact(name[:100]), name) for name in rows.block.cells):
        if key and vocabulary.column(name) is None and vocabulary.wants(name):
            parts.append(pc.binary_join_element_wise(f"{key}=", as_text(rows.block.cells[name]), ";", "").fill_null(""))
    if not parts:
        return pa.nulls(len(rows), pa.string())
    text = pc.replace_substring(pc.binary_join_element_wise(*parts, ""), "\0", "\\0")
    return pc.if_else(pc.equal(text, ""), None, text)
