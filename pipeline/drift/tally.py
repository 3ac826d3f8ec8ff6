"""Hourly sums of ordinary traffic. They are whole numbers, so they add and subtract exactly in any order.

Vehicles are sorted into cells by what no change of scale can move: the number of axles, the wheelbase, and how the
load is shared between the front axle and the others. Within a cell, the mean logarithm of a load then moves by exactly
the change of scale, and hardly at all with the share of laden trucks.

The columns are stored: all vehicles, the count of each cell, the sum of each series, and each indicator's sum of
squares. A series is one indicator's load in one cell. Changing anything here needs a migration.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...schemas.times import HOUR_US
from ...schemas.vehicles import Flag, Floats, Ints, Vehicles

# Logarithms of loads in tonnes are counted in thousandths.
STEPS_PER_LOG = 1000
# The mean load of the other axles over that of the front axle: about 0.4 on an empty semi-trailer, 1.2 on a full one.
_LOADING_EDGES = np.array([0.55, 0.7, 0.9, 1.15, 1.5])
_LOADINGS = len(_LOADING_EDGES) + 1
# Two axles: shorter than the first wheelbase is a motorcycle, then come cars, vans and trucks.
_MOTORCYCLE_M, _CAR_M, _VAN_M = 1.8, 3.1, 3.7
# A car's rear axle carries little more than its front one, and less than this when there are no passengers in the back.
_CAR_LOADING, _LIGHT_CAR_LOADING = 1.1, 0.8
# Only without a wheelbase must weight tell a car from a truck. Few front axles are near this load.
_CAR_FRONT_KG = 2000.0
_PLAUSIBLE_FRONT_KG = (100.0, 30_000.0)

_CAR_CELL, _VAN_CELL, _TRUCK_CELL = 0, 2, 4
_MOST_AXLES = 6
CELLS = _TRUCK_CELL + (_MOST_AXLES - 1) * _LOADINGS


@dataclass(frozen=True)
class Definition:
    """An indicator. Those of one `family` are read from the same vehicles."""

    name: str
    label: str
    family: int
    cells: range
    gross: bool = False


def _of_trucks(axles: int) -> list[Definition]:
    first = _TRUCK_CELL + (axles - 2) * _LOADINGS
    trucks = f"trucks with {axles}{' or more' if axles == _MOST_AXLES else ''} axles"
    steer = Definition(f"steer_{axles}", f"Steer axle of {trucks}", axles, range(first, first + _LOADINGS))
    empty = Definition(f"empty_{axles}", f"Gross weight of empty {trucks}", axles, range(first, first + 2), True)
    laden = Definition(f"laden_{axles}", f"Gross weight of laden {trucks}", axles, steer.cells[3:], True)
    return [steer, empty, laden] if axles >= 4 else [steer]


INDICATORS = (
    Definition("car_front", "Front axle of cars", 0, range(_CAR_CELL, _VAN_CELL)),
    Definition("van_front", "Front axle of vans", 1, range(_VAN_CELL, _TRUCK_CELL)),
    *(indicator for axles in range(2, _MOST_AXLES + 1) for indicator in _of_trucks(axles)),
)
CELL_OF_SERIES = np.array([cell for indicator in INDICATORS for cell in indicator.cells])
INDICATOR_OF_SERIES = np.repeat(np.arange(len(INDICATORS)), [len(indicator.cells) for indicator in INDICATORS])
# Multiplying by this adds up the series of each indicator.
BY_INDICATOR = np.eye(len(INDICATORS))[INDICATOR_OF_SERIES]

_FIRST_COUNT, _FIRST_SUM, _FIRST_SQUARES, TALLY_WIDTH = accumulate([1, CELLS, len(CELL_OF_SERIES), len(INDICATORS)])
COUNTS = slice(_FIRST_COUNT, _FIRST_SUM)
SUMS = slice(_FIRST_SUM, _FIRST_SQUARES)
SQUARES = slice(_FIRST_SQUARES, TALLY_WIDTH)

# Among the sums of front loads for every cell, followed by those of gross weights, each series has this place.
_SOURCE = CELL_OF_SERIES + (CELLS + 1) * np.array([INDICATORS[index].gross for index in INDICATOR_OF_SERIES])


def tally(vehicles: Vehicles) -> tuple[Ints, Ints]:
    """The hours since 1970 that have vehicles, in order, and a row of TALLY_WIDTH sums for each."""
    if not len(vehicles):
        return np.empty(0, np.int64), np.empty((0, TALLY_WIDTH), np.int64)
    hours, row = _hours(vehicles.time_us // HOUR_US)
    first = vehicles.first_axle
    front_kg = vehicles.axle_kg[first] if len(vehicles.axle_kg) and vehicles.axles.all() else _front(vehicles, first)
    cell = _cells(vehicles, first, front_kg)
    loads_kg = np.where(cell < CELLS, np.array([front_kg, vehicles.gross_kg]), 1000.0)
    logs = np.rint(STEPS_PER_LOG * np.log(loads_kg / 1000)).ravel()
    width = 2 * (CELLS + 1)
    place = row * width + cell
    places = np.concatenate([place, place + CELLS + 1])
    counts, sums, squares = (
        np.bincount(places, weights, len(hours) * width).reshape(-1, width) for weights in (None, logs, logs**2)
    )
    everything = counts[:, : CELLS + 1].sum(axis=1, keepdims=True)
    columns = [everything, counts[:, :CELLS], sums[:, _SOURCE], squares[:, _SOURCE] @ BY_INDICATOR]
    return hours, np.concatenate(columns, axis=1).astype(np.int64)


def _hours(hour: Ints) -> tuple[Ints, Ints]:
    if (hour[1:] < hour[:-1]).any():
        return np.unique(hour, return_inverse=True)
    new = np.concatenate([[True], hour[1:] != hour[:-1]])
    return hour[new], np.cumsum(new) - 1


def _front(vehicles: Vehicles, first: Ints) -> Floats:
    """The front axle's load, where some vehicles have no axles."""
    return np.where(vehicles.axles > 0, np.append(vehicles.axle_kg, np.nan)[first], np.nan)


def _cells(vehicles: Vehicles, first: Ints, front_kg: Floats) -> Ints:
    """The cell of each vehicle, and CELLS for one that says nothing of the scale."""
    axles = vehicles.axles
    plausible = (front_kg > _PLAUSIBLE_FRONT_KG[0]) & (front_kg < _PLAUSIBLE_FRONT_KG[1])
    loading = (vehicles.gross_kg - front_kg) / (np.where(plausible, front_kg, np.nan) * np.maximum(axles - 1, 1))
    cell = _TRUCK_CELL + (np.minimum(axles, _MOST_AXLES) - 2) * _LOADINGS + np.searchsorted(_LOADING_EDGES, loading)
    wheelbase_m = np.append(vehicles.spacing_m, [np.nan, np.nan])[first + 1]
    two = axles == 2
    cell = np.where(two & (wheelbase_m < _VAN_M), _VAN_CELL + (loading > _CAR_LOADING), cell)
    short = np.where(np.isnan(wheelbase_m), front_kg < _CAR_FRONT_KG, wheelbase_m < _CAR_M)
    cell = np.where(two & short & (loading < _CAR_LOADING), _CAR_CELL + (loading > _LIGHT_CAR_LOADING), cell)
    valid = (vehicles.flags & ~int(Flag.OUTSIDE_CALIBRATION) == 0) & (axles > 1) & (loading > 0) & (loading < 10)
    return np.where(valid & ~(two & (wheelbase_m < _MOTORCYCLE_M)), cell, CELLS)
