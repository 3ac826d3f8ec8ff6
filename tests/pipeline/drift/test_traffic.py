from dataclasses import replace
from functools import cache

import msgspec
import numpy as np
import pytest
from support.drifting import at, day_of, is_car, recorded_trucks, scaled, stepped, traffic, unkind, urban

from wimwatch.pipeline.drift.tally import TALLY_WIDTH, tally
from wimwatch.pipeline.drift.traffic import watch_traffic
from wimwatch.pipeline.simulation.traffic import on_the_road
from wimwatch.schemas.alerts import AlertSettings
from wimwatch.schemas.vehicles import Vehicles

pytestmark = pytest.mark.filterwarnings("error")


@cache
def usual(cars=0.5):
    return traffic(40, 1, cars=cars, busy_weeks=(2, 4))


def watch(vehicles, day=999, calibrations=(), timezone="UTC"):
    return watch_traffic(*tally(vehicles), at(day), [at(one) for one in calibrations], timezone, AlertSettings())


def without_spacings(vehicles):
    return replace(vehicles, spacing_m=vehicles.spacing_m * np.nan, speed_kmh=vehicles.speed_kmh * np.nan)


@pytest.mark.parametrize("cars", [0, 0.5, 1])
@pytest.mark.parametrize("start", [0, 1.3, 2.55, 4.8, 5.4, 6.1, 6.7])
def test_a_step_of_5_percent_after_two_weeks_is_raised_within_a_day(cars, start):
    vehicles = usual(cars).take(np.flatnonzero(usual(cars).time_us >= at(start)))
    onset, size = day_of(vehicles.time_us[0]) + 14, 0.05 if start < 3 else -0.05
    (alert,) = watch(stepped(vehicles, size, onset), timezone="Europe/Warsaw").alerts
    assert onset < day_of(alert.raised_us) <= onset + 1
    assert day_of(alert.since_us) == pytest.approx(onset, abs=0.3)
    assert alert.size == pytest.approx(size, abs=0.01)


@pytest.mark.parametrize("together", [0, 0.12])
def test_cars_show_a_step_of_10_percent_within_three_days_in_95_percent_of_runs_while_trucks_swing(together):
    caught = 0
    for seed in range(20):
        vehicles, onset = urban(18, seed), 14 + seed / 20
        trade = np.random.default_rng(seed).normal(0, together, 18)[day_of(vehicles.time_us).astype(int)]
        seen = watch(stepped(scaled(vehicles, 1 + trade * ~is_car(vehicles)), 0.1, onset), onset + 3)
        caught += len(seen.alerts) == 1 and day_of(seen.alerts[0].raised_us) > onset
        assert max(seen.state.indicators, key=lambda one: one.weight).name == "car_front"
    assert caught >= 19


def test_the_spreads_that_are_learned_are_those_of_the_traffic():
    state = watch(urban(80, 1), 80).state
    spread = {one.name: one.spread for one in state.indicators}
    assert spread["car_front"] == pytest.approx(0.0157, rel=0.2)
    assert spread["steer_5"] == pytest.approx(0.12, rel=0.2)
    assert sum(one.weight for one in state.indicators) == pytest.approx(1)
    assert len(state.days) == len(state.daily) == len(state.indicators[0].daily) == 60
    assert state.days[-1] == "2026-05-20"
    assert msgspec.json.decode(msgspec.json.encode(state), type=type(state)) == state


def test_a_step_of_the_detectable_size_is_caught_and_a_third_of_it_is_not():
    detectable = watch(usual(), 22).state.detectable_drift
    assert len(watch(stepped(usual(), detectable, 22), 23).alerts) == 1
    assert watch(stepped(usual(), detectable / 3, 22)).alerts == []


def test_it_is_still_learning_in_its_first_days():
    for day in (0, 0.5, 3, 11):
        seen = watch(stepped(usual(), 0.2, 8), day)
        assert seen.state.learning
        assert (seen.alerts, seen.state.detectable_drift, seen.state.estimate) == ([], None, None)
    assert not watch(usual(), 14).state.learning
    assert watch_traffic(
        np.empty(0, int), np.empty((0, TALLY_WIDTH), int), 0, [], "UTC", AlertSettings()
    ).state.learning


