"""A calibration: how a lane's raw loads answer to the true ones, and for which conditions that is known."""

from typing import Literal

import msgspec

Term = Literal["temperature", "temperature2", "temperature3", "speed", "speed2", "first_axle", "second_axle"]


class Coefficient(msgspec.Struct, frozen=True):
    value: float
    standard_uncertainty: float


class Spread(msgspec.Struct, frozen=True):
    """The relative standard uncertainty of a load: `factor` × what fusion expects, and `floor`, in quadrature."""

    factor: float
    floor: float


# Until a calibration says better, the scale is that of 16 strips whose factory gains are 4% apart.
UNCALIBRATED = Spread(1.0, 0.01)


class Calibration(msgspec.Struct, frozen=True, kw_only=True):
    """true load = raw load × `scale` / exp(Σ coefficient × term).

    Terms are powers of the distance from `centre_c` in kelvin and from `centre_kmh` in km/h, or 1 for the axle they
    name. The version weighs vehicles after `from_us`. It was fitted to `matches` passes from `since_us` on, or it
    `restores` an earlier version.
    """

    version: int = 0
    from_us: int = 0
    scale: Coefficient = Coefficient(1.0, 0.0)
    terms: dict[Term, Coefficient] = {}
    centre_c: float = 0.0
    centre_kmh: float = 0.0
    temperature_range_c: tuple[float, float] | None = None
    speed_range_kmh: tuple[float, float] | None = None
    gross_spread: Spread = UNCALIBRATED
    axle_spread: Spread = UNCALIBRATED
    matches: int = 0
    since_us: int = 0
    restores: int | None = None
    by: str = ""
    why: str = ""
