"""Evidence for the drift detectors: simulated vehicles and errors of a chosen spread, without strips or fusion."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from support.environment import shared_data
from wimwatch.pipeline.drift.tally import tally
from wimwatch.pipeline.simulation.scenario import START_US, Mix
from wimwatch.pipeline.simulation.traffic import day_of_traffic, true_vehicles
from wimwatch.schemas.times import DAY_US
from wimwatch.schemas.vehicles import Passes, Vehicles

_STATIC_KG = np.array([6000.0, 10_000.0, 7000.0, 7000.0])
_SPACINGS_M = np.array([np.nan, 3.7, 6.0, 1.3])


def at(day):
    return START_US + round(day * DAY_US)


def day_of(time_us):
    return (time_us - START_US) / DAY_US


def temperature_c(days):
    return 18 + 12.5 * np.cos(2 * np.pi * (days - 0.6))


def reference_days(per_day, days, rng):
    """When references cross, in days from the start: the same number each day, between 06:00 and 20:00."""
    count = round(per_day * days)
    return np.sort(np.arange(count) // per_day + rng.uniform(6 / 24, 20 / 24, count))


def passes_with(errors, days, flags=0):
    """Four-axle trucks whose every axle is off by the pass's error."""
    count = len(errors)
    static_kg = np.tile(_STATIC_KG, count)
    weighed_kg = static_kg * np.repeat(1 + np.asarray(errors), 4)
    vehicles = replace(
        true_vehicles(np.full(count, 4), np.full(count, 70.0), weighed_kg, np.tile(_SPACINGS_M, count)),
        time_us=START_US + np.round(days * DAY_US).astype(np.int64),
        temperature_c=temperature_c(days),
        flags=np.zeros(count, np.int64) + flags,
    )
    unknown = np.full(count, np.nan)
    return Passes(vehicles, np.arange(count).astype(object), np.full(count, _STATIC_KG.sum()), unknown, static_kg)


def traffic(days, seed, first_day=0, **mix):
    rng, mix = np.random.default_rng(seed), Mix(**mix)
    return Vehicles.concatenate(
        [day_of_traffic(mix, at(day), day // 7, rng)[0] for day in range(first_day, first_day + days)]
    )


def scaled(vehicles, factor):
    """`factor` is one number, or one for each vehicle."""
    factor = np.broadcast_to(factor, len(vehicles))
    return replace(
        vehicles, gross_kg=vehicles.gross_kg * factor, axle_kg=vehicles.axle_kg * np.repeat(factor, vehicles.axles)
    )


def stepped(vehicles, size, from_day, until_day=np.inf):
    days = day_of(vehicles.time_us)
    return scaled(vehicles, 1 + size * ((from_day <= days) & (days < until_day)))


def hourly_counts(vehicles):
    hours, tallies = tally(vehicles)
    return hours, tallies[:, 0]


def urban(days, seed, first_day=0, **mix):
    """Each type of truck swings by 12% from day to day with the local trade, and cars by 1.5%."""
    vehicles, rng = traffic(days, seed, first_day, trade_spread=0.12, **mix), np.random.default_rng([seed, 1])
    daily = rng.normal(0, 0.015, first_day + days)[day_of(vehicles.time_us).astype(int)]
    return scaled(vehicles, 1 + daily * is_car(vehicles))


def is_car(vehicles):
    return (vehicles.axles == 2) & (vehicles.gross_kg < 3000)


def unkind(vehicles, rng):
    """Adds what the simulator lacks to a year of traffic.

    Ten holidays with a twentieth of the trucks, half the cars, and cars 3% heavier; cars 1% heavier at weekends; a
    season that moves everything by ±1% and each type by another ±1.5%; and for each type, spells of trade that last
    for days, with heavy tails and a spread of 1.4% (0.7% for cars).
    """
    day, car = day_of(vehicles.time_us).astype(int), is_car(vehicles)
    kind, year = np.where(car, 0, vehicles.axles), 2 * np.pi * np.arange(365) / 365
    holiday = np.isin(day, rng.choice(365, 10, replace=False))
    spells = lfilter([1], [1, -0.7], rng.standard_t(3, (7, 365)) * 0.01 / np.sqrt(3))
    spells[0] /= 2
    seasons = 0.01 * np.sin(year + rng.uniform(0, 7)) + 0.015 * np.sin(year + rng.uniform(0, 7, (7, 1)))
    factor = 1 + (spells + seasons)[kind, day] + car * np.where(holiday, 0.03, 0.01 * (day % 7 >= 5))
    kept = ~holiday | (rng.random(len(day)) < np.where(car, 0.5, 0.05))
    return scaled(vehicles, factor).take(np.flatnonzero(kept))


def recorded_trucks():
    """The outside data set of real trucks, and the lane of each."""
    table = pd.read_csv(shared_data("trucks.csv"), parse_dates=["time"])
    axle_kg = table.filter(regex=r"axle\d_kg").to_numpy()
    spacing_m = np.c_[np.full(len(table), np.nan), table.filter(like="spacing")]
    given = np.isfinite(axle_kg)
    trucks = true_vehicles(given.sum(axis=1), table.speed_kmh.to_numpy(float), axle_kg[given], spacing_m[given])
    return replace(trucks, time_us=table.time.dt.as_unit("us").astype(np.int64).to_numpy()), table.lane.to_numpy()
