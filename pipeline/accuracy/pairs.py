"""Pairs of weighed and static loads as a DataFrame: the one form of a user's table and of a lane's matches.

The columns are `wim_kg`, `reference_kg` and `quantity`, and whatever else is known of each pair.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...schemas.accuracy import QUANTITIES, Quantity
from ...schemas.vehicles import Floats, Passes
from .quantities import indexed_loads, relative_errors


def pairs_of(passes: Passes, group_spacing_m: float) -> pd.DataFrame:
    """One row for each error of each quantity. Times are in UTC."""
    loads = indexed_loads(passes, group_spacing_m)
    weighed_kg, reference_kg, owner = map(np.concatenate, zip(*loads.values(), strict=True))
    vehicles = passes.vehicles
    return pd.DataFrame(
        {
            "wim_kg": weighed_kg,
            "reference_kg": reference_kg,
            "quantity": np.repeat(list(loads), [len(rows) for _, _, rows in loads.values()]),
            "speed_kmh": vehicles.speed_kmh[owner],
            "temperature_c": vehicles.temperature_c[owner],
            "axles": vehicles.axles[owner],
            "time": pd.to_datetime(vehicles.time_us[owner], unit="us", utc=True),
            "reference_id": passes.reference_id[owner],
        }
    )


def numbers(pairs: pd.DataFrame, column: str) -> Floats:
    """A column as floats, NaN where a cell is not a number."""
    converted: Any = pd.to_numeric(pairs[column], errors="coerce")
    return converted.to_numpy(np.float64, na_value=np.nan)


def errors_of(pairs: pd.DataFrame) -> Floats:
    return relative_errors(numbers(pairs, "wim_kg"), numbers(pairs, "reference_kg"))


def rows_of(pairs: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    return pairs.loc[pairs["quantity"] == quantity]


def times_of(pairs: pd.DataFrame) -> pd.DatetimeIndex | None:
    """None unless every pair has a time."""
    if "time" not in pairs:
        return None
    times = pd.DatetimeIndex(pd.to_datetime(pairs["time"], utc=True, errors="coerce", format="ISO8601"))
    return None if times.hasnans else times


def errors_present(pairs: pd.DataFrame) -> dict[Quantity, Floats]:
    """The errors of each quantity that has any; failing that, no errors of gross weight."""
    named = set(pairs["quantity"].unique())
    present: list[Quantity] = [quantity for quantity in QUANTITIES if quantity in named]
    return {quantity: errors_of(rows_of(pairs, quantity)) for quantity in present or QUANTITIES[:1]}
