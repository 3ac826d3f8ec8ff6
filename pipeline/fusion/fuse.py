"""One step of fusion for one lane: its state and the readings of some vehicles in, new state and loads out."""

from dataclasses import dataclass

import numpy as np

from ...schemas.config import Station
from ...schemas.state import FusionState
from .least_squares import Axle
from .model import BANDS, CHANGE, LANE, ROUND_VEHICLES, STRIP, Table, geometry_of, untaught
from .weighing import Crossings, Weights, weigh


@dataclass(frozen=True)
class Fused:
    weights: Weights
    changes: Table


def fuse(state: FusionState, crossings: Crossings, station: Station) -> tuple[FusionState, Fused]:
    """Adds to `crossings.flags`. A station that was given another number of strips starts learning anew."""
    count, axles = len(station.sensor_positions_m), len(crossings.readings_kg)
    lane, strips = (
        (np.frombuffer(state.lane, LANE).copy(), np.frombuffer(state.strips, STRIP).copy())
        if len(state.strips) == count * STRIP.itemsize
        else untaught(count)
    )
    geometry = geometry_of(station.sensor_positions_m)
    matrices, vectors, distances = np.empty((2, count, count)), np.empty((4, count)), len(geometry.distances_m)
    axle = Axle(
        matrices[0],
        matrices[1],
        np.empty(count, np.bool_),
        *vectors,
        by_distance=np.empty((distances, len(BANDS) + 1)),
    )
    weights = Weights(np.empty(axles), np.empty(axles), np.empty(axles, np.int64))
    changes = np.empty(2 * count * (len(crossings.axles) // ROUND_VEHICLES + 2), CHANGE)
    logged = weigh(crossings, weights, lane, strips, geometry, axle, np.empty((distances, 2)), changes)
    if station.fusion == "mean":
        weights = _plain_mean(crossings.readings_kg, weights)
    return FusionState(lane.tobytes(), strips.tobytes()), Fused(weights, changes[:logged])


def _plain_mean(readings_kg: Table, best: Weights) -> Weights:
    """Every reading as it came. Its distance from the best estimate adds to that estimate's uncertainty."""
    present = readings_kg > 0
    mean = readings_kg.sum(axis=1) / present.sum(axis=1)
    return Weights(mean, np.hypot(best.u_kg, mean - best.load_kg), present @ (1 << np.arange(present.shape[1])))
