"""Evidence for the drift detectors: simulated vehicles and errors of a chosen spread, without strips or fusion."""

from dataclasses import replace

import numpy as np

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
