"""A day at a station, and a lane as it stood when that day ended."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from math import ceil
from zoneinfo import ZoneInfo

import msgspec
from sqlalchemy import Connection

from ...pipeline.drift.bias import bias_alerts
from ...pipeline.drift.silence import silence_alerts
from ...pipeline.drift.standing import accuracy_alerts
from ...pipeline.drift.traffic import watch_traffic
from ...schemas.alerts import Alert
from ...schemas.times import HOUR_US, to_datetime, to_us
from ..results.lanes import LaneData
from ..store.days import count_by_hour, first_vehicle_from, last_reading_before
from ..store.drift import read_tallies

_NEVER_US = 2**62


@dataclass(frozen=True)
class Day:
    """From local midnight up to the next, which is left out."""

    date: date
    timezone: str

    @classmethod
    def around(cls, time_us: int, timezone: str) -> "Day":
        return cls(to_datetime(time_us).astimezone(ZoneInfo(timezone)).date(), timezone)

    def shifted(self, days: int) -> "Day":
        return Day(self.date + timedelta(days), self.timezone)

    @property
    def start_us(self) -> int:
        return to_us(datetime.combine(self.date, time.min, ZoneInfo(self.timezone)))

    @property
    def end_us(self) -> int:
        return self.shifted(1).start_us

    @property
    def hours(self) -> float:
        return (self.end_us - self.start_us) / HOUR_US

    @property
    def begun_hours(self) -> int:
        return ceil(self.hours)


def days_with_data(db: Connection, lane_id: int, timezone: str) -> list[tuple[date, date]]:
    """The first and last day of each unbroken stretch."""
    stretches: list[tuple[date, date]] = []
    from_us = 0
    while (time_us := first_vehicle_from(db, lane_id, from_us)) is not None:
        day = Day.around(time_us, timezone)
        goes_on = stretches and stretches[-1][1] == day.shifted(-1).date
        stretches.append((stretches.pop()[0] if goes_on else day.date, day.date))
        from_us = max(day.end_us, time_us + 1)
    return stretches


def lane_until(db: Connection, data: LaneData, end_us: int) -> LaneData:
    """Without what came later. The store keeps no past state of strips, traffic, strays or verdicts."""
    books, later = data.books, count_by_hour(db, data.books.id, end_us, _NEVER_US)
    books = msgspec.structs.replace(
        books,
        vehicles=books.vehicles - sum(count for *_, count in later),
        flagged=books.flagged - sum(count for _, flags, count in later if flags),
        clock_us=last_reading_before(db, books.id, end_us) or 0,
    )
    alerts = [
        alert if (alert.cleared_us or end_us) < end_us else msgspec.structs.replace(alert, cleared_us=None)
        for alert in data.alerts
        if alert.raised_us < end_us
    ]
    cut = replace(
        data,
        books=books,
        passes=data.passes.where(data.passes.vehicles.time_us < end_us),
        calibrations=[one for one in data.calibrations if one.from_us < end_us],
        alerts=alerts,
    )
    standing = any(alert.cleared_us is None for alert in alerts)
    return replace(cut, alerts=_as_worded_then(db, cut, end_us)) if later and standing else cut


def _as_worded_then(db: Connection, data: LaneData, end_us: int) -> list[Alert]:
    """An alert's size, onset and words follow the evidence for as long as it stands, so they are worked out again."""
    zone, settings, clock_us = data.station.timezone, data.config.alerts, data.books.hour * HOUR_US
    starts_us = [one.from_us + 1 for one in data.calibrations]
    hours, sums = read_tallies(db, data.books.id)
    over = (hours + 1) * HOUR_US <= end_us
    then = bias_alerts(data.passes, starts_us, settings)
    then += watch_traffic(hours[over], sums[over], clock_us, starts_us, zone, settings).alerts
    then += silence_alerts(hours[over], sums[over, 0], clock_us, end_us, zone, settings)
    then += accuracy_alerts(data.passes, clock_us, starts_us, data.station, data.config)
    active = {(one.kind, one.raised_us): one for one in then if one.cleared_us is None}
    return [one if one.cleared_us else active.get((one.kind, one.raised_us), one) for one in data.alerts]
