"""A lane's tallies, day by day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...schemas.times import HOUR_US
from ...schemas.vehicles import Bools, Floats, Ints
from .local_time import local_hours
from .tally import BY_INDICATOR, CELL_OF_SERIES, COUNTS, SQUARES, STEPS_PER_LOG, SUMS

# Traffic and temperature change with the hour, so a day with under this share of the usual hours is not a fair sample.
_FAIR_SHARE_OF_HOURS = 0.6
# The usual hours of a day are the most that any of this many days has had.
_RECENT_DAYS = 7


@dataclass(frozen=True)
class Record:
    """The hours that have traffic, and the days that they form. A calibration splits a day in two.

    `running` has the tallies summed up to each row of `hours`. `first_row` has an entry for each day and one for the
    end; the fields after it have one for each day. `date` counts days since 1970 at the station.
    """

    hours: Ints
    running: Ints
    first_row: Ints
    date: Ints
    version: Ints
    fair_hours: Floats

    @property
    def fair(self) -> Bools:
        return np.diff(self.first_row) >= self.fair_hours

    def between(self, first: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """For each range of rows, the count and the sum of logarithms of each series."""
        tallies = self.running[stop] - self.running[first]
        return tallies[:, COUNTS].astype(float)[:, CELL_OF_SERIES], tallies[:, SUMS] / STEPS_PER_LOG

    def daily(self) -> tuple[Floats, Floats]:
        return self.between(self.first_row[:-1], self.first_row[1:])

    def daily_scatter(self) -> tuple[Floats, Floats]:
        """For each day and indicator, the squares within cells and their degrees of freedom."""
        count, total = self.daily()
        squares = np.diff(self.running[self.first_row, SQUARES], axis=0) / STEPS_PER_LOG**2
        return squares - (total**2 / np.maximum(count, 1)) @ BY_INDICATOR, np.maximum(count - 1, 0) @ BY_INDICATOR


def record_of(hours: Ints, tallies: Ints, calibrations_us: Sequence[int], timezone: str) -> Record | None:
    """Leaves out an hour in which the calibration changed. None if no hour is left."""
    changes_us = np.array(calibrations_us, np.int64)
    version = np.searchsorted(changes_us, hours * HOUR_US, "right")
    keep = (version == np.searchsorted(changes_us, (hours + 1) * HOUR_US)) & (tallies[:, 0] > 0)
    if not keep.all():
        hours, tallies, version = hours[keep], tallies[keep], version[keep]
    if not len(hours):
        return None
    date = local_hours(hours, timezone) // 24
    first_row = np.flatnonzero(np.r_[True, (np.diff(date) != 0) | (np.diff(version) != 0), True])
    running = np.zeros((len(hours) + 1, tallies.shape[1]), np.int64)
    np.cumsum(tallies, axis=0, out=running[1:])
    firsts = first_row[:-1]
    return Record(hours, running, first_row, date[firsts], version[firsts], _fair_hours(np.diff(first_row)))


def _fair_hours(hours_each_day: Ints) -> Floats:
    """From the days before. The first days are held against each other, long before any is used."""
    padded = np.r_[np.full(_RECENT_DAYS, hours_each_day[:_RECENT_DAYS].max()), hours_each_day[:-1]]
    return _FAIR_SHARE_OF_HOURS * np.lib.stride_tricks.sliding_window_view(padded, _RECENT_DAYS).max(axis=1)
