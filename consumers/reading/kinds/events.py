"""Events: one strip's reading of one axle."""

import numpy as np
import pyarrow as pa

from ....schemas.inputs import EVENTS, MAX_SENSORS
from ....schemas.vehicles import Floats
from ..block import as_text, matches
from ..limits import MAX_AXLE_KG
from ..number_fields import integers, lanes, numbers, optional, require_weight, temperatures, whole_numbers
from ..rows import Rows
from ..time_fields import Stations, required_times

# No axle is this light. If most are, the file holds tonnes under a header that says kg.
_TOO_LIGHT_KG = 30.0


def read_events(rows: Rows) -> pa.Table:
    stations = rows.required_names("station", rows.forms.options.default_station)
    lane = lanes(rows)
    sensor = _sensors(rows, stations)
    time = required_times(rows, stations)
    _refuse_wheels(rows)
    load = numbers(rows, "load")
    require_weight(rows, load, 0, MAX_AXLE_KG)
    if rows.ok[:100].any() and (load.values[:100][rows.ok[:100]] < _TOO_LIGHT_KG).all():
        rows.forms.notes.say(
            f"the loads are under {_TOO_LIGHT_KG:g} kg. If they are tonnes, say so with --column NAME=load_t."
        )
    columns = [
        station_column(stations),
        pa.array(integers(lane, np.int32, 1)),
        pa.array(integers(sensor, np.int16, 0)),
        pa.array(time).view(EVENTS.field("time").type),
        pa.array(load.values),
        nullable(temperatures(rows)),
        rows.optional_text("plate"),
        rows.optional_text("vehicle"),
        _axle_numbers(rows),
    ]
    return rows.table(columns, EVENTS)


def _refuse_wheels(rows: Rows) -> None:
    """The second wheel would pass for a duplicate of the first, and half the load would be kept."""
    if (cells := rows.cells("side")) is not None:
        problem = (
            "marks one wheel, and an event is a whole axle. Add the two up, or say --column NAME=ignore if it is one"
        )
        wheel = ~matches(as_text(cells).fill_null(""), r"(?i)^(|both|b|axle|sum|total|l ?[+/&]? ?r|n/?a|-+)$")
        rows.refuse_cells(wheel, "bad_value", ("side", 0), problem)


def station_column(stations: Stations) -> pa.Array:
    """Each name once, however it was spelled. The dictionary may hold names that no row has."""
    names, which = stations
    codes = {name: code for code, name in enumerate(dict.fromkeys(filter(None, names)))}
    if list(codes) != names[:-1] or (len(which) and which.max() == len(codes)):
        which = np.array([codes.get(name, 0) for name in names], np.int32)[which]
    return pa.DictionaryArray.from_arrays(
        pa.array(which.astype(np.int32, copy=False)), pa.array(list(codes) or [""], pa.string()), safe=False
    )


def nullable(values: Floats) -> pa.Array:
    known = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(values), [known, pa.py_buffer(np.ascontiguousarray(values))])


def _sensors(rows: Rows, stations: Stations) -> Floats:
    (names, which), slot = stations, ("sensor", 0)
    sensor = whole_numbers(rows, "sensor", 1, MAX_SENSORS)
    rows.refuse_cells(np.isnan(sensor), "missing", slot, "is not a number")
    strips = np.array(
        [len(rows.context.config.station(name).sensor_positions_m) if name else MAX_SENSORS for name in names]
    )
    if (sensor > strips.min()).any():
        strips = strips[which]
        advice = "strips. List them all in its sensor_positions_m"
        rows.refuse(
            sensor > strips,
            "bad_sensor",
            lambda row: rows.describe(slot, row, f"is beyond the station's {strips[row]} {advice}"),
        )
    return sensor


def _axle_numbers(rows: Rows) -> pa.Array:
    if not rows.columns(("axle", 0)):
        return pa.nulls(len(rows), pa.int16())
    return nullable(optional(rows, "axle", 0, np.iinfo(np.int16).max, whole=True)).cast(pa.int16(), safe=False)
