"""References: static weighings, and their withdrawals."""

import hashlib
from dataclasses import replace

import numpy as np

from ....schemas.inputs import Reference, Withdrawal
from ....schemas.times import DAY_US, HOUR_US, MINUTE_US, rfc3339
from ....schemas.vehicles import Bools, Floats, Ints
from ..block import as_text, matches, quoted
from ..cells.columns import compact
from ..cells.times import ONLY_CLOCK, Times
from ..limits import MAX_GROSS_KG, MIN_GROSS_KG
from ..number_fields import lanes, numbers, require_weight, uncertainties
from ..rows import Rows
from ..time_fields import Stations, in_utc, read_times
from .axles import Axles, read_axles, refuse_light_axles, sum_mismatch

# Axles and gross weight may come from two scales, each good to 1%, and a wheel scale shows steps of up to 50 kg.
_SUM_SHARE = 0.02
_SUM_STEP_KG = 50.0
# A window that would be longer if it ran past midnight more likely has its ends swapped.
_LONGEST_NIGHT_US = 12 * HOUR_US

_YES, _NO = {"true", "yes", "y", "1", "x", "tak", "ja"}, {"", "false", "no", "n", "0", "nie", "nein"}
_MANY, _ONE = {"many", "multiple"}, {"", "one", "1", "single"}


def read_references(rows: Rows) -> list[tuple[int, Reference | Withdrawal]]:
    """Each with its position."""
    unnamed = not rows.keyed and not rows.columns(("reference_id", 0))
    ids, which_id = rows.names("reference_id") if unnamed else rows.required_names("reference_id")
    withdrawn = _choice(rows, "withdrawn", _YES, _NO, "true or false") & rows.ok
    # A withdrawal needs nothing but its id, so it sits out the checks.
    rows.ok &= ~withdrawn
    stations = rows.names("station", rows.forms.options.default_station)
    lane = lanes(rows)
    start, end, weighed = _windows(rows, stations)
    many = _choice(rows, "passes", _MANY, _ONE, '"one" or "many"')
    gross, uncertainty, axles = _weights(rows)
    plates = rows.optional_text("plate").to_pylist()
    withdrawn &= ~rows.refuse_under_other_header()
    if unnamed:
        ids, which_id = _derived_ids(rows, stations, np.where(weighed, weighed, start), plates), np.arange(len(rows))

    def reference(row: int) -> Reference:
        return Reference(
            reference_id=ids[which_id[row]],
            valid_from_us=int(start[row]),
            valid_to_us=int(end[row]),
            gross_kg=float(gross[row]),
            passes="many" if many[row] else "one",
            axles_kg=tuple(axles.loads_kg[row, : axles.count[row]].tolist()),
            spacings_m=_spacings(rows, axles, row),
            plate=plates[row],
            station=stations[0][stations[1][row]] or None,
            lane=None if np.isnan(lane[row]) else int(lane[row]),
            uncertainty_kg=None if np.isnan(uncertainty[row]) else float(uncertainty[row]),
            weighed_us=int(weighed[row]) or None,
        )

    return [
        (int(rows.block.positions[row]), Withdrawal(ids[which_id[row]]) if withdrawn[row] else reference(row))
        for row in np.flatnonzero(rows.ok | withdrawn).tolist()
    ]


def _derived_ids(rows: Rows, stations: Stations, times_us: Ints, plates: list[str | None]) -> list[str]:
    """The same in any file and row, so that a sheet can be sent again. Ids are shown where plates are not."""
    rows.refuse(np.array([not plate for plate in plates], bool), "missing", lambda _: "it has no id and no plate")
    rows.forms.notes.say(
        "there is no reference_id, so each was made from station, time and plate. To change one of those later, "
        "withdraw the reference first."
    )
    ids = [""] * len(rows)
    for row in np.flatnonzero(rows.ok).tolist():
        key = f"{stations[0][stations[1][row]]}\n{times_us[row]}\n{compact(plates[row] or '')}"
        ids[row] = f"{rfc3339(int(times_us[row]))}-{hashlib.blake2b(key.encode(), digest_size=4).hexdigest()}"
    return ids


