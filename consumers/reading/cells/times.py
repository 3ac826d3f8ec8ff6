"""A column of times. RFC 3339 and epoch numbers go at Arrow's speed, and any other spelling cell by cell."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ....schemas.vehicles import Bools, Ints
from ..block import as_text, distinct, is_filled, matches, pc
from .dates import Moment, Unreadable
from .numbers import NOTHING

_ISO = (
    r"^[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])[T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?"
)
_WITH_OFFSET, _WITHOUT = pa.timestamp("us", "UTC"), pa.timestamp("us")
# Numbers that can only be epoch times: a date written as digits starts with 19 or 20 and has 8, 12 or 14 of them.
_EPOCH = r"^[1-4]([0-9]{9}|[0-9]{12}|[0-9]{15}|[0-9]{18})$"
_EPOCH_SECONDS = r"^[1-3][0-9]{9}\.[0-9]{1,6}$"
ONLY_CLOCK = r"(?i)^([0-9]{1,2}(:[0-9]{2}|[.h][0-9]{2}(\.[0-9]{2})?$)|[0-9]{4}([0-9]{2})?$)"


@dataclass
class Times:
    """`us` counts from 1970 on the local clock where `local` is set. `problems` and `zones` are by row."""

    us: Ints
    read: Bools
    local: Bools
    whole_day: Bools
    problems: dict[int, Unreadable]
    serial: bool = False
    zones: dict[int, str] = field(default_factory=dict)

    def put(self, rows: Ints, us: Ints, local: bool | Bools) -> None:
        self.us[rows], self.read[rows], self.local[rows] = us, True, local


def with_date(clock: pa.Array, day: pa.Array) -> pa.Array:
    """Joins the cells of a time column that hold only a time of day to those of a date column."""
    clock, day = as_text(clock), as_text(day)
    # A spreadsheet's time of day may come with the day from which it counts.
    clock = pc.replace_substring_regex(clock, r"^(1899-12-3[01]|1900-01-0[01])[T ]", "")
    joined = pc.binary_join_element_wise(pc.replace_substring_regex(day, r"[T ]0?0:00(:00(\.0+)?)?Z?$", ""), clock, " ")
    return pc.if_else(matches(clock, ONLY_CLOCK) & is_filled(day), joined, pc.coalesce(clock, day))


def parse_times(cells: pa.Array, parse: Callable[[str], Moment]) -> Times:
    count = len(cells)
    if (whole := _all_at_once(cells)) is not None:
        us = whole.view(pa.int64())
        us = (us.fill_null(0) if us.null_count else us).to_numpy()
        filled = is_filled(whole)
        return Times(us, filled, filled & (whole.type.tz is None), np.zeros(count, bool), {})
    times = Times(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count, bool), np.zeros(count, bool), {})
    if pa.types.is_floating(cells.type):
        values = cells.to_numpy(zero_copy_only=False)
        seconds = np.flatnonzero((values >= 1e9) & (values < 4e9))
        times.put(seconds, _seconds_to_us(values[seconds]), False)
        cells = pc.if_else(times.read, None, cells)
    text = as_text(cells)
    for step in (_iso, _epoch):
        if len(rows := np.flatnonzero(is_filled(text) & ~times.read)):
            step(text if len(rows) == count else text.take(rows), rows, times)
    rows = np.flatnonzero(is_filled(text) & ~times.read)
    _one_by_one(text.take(rows), rows, times, parse)
    return times


def _all_at_once(cells: pa.Array) -> pa.Array | None:
    if pa.types.is_timestamp(cells.type):
        if cells.type.unit == "ns":
            return pc.divide(cells.view(pa.int64()), 1000).view(pa.timestamp("us", cells.type.tz))
        return cells.cast(pa.timestamp("us", cells.type.tz), safe=False)
    # Arrow would also take a date alone, or an hour alone.
    if pa.types.is_string(cells.type) and (pc.min(pc.binary_length(cells)).as_py() or 0) >= len("2026-06-03T08:14:00"):
        for kind in (_WITH_OFFSET, _WITHOUT):
            try:
                cells.slice(0, 16).cast(kind)
                return cells.cast(kind)
            except pa.ArrowInvalid:
                continue
    return None


def _iso(text: pa.Array, rows: Ints, times: Times) -> None:
    if matches(text.slice(0, 16), r"\.[0-9]{7}").any():
        text = pc.replace_substring_regex(text, r"(\.[0-9]{6})[0-9]+", r"\1")
    for kind, ending in ((_WITH_OFFSET, r"(Z|[+-][01][0-9](:?[0-5][0-9])?)$"), (_WITHOUT, "$")):
        fits = matches(text, _ISO + ending)
        _cast(text.filter(fits), rows[fits], times, kind)
        text, rows = text.filter(~fits), rows[~fits]


def _cast(text: pa.Array, rows: Ints, times: Times, kind: pa.DataType) -> None:
    """Halves its way round the rare 30 February, which is left unread."""
    try:
        times.put(rows, text.cast(kind).view(pa.int64()).to_numpy(), kind == _WITHOUT)
    except pa.ArrowInvalid:
        if (middle := len(rows) // 2) > 16:
            _cast(text[:middle], rows[:middle], times, kind)
            _cast(text[middle:], rows[middle:], times, kind)


def _epoch(text: pa.Array, rows: Ints, times: Times) -> None:
    whole = matches(text, _EPOCH)
    numbers = text.filter(whole).cast(pa.int64()).to_numpy()
    scale = np.select([numbers < 10**11, numbers < 10**14], [10**6, 10**3], 1)
    times.put(rows[whole], np.where(numbers < 10**17, numbers * scale, numbers // 1000), False)
    seconds = matches(text, _EPOCH_SECONDS)
    times.put(rows[seconds], _seconds_to_us(text.filter(seconds).cast(pa.float64()).to_numpy()), False)


def _seconds_to_us(seconds: np.ndarray) -> Ints:
    whole = np.floor(seconds)
    return whole.astype(np.int64) * 10**6 + np.rint((seconds - whole) * 1e6).astype(np.int64)


def _one_by_one(text: pa.Array, rows: Ints, times: Times, parse: Callable[[str], Moment]) -> None:
    spellings, which = distinct(text)
    results: list[Moment | Unreadable | None] = []
    for spelling in spellings:
        try:
            results.append(None if spelling.lower() in NOTHING else parse(spelling))
        except Unreadable as problem:
            results.append(problem.with_traceback(None))
    for row, index in zip(rows.tolist(), which.tolist(), strict=True):
        if isinstance(result := results[index], Moment):
            times.us[row], times.read[row], times.local[row], times.whole_day[row] = result.us, True, *result[1:3]
            times.serial |= result.serial
            if result.zone:
                times.zones[row] = result.zone
        elif result is not None:
            times.problems[row] = result
