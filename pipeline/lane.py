"""One step for one lane of strips: assemble, fuse, calibrate. State and events in; new state and vehicles out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..schemas.alerts import Alert
from ..schemas.calibration import Calibration
from ..schemas.config import Station
from ..schemas.readings import Readings
from ..schemas.state import LaneState
from ..schemas.vehicles import Flag, Floats, Ints, Vehicles
from .assembly.assemble import array_of, assemble
from .assembly.layout import EVENT, Table
from .assembly.outcomes import Outcomes, Sightings, outcomes_of, sightings_of
from .assembly.repeats import Recall, drop_repeats
from .calibration.response import calibrated, versions_at
from .fusion.alerts import sensor_alert
from .fusion.fuse import fuse
from .fusion.weighing import Crossings, Weights

NO_EVENTS, _NO_VEHICLES, _NO_TIMES = np.empty(0, EVENT), Vehicles.empty(), np.empty(0, np.int64)
_NO_READINGS = Readings(np.empty((0, 0), np.float32), np.empty((0, 0), np.int32), _NO_TIMES)
# The axles of a vehicle meet the same bumps. On quarter-car models their errors correlate by 0 to 0.4.
_AXLE_CORRELATION = 0.3


@dataclass(frozen=True)
class Weighed:
    """`end_us` is the time of each vehicle's last event."""

    vehicles: Vehicles
    end_us: Ints
    readings: Readings
    outcomes: Outcomes
    alerts: list[Alert]


def step(
    state: LaneState,
    arrivals: Table,
    texts: list[str],
    station: Station,
    calibrations: Sequence[Calibration],
    recall: Recall,
    silent_us: int = -1,
) -> tuple[LaneState, Weighed]:
    """With `silent_us` the step is a preview of the vehicles that are still open, and its state must be dropped."""
    array = array_of(station)
    assembly, assembled = assemble(state.assembly, arrivals, texts, array, silent_us)
    new = drop_repeats(assembled, recall, float(array.positions_m[-1] - array.positions_m[0]))
    if not new.any():
        return LaneState(assembly, state.fusion), Weighed(
            _NO_VEHICLES, _NO_TIMES, _NO_READINGS, outcomes_of(assembled), []
        )
    seen = sightings_of(assembled, new)
    versions = versions_at(seen.time_us, calibrations)
    crossings = Crossings(seen.time_us, seen.axles, versions, seen.flags, seen.axle_speed_ms, seen.readings_kg)
    fusion, fused = fuse(state.fusion, crossings, station)
    vehicles = rounded(calibrated(_raw_vehicles(seen, fused.weights, versions, station), calibrations))
    readings = Readings(seen.readings_kg.astype(np.float32), seen.offsets_us, fused.weights.used)
    alerts = [sensor_alert(change) for change in fused.changes]
    return LaneState(assembly, fusion), Weighed(vehicles, seen.end_us, readings, outcomes_of(assembled), alerts)


def rounded(vehicles: Vehicles) -> Vehicles:
    """Loads to 0.1 kg, which is far finer than any station weighs and spares the exports ten idle digits."""
    loads = ("gross_kg", "gross_u_kg", "axle_kg", "axle_u_kg")
    return replace(vehicles, **{name: getattr(vehicles, name).round(1) for name in loads})


def speed_flags(speed_kmh: Floats, station: Station) -> Ints:
    return int(Flag.SPEED) * ((speed_kmh < station.min_speed_kmh) | (speed_kmh > station.max_speed_kmh))


def _raw_vehicles(seen: Sightings, weights: Weights, versions: Ints, station: Station) -> Vehicles:
    count, speed_kmh = len(seen.axles), (3.6 * seen.speed_ms).round(2)
    owner = np.repeat(np.arange(count), seen.axles)
    axle_kg = weights.load_kg.round(1).clip(min=0.1)
    apart, together = np.bincount(owner, weights.u_kg**2, count), np.bincount(owner, weights.u_kg, count) ** 2
    hard = seen.acceleration_ms2 > station.max_acceleration_ms2
    return Vehicles(
        time_us=seen.time_us,
        serial=np.zeros(count, np.int64),
        axles=seen.axles,
        speed_kmh=speed_kmh,
        temperature_c=seen.temperature_c.round(2),
        gross_kg=np.bincount(owner, axle_kg, count).astype(float),
        gross_u_kg=np.sqrt(apart + _AXLE_CORRELATION * (together - apart)),
        flags=seen.flags | speed_flags(speed_kmh, station) | int(Flag.ACCELERATION) * hard,
        calibration=versions,
        plate=seen.plate,
        axle_kg=axle_kg,
        axle_u_kg=weights.u_kg,
        spacing_m=seen.spacing_m.round(3),
    )