def _past_midnight(rows: Rows, first: Times, last: Times) -> Bools:
    """Windows such as 23:50 to 00:20, whose end has no date of its own."""
    if (cells := rows.cells("to")) is None:
        return np.zeros(len(rows), bool)
    undated = matches(as_text(cells), ONLY_CLOCK)
    if (days := rows.cells("to_date")) is not None:
        undated &= ~matches(as_text(days), ".")
    past = undated & first.read & last.read & (last.us < first.us) & (last.us + DAY_US - first.us <= _LONGEST_NIGHT_US)
    if past.any():
        rows.forms.notes.say("a window that ends before it starts was taken to run past midnight.")
    return past


def _choice(rows: Rows, field: str, yes: set[str], no: set[str], wording: str) -> Bools:
    names, which = rows.names(field)
    words = [compact(name) or name for name in names]
    rows.refuse_cells(
        np.array([word not in yes | no for word in words])[which], "bad_value", (field, 0), f"is not {wording}"
    )
    return np.array([word in yes for word in words])[which]


def _windows(rows: Rows, stations: Stations) -> tuple[Ints, Ints, Ints]:
    """From, to, and the weighing time that they come from, or 0. A date alone stands for its whole day."""
    first, last, once = (read_times(rows, field) for field in ("from", "to", "time"))
    given = first.read | last.read
    given[[*first.problems, *last.problems]] = True
    timed = once.read.copy()
    timed[list(once.problems)] = True
    single = ~given & (timed | (not rows.keyed and not any(rows.columns((end, 0)) for end in ("from", "from_date"))))
    last.us = last.us + (DAY_US - 1) * last.whole_day + DAY_US * _past_midnight(rows, first, last)
    start, end = in_utc(rows, "from", first, stations, ~single), in_utc(rows, "to", last, stations, ~single)
    rows.refuse(~single & (end < start), "bad_time", lambda _: "valid_to is before valid_from")
    weighed, margin = (
        in_utc(rows, "time", once, stations, single | once.read),
        round(rows.forms.options.window_minutes * MINUTE_US),
    )
    if (single & once.whole_day).any():
        start = np.where(single, weighed, start)
        end = np.where(
            single, in_utc(rows, "to", replace(once, us=once.us + DAY_US - 1), stations, single & once.whole_day), end
        )
    single &= ~once.whole_day
    if (single & rows.ok).any():
        window = f"{rows.forms.options.window_minutes:g} minutes either side"
        rows.forms.notes.say(f"a single weighing time was taken to hold for {window}. Set it with --window-minutes.")
    return (
        np.where(single, weighed - margin, start),
        np.where(single, weighed + margin, end),
        np.where(once.read & ~once.whole_day, weighed, 0),
    )


def _weights(rows: Rows) -> tuple[Floats, Floats, Axles]:
    """The gross weight, its uncertainty and the axles."""
    gross = numbers(rows, "gross")
    # Wheel scales give no gross weight. But where there is a column for it, an empty cell is a weighing that failed.
    summed = not rows.keyed and not rows.columns(gross.slot)
    require_weight(rows, gross, MIN_GROSS_KG, MAX_GROSS_KG, not summed)
    axles = read_axles(rows, gross.filled, required=summed, strict=summed)
    total = axles.total_kg
    uncertainty_kg = uncertainties(rows, "uncertainty", total if summed else gross.values)
    if summed:
        rows.forms.notes.say("there is no gross_kg, so the axles were added up.")
        rows.refuse(total < MIN_GROSS_KG, "implausible", lambda row: f"its axles add up to only {total[row]:g} kg")
        refuse_light_axles(rows, axles, gross.values)
        return total, uncertainty_kg, axles
    allowed = np.maximum(_SUM_SHARE * gross.values, _SUM_STEP_KG * axles.count) + 3 * np.nan_to_num(uncertainty_kg)

    def mismatch(row: int) -> str:
        _, name = rows.source_of(("reference_id", 0), row)
        return f"reference {quoted(name)}: " * bool(name) + sum_mismatch(total[row], gross.values[row])

    rows.refuse((axles.count > 0) & (np.abs(total - gross.values) > allowed), "axle_sum", mismatch)
    refuse_light_axles(rows, axles, gross.values)
    return gross.values, uncertainty_kg, axles


def _spacings(rows: Rows, axles: Axles, row: int) -> tuple[float, ...]:
    """All of them or none, since their number is taken for the number of axles."""
    known = np.flatnonzero(~np.isnan(axles.spacings_m[row]))
    if len(known) and len(known) != max(known[-1] + 1, axles.count[row] - 1):
        rows.forms.notes.say(f"{rows.where(row)} lacks a spacing. Such references are used without any.", "gap")
        return ()
    return tuple(axles.spacings_m[row, known].tolist())
