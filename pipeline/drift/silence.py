"""The `silence` alert: a gap in which even a quiet day would have brought many vehicles."""

from math import log

import numpy as np

from ...schemas.alerts import Alert, AlertSettings
from ...schemas.times import HOUR_US, SECOND_US
from ...schemas.vehicles import Floats, Ints
from .local_time import local_hours

# A gap is held against the same hours of the clock on this many earlier days: whole weeks, and one season.
_DAYS = 28
# For every two weeks known, the quietest day is set aside, so that one outage does not hide the next. Sundays remain.
_DAYS_PER_OUTAGE = 14
# A holiday is taken to bring at least this share of the traffic of the quietest ordinary day.
_HOLIDAY_SHARE = 0.25
# Before a whole week is known, the quietest day so far may be a working day.
_FIRST_WEEK_SHARE = 0.1
# A quieter holiday shows in this many hours before a gap. They lower the expectation, to this share at the least.
_LULL_HOURS, _DEEPEST_LULL = 12, 0.1
_HOURS_PER_YEAR = 8766


def silence_alerts(
    hours: Ints, counts: Ints, last_event_us: int, now_us: int, timezone: str, settings: AlertSettings
) -> list[Alert]:
    """`counts` are the vehicles in each of `hours`. Only whole hours count, so a silence keeps its time when past."""
    hours, counts = hours[counts > 0], counts[counts > 0]
    if not len(hours):
        return []
    if last_event_us // HOUR_US > hours[-1]:
        hours, counts = np.append(hours, last_event_us // HOUR_US), np.append(counts, 0)
    silent_hours = np.diff(hours, append=now_us // HOUR_US) - 1
    before = np.flatnonzero(silent_hours > 0)
    if not len(before):
        return []
    history = _History(hours, counts, timezone)
    # A Poisson stream that should bring λ vehicles brings none with probability exp(-λ).
    needed = log(_HOURS_PER_YEAR / settings.false_alarms_of("silence"))
    alerts = []
    for row in before[history.fewest_expected(before, silent_hours[before]) >= needed].tolist():
        going_on, first = row == len(hours) - 1, int(hours[row]) + 1
        waited = history.hours_until(row, int(silent_hours[row]), needed)
        raised_us = (first + waited) * HOUR_US
        alerts.append(
            Alert(
                kind="silence",
                raised_us=raised_us,
                since_us=min(last_event_us, first * HOUR_US) if going_on else first * HOUR_US,
                cleared_us=None if going_on else max(int(hours[row + 1]) * HOUR_US, raised_us + SECOND_US),
                message=_message(None if going_on else int(silent_hours[row]), history.usual(row, waited), waited),
            )
        )
    return alerts


class _History:
    """Vehicles by hours of the station's clock. A gap is named by the row of the last hour before it."""

    def __init__(self, hours: Ints, counts: Ints, timezone: str) -> None:
        self.hours, self.total = local_hours(hours, timezone), np.cumsum(np.r_[0, counts])
        # Around a change of the clocks, either end of a gap may be an hour out.
        earlier, later = (local_hours(hours + shift, timezone) - shift for shift in (-24, 72))
        self.doubt = (earlier != later).astype(np.int64)

    def fewest_expected(self, rows: Ints, length: Ints) -> Floats:
        """The vehicles that a holiday would bring in the `length` hours after each row."""
        days = self._days(rows)
        quietest = np.sort(self._on_earlier_days(rows, length))[np.arange(len(rows)), days // _DAYS_PER_OUTAGE]
        share = np.where(days < 7, _FIRST_WEEK_SHARE, _HOLIDAY_SHARE * self._lull(rows))
        return share * quietest.astype(float)

    def hours_until(self, row: int, longest: int, needed: float) -> int:
        """The shortest silence after the row that is too long."""
        too_short = 0
        while longest - too_short > 1:
            tried = np.unique(np.linspace(too_short, longest, 33).astype(np.int64))
            enough = int(np.argmax(self.fewest_expected(np.full(len(tried), row), tried) >= needed))
            too_short, longest = int(tried[enough - 1]), int(tried[enough])
        return longest

    def usual(self, row: int, length: int) -> int:
        rows = np.array([row])
        return int(np.median(self._on_earlier_days(rows, np.array([length]))[0, : self._days(rows)[0]]))

    def _lull(self, rows: Ints) -> Floats:
        """Below 1 where the hours before the gap were already quieter than on any ordinary day."""
        days, back = self._days(rows), np.arange(_DAYS)
        ends = self.hours[rows, None] + 1 - 24 * back
        vehicles = self._before(ends) - self._before(ends - _LULL_HOURS)
        earlier = np.sort(np.where(back[1:] < days[:, None], vehicles[:, 1:], np.inf))
        quietest = earlier[np.arange(len(rows)), days // _DAYS_PER_OUTAGE]
        return np.clip((vehicles[:, 0] + 1) / (quietest + 1), _DEEPEST_LULL, 1)

    def _days(self, rows: Ints) -> Ints:
        """Whole days on record, from the lane's first hour, or from its return if it was away for weeks."""
        end = self.hours[rows] + 1
        back = np.r_[0, np.flatnonzero(np.diff(self.hours) > 24 * _DAYS) + 1]
        start = self.hours[back[np.searchsorted(back, rows, "right") - 1]]
        return np.clip((end - start) // 24, 1, _DAYS)

    def _on_earlier_days(self, rows: Ints, length: Ints) -> Ints:
        """The vehicles in as many hours from the same time of each earlier day, with the known days repeating."""
        days, end = self._days(rows)[:, None], self.hours[rows, None] + 1
        start, offset = end - 24 * days, 24 * np.arange(_DAYS) + self.doubt[rows, None]
        rounds, rest = np.divmod(offset + np.maximum(length - 2 * self.doubt[rows], 0)[:, None], 24 * days)
        each_round = self._before(end) - self._before(start)
        vehicles = rounds * each_round + self._before(start + rest) - self._before(start + offset)
        return np.where(offset < 24 * days, vehicles, np.iinfo(np.int64).max)

    def _before(self, hour: Ints) -> Ints:
        return self.total[np.searchsorted(self.hours, hour)]


def _message(lasted_hours: int | None, usual: int, waited: int) -> str:
    expected = f"about {usual} vehicles usually pass in the first {'hour' if waited == 1 else f'{waited} hours'}"
    if lasted_hours is None:
        return f"The lane has gone silent; {expected}. Check for a closure, then its power, controller and link."
    lasted = "an hour or more" if lasted_hours == 1 else f"{lasted_hours} hours"
    return f"The lane was silent for {lasted}; {expected}. If it was open, fetch the missing data from its controller."
