"""What is to be simulated."""

from dataclasses import dataclass
from typing import Literal

START_US = 1_772_409_600_000_000  # Monday 2 March 2026, 00:00 UTC


@dataclass(frozen=True)
class Strips:
    """A type of sensor. Spreads are standard deviations between strips, as ratios."""

    noise: float
    gain_spread: float
    per_kelvin: float = 0.0
    per_kelvin_squared: float = 0.0
    missed: float = 0.01
    spurious: float = 0.002
    doubled: float = 0.001
    jitter_s: float = 0.0002


QUARTZ = Strips(noise=0.02, gain_spread=0.03)
POLYMER = Strips(noise=0.07, gain_spread=0.08, per_kelvin=0.008, per_kelvin_squared=0.0001)

FaultKind = Literal["gain", "ramp", "dead", "stuck", "noisy"]


@dataclass(frozen=True)
class Fault:
    """A fault of one strip, or of all when `sensor` is None.

    `size` is the ratio added to the gain, the same for each day of a ramp, or the added noise.
    """

    kind: FaultKind
    from_day: float
    size: float = 0.0
    sensor: int | None = None
    until_day: float = float("inf")


@dataclass(frozen=True)
class Mix:
    """Ordinary traffic. `vehicles_per_day` is for a working day.

    `daily_spread` moves the mean load of every vehicle type together from day to day, which no monitor can tell from a
    change of scale. `trade_spread` moves each type of truck on its own. In `busy_weeks`, counted from 0, the share of
    laden trucks doubles.
    """

    vehicles_per_day: int = 3000
    cars: float = 0.5
    laden: float = 0.4
    truck_kmh: float = 76.0
    braking: float = 0.005
    daily_spread: float = 0.002
    trade_spread: float = 0.01
    busy_weeks: tuple[int, ...] = ()


@dataclass(frozen=True)
class Scenario:
    """A site and what happens at it. The seed fixes the road, the strips and the traffic."""

    seed: int = 1
    station: str = "S1"
    lane: int = 1
    start_us: int = START_US
    days: int = 3
    mix: Mix = Mix()
    positions_m: tuple[float, ...] = tuple(map(float, range(16)))
    strips: Strips = QUARTZ
    roughness_m3: float = 12e-6  # ISO 8608 G(0.1 cycles/m); class A ends at 32e-6
    daily_swing_k: float = 25.0
    references_per_day: int = 40
    plates_read: float = 0.7
    faults: tuple[Fault, ...] = ()
