"""Reads a field of times into UTC, and judges it."""

import re
import time

import numpy as np
import pyarrow as pa

from ...schemas.problems import WimwatchError
from ...schemas.times import DAY_US, SECOND_US
from ...schemas.vehicles import Bools, Ints
from .block import is_filled, pc, quoted
from .cells.columns import Slot
from .cells.dates import OPEN_ORDER, Moment, OpenOrder, Unreadable, parse_time
from .cells.local_time import candidates, in_named_zone
from .cells.times import ONLY_CLOCK, Times, parse_times, with_date
from .forms import Forms
from .limits import EARLIEST_US, MAX_YEARS_AHEAD
from .rows import Rows
from .time_parts import add_parts

Stations = tuple[list[str], Ints]

_OPEN_ORDER = re.compile(OPEN_ORDER)


def read_times(rows: Rows, field: str) -> Times:
    """As written: joined to their dates, and not yet judged."""
    cells, days = rows.cells(field), rows.cells(f"{field}_date")
    if days is None and (cells is not None or field == "time"):
        days = rows.cells("date")
    if cells is not None and days is not None:
        own_date = bool(rows.columns((f"{field}_date", 0))) or field == "time"
        cells = with_date(cells, days if own_date else pc.if_else(is_filled(cells), days, None))
    cells = cells if cells is not None else days if days is not None else pa.nulls(len(rows), pa.string())
    times = parse_times(cells, lambda text: _parse(text, rows.forms))
    utc = np.zeros(len(rows), bool)
    for column in rows.columns((field, 0)) + rows.columns((f"{field}_date", 0)):
        if column.unit == "UTC":
            utc |= is_filled(rows.block.cells[column.name])
    utc[list(times.zones)] = False
    add_parts(rows, field, times, utc)
    times.local = times.local & ~utc
    if times.serial:
        rows.forms.notes.say("times such as 46176.34 were read as a spreadsheet's day numbers.")
    return times


def _parse(text: str, forms: Forms) -> Moment:
    stated = forms.options.date_order
    return parse_time(text, stated or (forms.date_order if _OPEN_ORDER.search(text) else None), bool(stated))


def required_times(rows: Rows, stations: Stations) -> Ints:
    times = read_times(rows, "time")
    us = in_utc(rows, "time", times, stations)
    rows.refuse_cells(times.whole_day, "bad_time", _slot(rows, "time"), "has no time of day")
    return us


def in_utc(rows: Rows, field: str, times: Times, stations: Stations, among: Bools | bool = True) -> Ints:
    """Refuses the rows, among those given, that have no usable time."""
    slot = _slot(rows, field)
    if times.problems:
        _refuse_unreadable(rows, field, times, among)
    if not times.read.all():
        rows.refuse_cells(~times.read & among, "missing", slot, "is not a time")
    us, latest = times.us, int(time.time()) * SECOND_US + MAX_YEARS_AHEAD * 366 * DAY_US
    sound = times.read & among
    if len(us) and (us.min() < EARLIEST_US or us.max() > latest):
        rows.refuse_cells(sound & (us < EARLIEST_US), "time_out_of_range", slot, "is before 1980")
        rows.refuse_cells(
            sound & (us > latest), "time_out_of_range", slot, f"is more than {MAX_YEARS_AHEAD} years ahead"
        )
        sound &= (us >= EARLIEST_US) & (us <= latest)
    local = sound & times.local
    if times.zones:
        us, local = _from_named_zones(rows, slot, times, local, stations)
    return _from_local(rows, field, us, local, stations) if local.any() else us


def _from_named_zones(rows: Rows, slot: Slot, times: Times, local: Bools, stations: Stations) -> tuple[Ints, Bools]:
    """Settles the times that name their zone. Also gives those that are still local."""
    us, local, unsettled = times.us.copy(), local.copy(), np.zeros(len(rows), bool)
    zones = [_zone(rows, name) or "UTC" for name in stations[0]]
    for row, name in times.zones.items():
        if local[row] and name != (zone := zones[stations[1][row]]):
            found = in_named_zone(int(us[row]), name, zone)
            us[row], local[row], unsettled[row] = found[0] if found else us[row], False, len(found) != 1

    def reason(row: int) -> str:
        problem = f"is not one certain time in {quoted(times.zones[row])}, at a station in {zones[stations[1][row]]}"
        return rows.describe(slot, row, f"{problem}. Write its offset, or give the zone with --timezone")

    rows.refuse(unsettled, "bad_time", reason)
    return us, local


def _slot(rows: Rows, field: str) -> Slot:
    choices = [(name, 0) for name in (field, f"{field}_date", *["date"] * (field == "time"))]
    return next((slot for slot in choices if rows.columns(slot)), choices[0])


