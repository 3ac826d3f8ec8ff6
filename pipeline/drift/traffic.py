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
from .baseline import GROUPS, LEARNING_DAYS, RELEARNING_DAYS, Baseline, Comparison, compare, freedom, learn
from .onset import find_change
from .tally import BY_INDICATOR
from .thresholds import critical_t
from .traffic_days import Record, record_of
from .traffic_state import Limit, traffic_state

_SPANS_DAYS = (2, 3)
# The looks overlap, so that all of them together make about this many independent ones a day.
_LOOKS_PER_DAY = 3.0
# A change of scale moves every indicator. It is denied by cars, or by all families but one, when they show under half
# of it and fall short of it by this many standard uncertainties.
_DISSENT_SE = 2.0
# Indicators that scatter more than this, against their usual spread, widen the uncertainty in proportion.
_USUAL_BIRGE_RATIO = 1.2
# Seasons move the loads further than any week shows. This much is allowed for once the levels are this many days old.
_SEASON, _SEASON_DAYS = 0.012, 60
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
    alerts, baseline, day = _alerts(record, calibrations_us, settings)
    if record.version[-1] < np.searchsorted(calibrations_us, clock_us, "right"):
        return TrafficWatch(alerts, _just_calibrated(baseline))
    return TrafficWatch(alerts, traffic_state(record, baseline, day, clock_us // HOUR_US, _limit(baseline, settings)))


def _alerts(
    record: Record, calibrations_us: Sequence[int], settings: AlertSettings
) -> tuple[list[Alert], Baseline, int]:
    """Also what has been learned, and the day from whose start it holds now: learning rests during an alert."""
    usable = np.append(record.fair[:-1], False)
    alerts, looks, baseline = [], _looks(record), learn(record, usable)
    while (raised := _first_drift(record, looks, baseline, settings)) is not None:
        looks = looks[raised:]
        day, gone = int(looks.day[0]), _clearing(record, looks, baseline, settings)
        version = int(record.version[day])
        if len(gone.hour):
            stop, resume, cleared_us = int(gone.first[0]), gone.stop[0], int(gone.hour[0]) * HOUR_US
        else:
            stop = resume = int(record.first_row[np.searchsorted(record.version, version, "right")])
            cleared_us = calibrations_us[version] if version < len(calibrations_us) else None
        alerts.append(_alert(record, looks[:1], baseline, stop, cleared_us))
        if cleared_us is None:
            return alerts, baseline, day
        usable[day : np.searchsorted(record.first_row, resume)] = False
        looks, baseline = looks[looks.first >= resume], learn(record, usable)
    return alerts, baseline, len(usable) - 1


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


def _limit(baseline: Baseline, settings: AlertSettings) -> Limit:
    """For each day, from the days before it."""
    looks = _LOOKS_PER_DAY * np.clip(baseline.days, 1, 365)
    critical = critical_t(settings.false_alarms_of("traffic"), looks, freedom(baseline.days))
    season = _SEASON * np.minimum(baseline.level_days / _SEASON_DAYS, 1)
    return lambda day, uncertainty: np.maximum(
        settings.smallest_traffic_drift, season[day] + critical[day] * uncertainty
    )


def _first_drift(record: Record, looks: _Looks, baseline: Baseline, settings: AlertSettings) -> int | None:
    ready = np.flatnonzero(baseline.ready[looks.day])
    limit = _limit(baseline, settings)
    # In pieces that fit the processor's cache, which is twice as fast.
    for start in range(0, len(ready), 512):
        piece = looks[ready[start : start + 512]]
        seen = piece.against(record, baseline, piece.day)
        drift, uncertainty = seen.pooled()
        if not (np.abs(drift) >= limit(piece.day, uncertainty)).any():
            continue
        uncertainty *= np.maximum(seen.birge_ratio(drift) / _USUAL_BIRGE_RATIO, 1)
        shown = (np.abs(drift) >= limit(piece.day, uncertainty)) & seen.enough & ~_denied(seen, drift)
        if shown.any():
            return int(ready[start + shown.argmax()])
    return None


def _denied(seen: Comparison, drift: Floats) -> Bools:
    denied = np.zeros(len(drift), bool)
    for group in range(1, len(GROUPS)):
        theirs, uncertainty = seen.pooled(group)
        short = np.abs(drift) - np.sign(drift) * theirs
        denied |= short > np.maximum(np.abs(drift) / 2, _DISSENT_SE * uncertainty)
    return denied


def _clearing(record: Record, looks: _Looks, baseline: Baseline, settings: AlertSettings) -> _Looks:
    """Those after the first look, which raised an alert, that show the lane back at the levels from before it."""
    day = looks.day[0]
    later = looks[
        (looks.span_days == _SPANS_DAYS[-1])
        & (looks.first >= looks.stop[0])
        & (record.version[looks.day] == record.version[day])
    ]
    seen = later.against(record, baseline, np.full(len(later.day), day))
    drift, uncertainty = seen.pooled()
    small = seen.enough & (np.abs(drift) < _CLEARING_SHARE * settings.smallest_traffic_drift)
    return later[small & (np.abs(drift) + _DISSENT_SE * uncertainty < abs(_drift(record, looks[:1], baseline)))]


def _drift(record: Record, look: _Looks, baseline: Baseline) -> float:
    return float(look.against(record, baseline, look.day).pooled()[0][0])


def _alert(record: Record, look: _Looks, baseline: Baseline, stop: int, cleared_us: int | None) -> Alert:
    """The drift that a look showed, as the rows before `stop` describe it."""
    day, drift = int(look.day[0]), _drift(record, look, baseline)
    first_day = max(day - _ONSET_DAYS, int(np.searchsorted(record.version, record.version[day])))
    rows = np.arange(record.first_row[first_day], max(stop, look.stop[0]))
    change = find_change(record.hours[rows] / 24, *_hourly(record, rows, baseline, day), look.stop[0] - 1 - rows[0])
    # A drift that was over within a day fits no lasting change.
    lasting = change.first > 0 and change.now / drift > 0.5
    # The levels have followed a slow drift some of the way.
    moved = change.now - change.before if change.gradual else change.now
    size = float(np.expm1(moved if lasting else drift))
    return Alert(
        kind="traffic",
        raised_us=int(look.hour[0]) * HOUR_US,
        since_us=int(record.hours[rows[change.first] if lasting else look.first[0]]) * HOUR_US,
        cleared_us=cleared_us,
        size=size,
        message=f"Ordinary traffic reads {abs(size):.1%} {'heavier' if size > 0 else 'lighter'} than it used to, after "
        f"a {'slow drift' if change.gradual else 'step'}. Weigh some reference trucks to confirm it and to see whether "
        "it follows temperature, then run `wimwatch calibrate`.",
    )


def _hourly(record: Record, rows: Ints, baseline: Baseline, day: int) -> tuple[Floats, Floats]:
    """Each row's deviation from the levels at the start of `day`, and its share of a day's inverse variance."""
    count, total = record.between(rows, rows + 1)
    variance = baseline.vehicle_variance[day] + baseline.usual_count[day] * baseline.day_variance[day]
    per_vehicle = (BY_INDICATOR @ (baseline.vote[day] / variance)) * (baseline.level_count[day] > 0)
    weight = count @ per_vehicle + 1e-9
    return (total - count * baseline.level[day]) @ per_vehicle / weight, weight
