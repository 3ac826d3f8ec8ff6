"""Divides each vehicle's axles into single axles and groups."""

from dataclasses import dataclass

import numpy as np

from ...schemas.vehicles import Bools, Floats, Ints, Vehicles


@dataclass(frozen=True)
class AxleSets:
    """Runs of axles that stand close together, vehicle after vehicle; a single axle is a run of one.

    `start` indexes the axle columns. A run is not `certain` when a spacing next to it is not known, because it may
    then be part of a longer one.
    """

    start: Ints
    size: Ints
    vehicle: Ints
    certain: Bools

    def total(self, per_axle: Floats) -> Floats:
        return np.add.reduceat(per_axle, self.start)


def axle_sets(vehicles: Vehicles, group_spacing_m: float) -> AxleSets:
    count = len(vehicles.axle_kg)
    first = np.zeros(count + 1, bool)
    first[vehicles.first_axle] = True
    start = np.flatnonzero(first[:count] | ~(vehicles.spacing_m <= group_spacing_m))
    size = np.diff(start, append=count)
    unknown = np.append(np.isnan(vehicles.spacing_m), False) & ~first
    owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
    return AxleSets(start, size, owner[start], ~(unknown[start] | unknown[start + size]))
