from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.drifting import at, day_of, hourly_counts, recorded_trucks, traffic, unkind

from wimwatch.pipeline.drift.silence import silence_alerts
from wimwatch.schemas.alerts import AlertSettings
from wimwatch.schemas.times import HOUR_US

MONTH = traffic(30, 1)


def without(vehicles, *gaps):
    days = day_of(vehicles.time_us)
    return vehicles.take(np.flatnonzero(~np.any([(first <= days) & (days < last) for first, last in gaps], axis=0)))


def alerts_of(vehicles, now_day=None):
    last_us = int(vehicles.time_us.max())
    return silence_alerts(
        *hourly_counts(vehicles), last_us, at(now_day) if now_day else last_us, "UTC", AlertSettings()
    )


@pytest.mark.parametrize("day", [1, 3, 9, 20, 23])
def test_a_busy_lane_that_stops_by_day_is_raised_within_four_hours(day):
    (alert,) = alerts_of(without(MONTH, (day + 0.4, 99)), day + 2)
    assert day_of(alert.raised_us) - day - 0.4 < 4 / 24
    assert day_of(alert.since_us) == pytest.approx(day + 0.4, abs=0.01)
    assert alert.cleared_us is None


@pytest.mark.parametrize("start", [2.3, 15.95, 19.5])
def test_a_silence_keeps_its_time_while_it_lasts_and_once_it_is_past(start):
    (past,) = alerts_of(without(MONTH, (start, start + 2)))
    assert day_of(past.cleared_us) == pytest.approx(start + 2, abs=1 / 24)
    for now in np.arange(start, start + 2, 0.07):
        raised = [alert.raised_us for alert in alerts_of(without(MONTH, (start, 99)), now)]
        assert raised == [past.raised_us] * (at(now) >= past.raised_us)


def test_one_outage_does_not_hide_the_next():
    assert len(alerts_of(without(MONTH, (16.3, 16.7), (18.3, 18.7)))) == 2


def test_a_lane_that_dies_on_its_first_day_is_raised_the_next():
    (alert,) = alerts_of(without(MONTH, (0.5, 99)), 5000)
    assert day_of(alert.raised_us) < 1.5


@pytest.mark.parametrize("vehicles_per_day", [5, 50, 500])
def test_nights_weekends_and_holidays_of_thin_lanes_raise_nothing(vehicles_per_day):
    year = traffic(365, 1, vehicles_per_day=vehicles_per_day, cars=0)
    assert alerts_of(unkind(year, np.random.default_rng(1))) == []


def test_a_thin_lane_is_raised_in_the_end():
    (alert,) = alerts_of(traffic(30, 1, vehicles_per_day=50), 60)
    assert day_of(alert.raised_us) < 34


def test_a_gate_that_keeps_office_hours_is_quiet_when_the_clocks_change():
    hours = np.arange(at(200), at(260), HOUR_US) // HOUR_US
    local = [datetime.fromtimestamp(hour * 3600, ZoneInfo("Europe/Warsaw")) for hour in hours.tolist()]
    hours = hours[[6 <= time.hour < 18 for time in local]]
    arguments = hours, np.full(len(hours), 300), hours[-1] * HOUR_US, hours[-1] * HOUR_US
    assert silence_alerts(*arguments, "Europe/Warsaw", AlertSettings()) == []
    assert len(silence_alerts(*arguments, "UTC", AlertSettings())) >= 1


def test_a_lane_that_closes_every_weekend_is_raised_only_before_that_is_known():
    alerts = alerts_of(without(MONTH, *((day, day + 2) for day in range(5, 30, 7))))
    assert [int(day_of(alert.raised_us)) for alert in alerts] == [5]


def test_a_thin_archive_of_real_trucks_raises_nothing():
    trucks, lane = recorded_trucks()
    assert all(alerts_of(trucks.take(np.flatnonzero(lane == number))) == [] for number in range(1, 6))
