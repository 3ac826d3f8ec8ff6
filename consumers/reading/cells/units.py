"""The units that are understood, and what each kind of measure can be on a road."""

from dataclasses import dataclass
from typing import Any

import numpy as np

# All exact by definition. A force in kN is the weight of a mass under standard gravity.
POUND_KG = 0.45359237
FOOT_M = 0.3048
_GRAVITY_MS2 = 9.80665

# Each unit in kg, m, km/h or °C.
_FACTORS = {
    **{"kg": 1.0, "t": 1000.0, "kN": 1000 / _GRAVITY_MS2, "daN": 10 / _GRAVITY_MS2, "lb": POUND_KG},
    **{"kip": 1000 * POUND_KG, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT_M, "in": FOOT_M / 12},
    **{"km/h": 1.0, "mph": 1.609344, "m/s": 3.6, "°C": 1.0, "°F": 5 / 9},
}
IMPERIAL = {"lb", "kip", "ft", "in", "mph"}


def _spellings(**units: str) -> dict[str, str]:
    return {spelling: unit for unit, spellings in units.items() for spelling in spellings.split()}


# "ton" is left out: it is 907, 1,000 or 1,016 kg.
_WEIGHTS = _spellings(
    kg="kg kgs kgf kilo kilos kilogram kilograms кг",
    t="t tonne tonnes tonnen т",
    kN="kn",
    daN="dan",
    lb="lb lbs lbf pound pounds",
    kip="kip kips",
)
_LENGTHS = _spellings(m="m metre metres meter meters", cm="cm", mm="mm", ft="ft feet foot", **{"in": "in inch inches"})
_SPEEDS = _spellings(mph="mph mih", **{"km/h": "kmh kph kmph", "m/s": "ms mps"})
_TEMPERATURES = _spellings(**{"°C": "c degc celsius", "°F": "f degf fahrenheit"})
# The size of an epoch number tells its unit.
TIME_UNITS = _spellings(UTC="utc gmt z", local="local s ms us ns epoch unix iso epochms epochs unixms")


@dataclass(frozen=True)
class Measure:
    """`usual` is the range that tells 12.5 from 12,500. `guesses` say which unit a column's median points to."""

    unit: str
    spellings: dict[str, str]
    usual: tuple[float, float]
    guesses: tuple[tuple[str, float, float], ...] = ()
    option: str | None = None


GROSS = Measure("kg", _WEIGHTS, (300, 200_000), (("kg", 700, 1e6), ("t", 0.3, 120)), "weight_unit")
AXLE = Measure("kg", _WEIGHTS, (50, 40_000), (("kg", 200, 1e5), ("t", 0.1, 20)), "weight_unit")
# A table of pairs may hold gross weights, axles or both.
WEIGHT = Measure("kg", _WEIGHTS, (150, 150_000), (("kg", 100, 1e6), ("t", 0.1, 100)), "weight_unit")
UNCERTAINTY = Measure("kg", _WEIGHTS, (1, 1000), (("kg", 1, 1e4), ("t", 0, 1)), "weight_unit")
SPACING = Measure("m", _LENGTHS, (0.3, 50), (("m", 0.3, 10), ("cm", 100, 1000), ("mm", 1000, 50_000)), "length_unit")
SPEED = Measure("km/h", _SPEEDS, (0.5, 400))
TEMPERATURE = Measure("°C", _TEMPERATURES, (-100, 100))


def is_unit(text: str) -> bool:
    spelling = "".join(filter(str.isalnum, text.lower()))
    return any(spelling in units for units in (_WEIGHTS, _LENGTHS, _SPEEDS, _TEMPERATURES, ("utc", "s")))


def convert(value: Any, unit: str) -> Any:
    """A number or an array in kg, m, km/h or °C. What already is in those passes unchanged to the bit."""
    factor = _FACTORS[unit]
    if factor == 1:
        return value
    with np.errstate(over="ignore"):
        exact = (value - 32) * factor if unit == "°F" else value * factor
        # 40.26 t is 40260 kg, not a rounding error more: the same weight must compare equal in either unit.
        return np.round(exact, 9)
