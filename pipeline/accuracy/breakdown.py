"""Accuracy by speed, temperature, weight and number of axles: an overall figure can hide a range where it fails."""

import msgspec
import numpy as np
import pandas as pd

from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.criteria import DEFAULT_CRITERIA, Criteria
from ...schemas.vehicles import Floats
from .assessment import assess_errors
from .pairs import errors_of, numbers

# Each factor's column, unit and width of band. The widths cut the usual range into about five bands. Weight is the
# static one: banding by the weighed load would sort the errors by their own sign.
FACTORS = {
    "speed": ("speed_kmh", "km/h", 20.0),
    "temperature": ("temperature_c", "°C", 10.0),
    "weight": ("reference_kg", "kg", 10_000.0),
    "axles": ("axles", "", 1.0),
}
_AXLE_WIDTHS_KG = {"axle": 2_500.0, "single": 2_500.0, "axle_of_group": 2_500.0, "group": 5_000.0}


class Band(msgspec.Struct, frozen=True):
    """From `lower` up to, but not including, `upper`."""

    lower: float
    upper: float
    accuracy: Accuracy


class Breakdown(msgspec.Struct, frozen=True):
    """`unknown` counts the errors for which the factor is not known."""

    by: str
    unit: str
    bands: tuple[Band, ...]
    unknown: int


def break_down(
    pairs: pd.DataFrame,
    by: str,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: Criteria = DEFAULT_CRITERIA,
    width: float | None = None,
) -> Breakdown:
    """Of the pairs of one quantity, by one of `FACTORS`."""
    column, unit, usual = FACTORS[by]
    width = width or (_AXLE_WIDTHS_KG.get(quantity, usual) if by == "weight" else usual)
    factor: Floats = numbers(pairs, column) if column in pairs else np.full(len(pairs), np.nan)
    band, errors = np.floor(factor / width), errors_of(pairs)
    bands = tuple(
        Band(index * width, (index + 1) * width, assess_errors(errors[band == index], quantity, conditions, criteria))
        for index in np.unique(band[np.isfinite(band)]).tolist()
    )
    return Breakdown(by, unit, bands, int((~np.isfinite(band)).sum()))


def breakdowns(
    pairs: pd.DataFrame, quantity: Quantity = "gross", conditions: str = "R2/I", criteria: Criteria = DEFAULT_CRITERIA
) -> list[Breakdown]:
    """By every factor that is known."""
    return [found for by in FACTORS if (found := break_down(pairs, by, quantity, conditions, criteria)).bands]
