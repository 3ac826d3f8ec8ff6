"""The parts of a time that stand in columns of their own: AM or PM, a fraction of a second, and the offset."""

import re
from collections.abc import Iterator

import numpy as np

from ...schemas.times import DAY_US, HOUR_US, SECOND_US
from ...schemas.vehicles import Bools
from .block import distinct, quoted
from .cells.columns import compact
from .cells.dates import Unreadable, offset_us
from .cells.numbers import NOTHING
from .cells.times import Times
from .number_fields import numbers
from .rows import Rows

_OFFSET = re.compile(r"utc|gmt|z|(utc|gmt)? ?[+-]?(0?[0-9]|1[0-4])(:[0-5][0-9])?|(utc|gmt)?[+-][01][0-9][0-5][0-9]")
_FRACTIONS_US = {"millisecond": 1000, "microsecond": 1}


def add_parts(rows: Rows, field: str, times: Times, utc: Bools) -> None:
    """`utc` are the rows whose header says so, and which therefore take no offset."""
    if rows.columns(("half", 0)):
        _add_half(rows, field, times)
    for part, unit_us in _FRACTIONS_US.items():
        if field == "time" and rows.columns((part, 0)):
            _add_fraction(rows, part, unit_us, times)
    if rows.columns(("offset", 0)):
        times.local = times.local & ~utc
        _add_offset(rows, times)


def _values(rows: Rows, part: str, times: Times) -> Iterator[tuple[str, Bools]]:
    """Each text of the column, and the rows that have it beside a time."""
    texts, which = distinct(rows.cells(part))
    for index, text in enumerate(texts):
        if text.lower() not in NOTHING:
            yield text, times.read & (which == index)


def _spoil(rows: Rows, part: str, times: Times, which: Bools, problem: str) -> None:
    for row in np.flatnonzero(which).tolist():
        name, text = rows.source_of((part, 0), row)
        advice = f"If that column is no part of the time, say --column {quoted(name.strip() + '=ignore')}"
        times.problems[row] = Unreadable(f"has {quoted(text)} in column {quoted(name)}, which {problem}. {advice}")
    times.read = times.read & ~which


def _add_half(rows: Rows, field: str, times: Times) -> None:
    for text, chosen in _values(rows, "half", times):
        chosen, hour, half = chosen & ~times.whole_day, times.us % DAY_US // HOUR_US, compact(text)
        fits = {"am": hour <= 12, "pm": hour >= 1}.get(half + "m" * (len(half) == 1), np.zeros(len(hour), bool))
        if field != "time":
            _spoil(rows, "half", times, chosen, "could be meant for either end of the window")
            continue
        _spoil(rows, "half", times, chosen & ~(fits & times.local), "does not fit it")
        shift = (hour % 12 + 12 * half.startswith("p") - hour) * HOUR_US
        times.us = np.where(chosen, times.us + shift, times.us)


def _add_fraction(rows: Rows, part: str, unit_us: int, times: Times) -> None:
    read = numbers(rows, part)
    sound = (read.values >= 0) & (read.values < SECOND_US / unit_us)
    fraction, own = np.rint(np.where(sound, read.values, 0) * unit_us).astype(np.int64), times.us % SECOND_US
    # A time that has its fraction already must have the same one.
    sound &= (own == 0) | (np.abs(own - fraction) < unit_us)
    _spoil(rows, part, times, times.read & read.filled & ~sound, "is not its fraction of a second")
    times.us = np.where(own == 0, times.us + fraction, times.us)


def _add_offset(rows: Rows, times: Times) -> None:
    """A time that states its own offset keeps it."""
    for text, chosen in _values(rows, "offset", times):
        chosen = chosen & times.local
        if _OFFSET.fullmatch(text.lower()):
            times.us, times.local = np.where(chosen, times.us - offset_us(text), times.us), times.local & ~chosen
        elif re.fullmatch(r"[A-Za-z][A-Za-z_/-]{1,40}", text):
            times.zones = dict.fromkeys(np.flatnonzero(chosen).tolist(), text) | times.zones
        else:
            _spoil(rows, "offset", times, chosen, "is no offset such as +02:00")