def _refuse_unreadable(rows: Rows, field: str, times: Times, among: Bools | bool) -> None:
    def dated(row: int) -> Slot:
        """The column with the date, which is where day and month are."""
        slots = [(name, 0) for name in (field, f"{field}_date", "date") if rows.columns((name, 0))]
        return next((slot for slot in slots if re.search(r"\d[/. -]\w+[/. -]", rows.source_of(slot, row)[1])), slots[0])

    def ambiguous(text: str) -> bool:
        try:
            _parse(text, rows.forms)
        except Unreadable as problem:
            return isinstance(problem, OpenOrder)
        return False

    def open_order(row: int) -> str:
        reason = rows.describe(dated(row), row, f"{times.problems[row]}. Say which with --date-order")
        rows.forms.refuse_if_common(rows.source_of(dated(row), row)[0], ambiguous, rows.where(row), reason)
        return reason

    def unreadable(row: int) -> str:
        day = next((slot for slot in ((f"{field}_date", 0), ("date", 0)) if rows.columns(slot)), None)
        clock = re.match(ONLY_CLOCK, rows.source_of((field, 0), row)[1])
        if day and clock and not re.search(r"\d", rows.source_of(day, row)[1]):
            return rows.describe(day, row, "is not a date. Write the date in each row")
        slot = dated(row) if "date" in str(times.problems[row]) else _slot(rows, field)
        return rows.describe(slot, row, str(times.problems[row]))

    for cause, kind, reason in (("ambiguous", OpenOrder, open_order), ("bad_time", Unreadable, unreadable)):
        which = np.zeros(len(rows), bool)
        which[[row for row, problem in times.problems.items() if isinstance(problem, kind)]] = True
        rows.refuse(which & among, cause, reason)


def _from_local(rows: Rows, field: str, us: Ints, local: Bools, stations: Stations) -> Ints:
    (names, which), slot = stations, _slot(rows, field)
    zones = [_zone(rows, name) for name in names]
    early, late = us.copy(), us.copy()
    for zone in dict.fromkeys(zones):
        chosen = local & np.array([other == zone for other in zones])[which]
        if zone is None:
            _refuse_zoneless(rows, slot, chosen)
        elif chosen.any():
            early[chosen], late[chosen] = candidates(us[chosen], zone)
            if not rows.forms.options.timezone:
                rows.forms.notes.say(
                    f"times without an offset were read as {zone}. Set the station's timezone, or --timezone."
                )
    rows.refuse_cells(early > late, "bad_time", slot, "does not exist: the clocks went forward")
    twice = "occurred twice, when the clocks went back. Write it with its offset"
    if rows.forms.table is None:
        rows.refuse_cells(early < late, "ambiguous", slot, twice)
    elif field != "time":
        # A window that may be an hour too wide still holds the pass.
        return np.maximum(early, late) if field == "to" else early
    elif any(zone != "UTC" for zone in zones):
        if (early < late).any():
            rows.forms.notes.say("the hour in which the clocks went back was settled by the order of the rows.")
        # Spellings of one name that differ only in spaces are one station.
        unique, same = np.unique(names, return_inverse=True)
        order, open_ = rows.context.order, np.zeros(len(rows), bool)
        early[local], open_[local] = order.settle(early[local], late[local], unique.tolist(), same[which[local]])
        rows.refuse_cells(open_, "ambiguous", slot, twice)
    return early


def _zone(rows: Rows, station: str) -> str | None:
    """None for a row with no station, where the stations differ."""
    config = rows.context.config
    if config.reading.timezone or station:
        return config.reading.timezone or config.station(station).timezone
    zones = {station.timezone for station in config.stations} or {"UTC"}
    return zones.pop() if len(zones) == 1 else None


def _refuse_zoneless(rows: Rows, slot: Slot, chosen: Bools) -> None:
    problem = "has no offset and no station, and the stations are in several time zones. Say which with --timezone"
    if rows.forms.table and not rows.keyed and not rows.columns(("station", 0)) and chosen.any():
        row = int(chosen.argmax())
        raise WimwatchError(f"{rows.forms.source}, {rows.where(row)}, {rows.describe(slot, row, problem)}.")
    rows.refuse_cells(chosen, "ambiguous", slot, problem)


def optional_times(rows: Rows, stations: Stations) -> pa.Array:
    """Null where there is no usable time, which then costs the row nothing else."""
    trial = Rows(rows.block, rows.context)
    times = read_times(trial, "time")
    given = times.read.copy()
    given[list(times.problems)] = True
    try:
        us = in_utc(trial, "time", times, stations, given)
    except WimwatchError as error:
        rows.forms.notes.say(f"the times were left out: {str(error).removeprefix(rows.forms.source + ', ')}")
        return pa.nulls(len(rows), pa.timestamp("us", "UTC"))
    rows.leave_out(~trial.ok, _slot(rows, "time"), "is not a usable time")
    return pa.array(us, pa.timestamp("us", "UTC"), mask=~(given & trial.ok))
