"""Errors, vehicles and passes made to order."""

import numpy as np
from scipy import stats

from wimwatch.schemas.vehicles import Passes, Vehicles


def errors_with(n, mean, sd):
    """Errors shaped like a normal distribution, with exactly this mean and standard deviation."""
    scores = stats.norm.ppf((np.arange(n) + 0.5) / n)
    return mean + sd * (scores - scores.mean()) / scores.std(ddof=1)


def vehicles_of(*trucks):
    """Each truck is its axle loads and its spacings, or None for spacings that are not known."""
    count = len(trucks)
    whole, unknown = np.zeros(count, np.int64), np.full(count, np.nan)
    axle_kg = np.concatenate([loads for loads, _ in trucks]).astype(float)
    return Vehicles(
        time_us=np.arange(count) * 3_600_000_000,
        serial=whole,
        axles=np.array([len(loads) for loads, _ in trucks]),
        speed_kmh=unknown,
        temperature_c=unknown,
        gross_kg=np.array([float(sum(loads)) for loads, _ in trucks]),
        gross_u_kg=unknown,
        flags=whole,
        calibration=whole,
        plate=np.full(count, None),
        axle_kg=axle_kg,
        axle_u_kg=axle_kg * np.nan,
        spacing_m=np.concatenate([[np.nan, *(gaps or [np.nan] * (len(loads) - 1))] for loads, gaps in trucks]),
    )


def passes_of(vehicles, static_kg, scale_u_kg=np.nan):
    """`static_kg` has the axle loads of each vehicle."""
    count = len(vehicles)
    gross_kg = np.array([float(sum(loads)) for loads in static_kg])
    names = np.array([f"R{index}" for index in range(count)], object)
    return Passes(vehicles, names, gross_kg, np.full(count, scale_u_kg), np.concatenate(static_kg).astype(float))
