"""How the errors of the strips hang together, and the arrays that hold what a lane has learned of it.

A reading is load × gain × (1 + bounce + noise). Noise is each strip's own. Bounce is a sum of frequency bands, so at
a known speed its correlation between any two strips is known. Only each band's power is learned: a covariance learned
freely from the strips' disagreement could not see the error that they share.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

# An array of any layout, and one row of a structured one. Only numba knows the types of their fields.
Table = Any
Row = Any

# From Hz, to Hz, and the share of the static load to start from. Bodies bounce at 1.5 to 4 Hz, wheels hop at 8 to 13.
BANDS = np.array(
    [
        (1.0, 1.5, 0.015),
        (1.5, 2.2, 0.045),
        (2.2, 3.0, 0.04),
        (3.0, 4.0, 0.025),
        (4.0, 8.0, 0.015),
        (8.0, 10.5, 0.018),
        (10.5, 13.0, 0.018),
        (13.0, 18.0, 0.012),
    ]
)
# The power of the bounce grows with speed, as a road's roughness falls with the square of its wave number.
REFERENCE_SPEED_MS = 20.0
LAG_STEP_S, _LONGEST_LAG_S = 0.001, 5.0
# Until the gains are known, their spread counts as noise.
_FIRST_NOISE = 0.05

# The lane learns after every so many vehicles, so that batches and restarts change nothing.
ROUND_VEHICLES = 32

HEALTH = ("ok", "dead", "stuck", "noisy", "drifting")
OK, DEAD, STUCK, NOISY, DRIFTING = range(5)

# `STRIP` and `LANE` are also how the state is stored. The fields of the second line are sums over the present round.
_STRIP_SUMS = (
    "due",
    "seen",
    "level",
    "weight",
    "offset",
    "square",
    "foreseen",
    "found",
    "expected",
    "moved",
    "stirred",
)
STRIP = np.dtype(
    [
        *((name, "<f8") for name in ("gain", "anchor", "noise", "recent_offset", "size", "last_kg", "last_axle_kg")),
        *((name, "<f8") for name in _STRIP_SUMS),
        *((name, "<i8") for name in ("health", "symptom", "streak", "rounds", "since_us", "raised_us")),
    ]
)
LANE = np.dtype(
    [
        *((name, "<f8", len(BANDS)) for name in ("power", "found", "expected")),
        *((name, "<i8") for name in ("vehicles", "round_us", "calibration")),
    ]
)
CHANGE = np.dtype(
    [*((name, "i8") for name in ("strip", "health", "cleared", "time_us", "raised_us", "since_us")), ("size", "f8")]
)


class Geometry(NamedTuple):
    """`distance_of` numbers the pairs of strips by their `distances_m`; evenly laid strips have few of those."""

    distances_m: Table
    distance_of: Table
    correlation: Table


@lru_cache(maxsize=1024)
def geometry_of(positions_m: tuple[float, ...]) -> Geometry:
    apart = np.abs(np.subtract.outer(positions_m, positions_m)).round(4)
    distances_m, distance_of = np.unique(apart, return_inverse=True)
    return Geometry(distances_m.astype(float), distance_of.reshape(apart.shape), _correlation())


@lru_cache(maxsize=1)
def _correlation() -> Table:
    """Each band's autocorrelation by lag. The bands are bell-shaped, so that it dies away within the table."""
    lag_s = np.arange(0, _LONGEST_LAG_S, LAG_STEP_S)[:, None]
    centre_hz, width_hz = BANDS[:, :2].mean(axis=1), 0.35 * (BANDS[:, 1] - BANDS[:, 0])
    return np.exp(-2 * (np.pi * width_hz * lag_s) ** 2) * np.cos(2 * np.pi * centre_hz * lag_s)


def untaught(count: int) -> tuple[Table, Table]:
    """A lane and its strips before the first vehicle."""
    lane, strips = np.zeros(1, LANE), np.zeros(count, STRIP)
    lane["power"], strips["gain"], strips["noise"] = BANDS[:, 2] ** 2, 1.0, _FIRST_NOISE**2
    return lane, strips