@pytest.mark.parametrize("cars", [0, 0.5])
def test_a_year_with_holidays_seasons_and_laden_weeks_raises_nothing(cars):
    year = traffic(365, 2, vehicles_per_day=1000, cars=cars, busy_weeks=(3, 20, 21))
    assert watch(year).alerts == []
    assert watch(unkind(year, np.random.default_rng(2))).alerts == []


@pytest.mark.parametrize("who", [is_car, lambda vehicles: ~is_car(vehicles), lambda vehicles: vehicles.axles == 5])
def test_a_change_in_one_kind_of_vehicle_is_no_change_of_scale(who):
    vehicles = usual()
    assert watch(scaled(vehicles, 1 + 0.08 * who(vehicles) * (day_of(vehicles.time_us) > 21))).alerts == []


@pytest.mark.parametrize("prepare", [without_spacings, lambda vehicles: scaled(vehicles, 0.6)])
def test_a_step_keeps_its_size_without_spacings_and_in_a_lighter_fleet(prepare):
    (alert,) = watch(stepped(prepare(usual()), 0.05, 15)).alerts
    assert alert.size == pytest.approx(0.05, abs=0.005)


def test_a_slow_drift_does_not_take_the_baseline_along():
    vehicles = traffic(80, 3)
    (alert,) = watch(scaled(vehicles, 1 + 0.001 * np.maximum(day_of(vehicles.time_us) - 20, 0))).alerts
    assert day_of(alert.raised_us) < 70
    assert alert.size == pytest.approx(0.06, abs=0.01)
    assert "slow drift" in alert.message


def test_an_alert_clears_when_the_scale_is_back_and_spoils_nothing_that_was_learned():
    first, second = watch(stepped(stepped(usual(), 0.1, 15.5, 22), -0.05, 30.5)).alerts
    assert 22 < day_of(first.cleared_us) < 26
    assert 30.5 < day_of(second.raised_us) <= 31.5


def test_a_calibration_clears_the_alert_raises_nothing_and_relearns_only_the_levels():
    vehicles = stepped(stepped(usual(), 0.06, 15), -0.1, 18.41)
    (alert,) = watch(vehicles, calibrations=[18.41]).alerts
    assert alert.cleared_us == at(18.41)
    assert [watch(vehicles, day, [18.41]).state.learning for day in (18.42, 20, 23)] == [True, True, False]
    assert 23 < day_of(watch(stepped(vehicles, 0.05, 23), calibrations=[18.41]).alerts[1].raised_us) <= 24


def test_later_hours_move_no_earlier_alert():
    hours, tallies = tally(stepped(stepped(stepped(usual(), 0.034, 14.3, 19), -0.05, 25.5), 0.05, 35))
    final = watch_traffic(hours, tallies, at(99), [at(29.7)], "Asia/Tokyo", AlertSettings()).alerts
    assert len(final) == 3
    for clock_us in map(at, np.arange(12, 40, 0.13)):
        calibrations = [at(29.7)] if clock_us >= at(29.7) else []
        alerts = watch_traffic(hours, tallies, clock_us, calibrations, "Asia/Tokyo", AlertSettings()).alerts
        assert [one.raised_us for one in alerts] == [one.raised_us for one in final if one.raised_us <= clock_us]


def test_a_vehicle_from_a_wrong_clock_decades_ago_changes_nothing():
    vehicles = stepped(usual(), 0.05, 15)
    stray = replace(vehicles.take(np.array([0])), time_us=np.array([0]))
    assert watch(Vehicles.concatenate([stray, vehicles])).alerts == watch(vehicles).alerts != []


def test_lanes_with_a_few_real_trucks_a_day_raise_nothing_and_promise_nothing():
    trucks, lane = recorded_trucks()
    assert all(watch(trucks.take(np.flatnonzero(lane == number))).alerts == [] for number in range(1, 6))
    assert watch(trucks.take(np.flatnonzero(lane == 1))).state.detectable_drift is None


@pytest.mark.parametrize("prepare", [without_spacings, lambda vehicles: vehicles])
def test_a_step_shows_in_real_trucks(prepare):
    trucks, rng = recorded_trucks()[0], np.random.default_rng(1)
    days = [on_the_road(trucks.take(rng.integers(len(trucks), size=3000)), at(day), rng) for day in range(25)]
    (alert,) = watch(stepped(prepare(Vehicles.concatenate(days)), 0.05, 14.4)).alerts
    assert 14.4 < day_of(alert.raised_us) <= 15.4
    assert alert.size == pytest.approx(0.05, abs=0.007)
