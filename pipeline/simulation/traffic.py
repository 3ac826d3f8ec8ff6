"""True vehicles: when they come, how fast, and what each axle carries."""

from dataclasses import dataclass, replace

import numpy as np

from ...schemas.times import DAY_US, HOUR_US, SECOND_US
from ...schemas.vehicles import Floats, Ints, Vehicles
from .scenario import Mix


@dataclass(frozen=True)
class _Type:
    share: float
    spacings_m: tuple[float, ...]
    empty_kg: tuple[float, ...]
    laden_kg: tuple[float, ...]


_CAR = _Type(1.0, (2.65,), (830, 590), (900, 780))
_TRUCKS = (
    _Type(0.22, (4.5,), (3400, 3000), (5200, 9400)),
    _Type(0.10, (4.2, 1.35), (5000, 3300, 2900), (7000, 9600, 7900)),
    _Type(0.06, (1.8, 2.9, 1.38), (4100, 3900, 2900, 2800), (6700, 6700, 8900, 8700)),
    _Type(0.10, (3.7, 6.9, 1.32), (5100, 3400, 2000, 2000), (6500, 9600, 7600, 7600)),
    _Type(0.44, (3.7, 5.7, 1.31, 1.31), (5300, 3600, 1800, 1800, 1800), (7000, 10600, 7100, 7100, 7100)),
    _Type(0.08, (3.2, 1.35, 5.6, 1.31, 1.31), (5200, 2700, 2400, 1700, 1700, 1700), (6400, *[6500] * 5)),
)
_HOURLY_SHARE = np.array([2, 1, 1, 1, 2, 5, 9, 12, 13, 12, 12, 12, 12, 12, 13, 13, 13, 12, 9, 7, 5, 4, 3, 2]) / 187
_TRUCKS_BY_WEEKDAY = (1, 1, 1, 1, 1, 0.45, 0.2)
_CARS_BY_WEEKDAY = (1, 1, 1, 1, 1.1, 0.9, 0.8)
_MIN_GAP_S = 0.9


def day_of_traffic(mix: Mix, start_us: int, week: int, rng: np.random.Generator) -> tuple[Vehicles, Floats]:
    """One day's vehicles in time order, and the acceleration of each in m/s²."""
    weekday = (start_us // DAY_US + 3) % 7
    level = 1 + mix.daily_spread * rng.standard_normal()
    laden = mix.laden * (2 if week in mix.busy_weeks else 1)
    cars = rng.poisson(mix.vehicles_per_day * mix.cars * _CARS_BY_WEEKDAY[weekday])
    parts = [_of_type(_CAR, cars, rng.uniform(0, 1, cars), level, 1.15 * mix.truck_kmh, rng)]
    for kind in _TRUCKS:
        count = rng.poisson(mix.vehicles_per_day * (1 - mix.cars) * kind.share * _TRUCKS_BY_WEEKDAY[weekday])
        trade = level * (1 + mix.trade_spread * rng.standard_normal())
        parts.append(_of_type(kind, count, _payload(count, laden, rng), trade, mix.truck_kmh, rng))
    vehicles = Vehicles.concatenate(parts)
    vehicles = vehicles.take(rng.permutation(len(vehicles)))
    brakes = (rng.random(len(vehicles)) < mix.braking) & (vehicles.speed_kmh > 60)
    acceleration = np.where(brakes, -rng.uniform(1, 3, len(vehicles)), rng.normal(0, 0.08, len(vehicles)))
    return on_the_road(vehicles, start_us, rng), acceleration


def on_the_road(vehicles: Vehicles, start_us: int, rng: np.random.Generator) -> Vehicles:
    """Spreads the vehicles over a day, so that none runs into the one in front."""
    if not len(vehicles):
        return vehicles
    hours = np.interp(np.sort(rng.random(len(vehicles))), np.r_[0, np.cumsum(_HOURLY_SHARE)], np.arange(25))
    speed = vehicles.speed_kmh / 3.6
    length = np.add.reduceat(np.nan_to_num(vehicles.spacing_m), vehicles.first_axle)
    catching_up = np.maximum(0, 30 / speed[:-1] - 30 / speed[1:])
    headway_us = np.r_[0, np.cumsum((length[:-1] + 8) / speed[:-1] + catching_up + _MIN_GAP_S)] * SECOND_US
    # The day ends a minute early, so that its last vehicle has left before the next day's first.
    wanted = np.minimum(hours * HOUR_US - headway_us, DAY_US - 60 * SECOND_US - headway_us[-1])
    queued = np.maximum.accumulate(np.maximum(wanted, 0)) + headway_us
    return replace(vehicles, time_us=start_us + queued.astype(np.int64))


def true_vehicles(axles: Ints, speed_kmh: Floats, axle_kg: Floats, spacing_m: Floats) -> Vehicles:
    """Vehicles that have no time yet."""
    zero, unknown = np.zeros(len(axles), np.int64), np.full(len(axles), np.nan)
    gross = np.bincount(np.repeat(np.arange(len(axles)), axles), axle_kg, len(axles)).astype(float)
    plate = np.full(len(axles), None, object)
    return Vehicles(
        zero, zero, axles, speed_kmh, unknown, gross, unknown, zero, zero, plate, axle_kg, axle_kg * np.nan, spacing_m
    )


def _payload(count: int, laden: float, rng: np.random.Generator) -> Floats:
    """The share of a full load: full, empty or, for a quarter of the rest, anything between."""
    rest = np.where(rng.random(count) < 0.25, rng.uniform(0.1, 0.9, count), np.abs(rng.normal(0, 0.04, count)))
    return np.where(rng.random(count) < laden, rng.normal(0.97, 0.08, count), rest)


def _of_type(kind: _Type, count: int, payload: Floats, level: float, kmh: float, rng: np.random.Generator) -> Vehicles:
    empty, laden = np.array(kind.empty_kg), np.array(kind.laden_kg)
    build = rng.lognormal(0, 0.14 if len(empty) == 2 else 0.04, (count, 1))
    loads = (empty + payload[:, None] * (laden - empty)) * build * rng.lognormal(0, 0.03, (count, len(empty))) * level
    usual = np.array(kind.spacings_m)
    spacings = usual * (1 + np.where(usual > 2, 0.07, 0.015) * rng.standard_normal((count, len(usual))).clip(-3, 3))
    speed = (kmh * (1 + 0.11 * rng.standard_normal(count))).clip(0.5 * kmh, 160)
    spacing_m = np.c_[np.full(count, np.nan), spacings].ravel()
    return true_vehicles(np.full(count, len(empty)), speed, loads.ravel().round(), spacing_m)
