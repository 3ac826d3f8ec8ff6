"""The `traffic` alert: a change of scale seen in ordinary traffic, with no references.

The last 24 hours are looked at after every hour, and the last two and three days after every day, each against what
had been learned before they began.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...schemas.alerts import Alert, AlertSettings, TrafficState
from ...schemas.times import HOUR_US
from ...schemas.vehicles import Bools, Floats, Ints
from .baseline import FAMILY, LEARNING_DAYS, RELEARNING_DAYS, Baseline, Comparison, compare, freedom, learn
from .onset import Change, find_change
from .tally import BY_INDICATOR
from .thresholds import critical_t
from .traffic_days import Record, record_of
from .traffic_state import traffic_state

_SPANS_DAYS = (2, 3)
# The looks overlap, so that all of them together make about this many independent ones a day.
_LOOKS_PER_DAY = 3.0
# A change of scale moves every indicator. It is denied by cars, or by all families but one, when they show under half
# of it and fall short of it by this many standard uncertainties.
_DISSENT_SE = 2.0
_WITNESSES = np.array([FAMILY == 0, *(family != FAMILY for family in np.unique(FAMILY))])
# An alert clears when three days show under this share of the smallest drift.
_CLEARING_SHARE = 0.5
# The onset is sought among this many days before the alert.
_ONSET_DAYS = 60


@dataclass(frozen=True)
class TrafficWatch:
    alerts: list[Alert]
    state: TrafficState


@dataclass(frozen=True)
class _Looks:
    """Stretches of rows in the order of the hour at which each is complete. `day` is the one in which it starts."""

    hour: Ints
    first: Ints
    stop: Ints
    day: Ints
    span_days: Ints

    def __getitem__(self, rows: Bools | Ints | slice) -> "_Looks":
        return _Looks(*(column[rows] for column in vars(self).values()))

    def against(self, record: Record, baseline: Baseline, day: Ints) -> Comparison:
        return compare(*record.between(self.first, self.stop), baseline, day, self.span_days.astype(float))


def watch_traffic(
    hours: Ints, tallies: Ints, clock_us: int, calibrations_us: Sequence[int], timezone: str, settings: AlertSettings
) -> TrafficWatch:
    """`tallies` has a row of `tally` for each of `hours`. Only hours that were complete at `clock_us` count."""
    complete = int(np.searchsorted(hours, clock_us // HOUR_US))
    enough = complete and hours[complete - 1] - hours[0] >= 24
    record = record_of(hours[:complete], tallies[:complete], calibrations_us, timezone) if enough else None
    if record is None:
        return TrafficWatch([], TrafficState(days_needed=LEARNING_DAYS))
    usable = record.fair
    usable[-1] = False
    alerts, looks, baseline, day = [], _looks(record), learn(record, usable), len(usable) - 1
    while (raised := _first_drift(record, looks, baseline, settings)) is not None:
        look, looks = looks[raised : raised + 1], looks[raised:]
        alert, until = _follow(record, look, looks, baseline, calibrations_us, settings)
        alerts.append(alert)
        if until is None:
            day = int(look.day[0])
            break
        # Days under an alert are no guide to what is usual.
        usable[look.day[0] : np.searchsorted(record.first_row, until)] = False
        looks, baseline = looks[looks.first >= until], learn(record, usable)
    if record.version[-1] < np.searchsorted(calibrations_us, clock_us, "right"):
        return TrafficWatch(alerts, _just_calibrated(baseline))
    critical = float(_critical(baseline.days[day : day + 1], settings)[0])
    return TrafficWatch(alerts, traffic_state(record, baseline, day, clock_us // HOUR_US, critical, settings))


def _just_calibrated(baseline: Baseline) -> TrafficState:
    if baseline.days[-1] < LEARNING_DAYS:
        return TrafficState(days_learned=int(baseline.days[-1]), days_needed=LEARNING_DAYS)
    return TrafficState(days_needed=RELEARNING_DAYS)


def _looks(record: Record) -> _Looks:
    """Those that lie within one calibration and are a fair sample of the hours of a day."""
    hours, first_row = record.hours, record.first_row
    day_of_row = np.repeat(np.arange(len(record.date)), np.diff(first_row))
    first, stop = np.searchsorted(hours, hours - 23), np.arange(1, len(hours) + 1)
    parts = [(first, stop, np.ones(len(hours), np.int64), stop - 1)]
    for span in _SPANS_DAYS:
        # A day is known to be over when the first hour of the next one is.
        stop = first_row[span:-1]
        parts.append((first_row[: len(stop)], stop, np.full(len(stop), span), stop))
    first, stop, span, now = (np.concatenate(column) for column in zip(*parts, strict=True))
    day = day_of_row[first]
    fair = stop - first >= span * record.fair_hours[day]
    looks = _Looks(hours[now] + 1, first, stop, day, span)[
        fair & (record.version[day] == record.version[day_of_row[now]])
    ]
    return looks[np.argsort(looks.hour, kind="stable")]


def _critical(days: Ints, settings: AlertSettings) -> Floats:
    return critical_t(settings.false_alarms_of("traffic"), _LOOKS_PER_DAY * np.clip(days, 1, 365), freedom(days))


def _first_drift(record: Record, looks: _Looks, baseline: Baseline, settings: AlertSettings) -> int | None:
    ready = np.flatnonzero(baseline.ready[looks.day])
    critical = _critical(baseline.days, settings) if len(ready) else np.empty(0)
    # In pieces that fit the processor's cache, which is twice as fast.
    for start in range(0, len(ready), 512):
        piece = looks[ready[start : start + 512]]
        seen = piece.against(record, baseline, piece.day)
        drift, uncertainty = seen.pooled()
        shown = np.abs(drift) >= np.maximum(settings.smallest_traffic_drift, critical[piece.day] * uncertainty)
        if shown.any() and (shown := shown & ~_denied(seen, drift)).any():
            return int(ready[start + shown.argmax()])
    return None


def _denied(seen: Comparison, drift: Floats) -> Bools:
    denied = np.zeros(len(drift), bool)
    for witnesses in _WITNESSES:
        theirs, uncertainty = seen.pooled(witnesses)
        short = np.abs(drift) - np.sign(drift) * theirs
        denied |= short > np.maximum(np.abs(drift) / 2, _DISSENT_SE * uncertainty)
    return denied


def _follow(
    record: Record,
    look: _Looks,
    later: _Looks,
    baseline: Baseline,
    calibrations_us: Sequence[int],
    settings: AlertSettings,
) -> tuple[Alert, int | None]:
    """The alert that a look raises, and the row at which the watch goes on if the alert has cleared."""
    day, raised_us = int(look.day[0]), int(look.hour[0]) * HOUR_US
    version = int(record.version[day])
    stop = int(record.first_row[np.searchsorted(record.version, version, "right")])
    later = later[(later.span_days == _SPANS_DAYS[-1]) & (later.first >= look.stop[0]) & (later.stop <= stop)]
    drift, uncertainty = later.against(record, baseline, np.full(len(later.day), day)).pooled()
    raising = abs(float(look.against(record, baseline, look.day).pooled()[0][0]))
    gone = np.flatnonzero(
        (np.abs(drift) < _CLEARING_SHARE * settings.smallest_traffic_drift)
        & (np.abs(drift) + _DISSENT_SE * uncertainty < raising)
    )
    cleared_us = until = None
    if len(gone):
        cleared_us, until, stop = (
            int(later.hour[gone[0]]) * HOUR_US,
            int(later.stop[gone[0]]),
            int(later.first[gone[0]]),
        )
    elif version < len(calibrations_us):
        cleared_us, until = max(calibrations_us[version], raised_us), stop
    since_us, change = _change(record, baseline, day, int(look.stop[0]), stop)
    size = float(np.expm1(change.now))
    return Alert(
        kind="traffic",
        raised_us=raised_us,
        since_us=since_us,
        cleared_us=cleared_us,
        size=size,
        message=f"Ordinary traffic reads {abs(size):.1%} {'heavier' if size > 0 else 'lighter'} than it used to, after "
        f"a {'slow drift' if change.gradual else 'step'}. Weigh some reference trucks to confirm it and to see whether "
        "it follows temperature, then run `wimwatch calibrate`.",
    ), until


def _change(record: Record, baseline: Baseline, day: int, raised_row: int, stop: int) -> tuple[int, Change]:
    """Fits the hourly deviations of the chosen indicators from the levels at the start of `day`."""
    first_day = max(day - _ONSET_DAYS, int(np.searchsorted(record.version, record.version[day])))
    rows = np.arange(record.first_row[first_day], stop)
    count, total = record.between(rows, rows + 1)
    usual = baseline.usual_count[day]
    per_vehicle = baseline.chosen[day] / (baseline.vehicle_variance[day] + usual * baseline.day_variance[day])
    per_vehicle = (BY_INDICATOR @ per_vehicle) * (baseline.level_count[day] > 0)
    weight = count @ per_vehicle + 1e-9
    deviation = (total - count * baseline.level[day]) @ per_vehicle / weight
    change = find_change(record.hours[rows] / 24, deviation, weight, raised_row - 1 - int(rows[0]))
    return int(record.hours[rows[change.first]]) * HOUR_US, change
