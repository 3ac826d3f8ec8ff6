"""Runs a scenario, one day at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ...schemas.inputs import Reference
from ...schemas.times import DAY_US, MINUTE_US, SECOND_US, to_datetime
from ...schemas.vehicles import Ints, Vehicles
from .scenario import Scenario
from .site import Site
from .traffic import day_of_traffic, on_the_road

TRUCK_KG = 3500
_SCALE_UNCERTAINTY = 0.001
_SCALE_DIVISION_KG = 10
_TAPE_UNCERTAINTY_M = 0.015


@dataclass(frozen=True)
class Day:
    """`weighed` holds the row in `truth` of each reference."""

    events: pa.Table
    references: list[Reference]
    truth: Vehicles
    weighed: Ints


def simulate(scenario: Scenario, recorded: Vehicles | None = None) -> Iterator[Day]:
    """With `recorded`, those vehicles cross in their order with new times, until none is left."""
    site, daily = Site(scenario), scenario.mix.vehicles_per_day
    for day in range(scenario.days if recorded is None else -(-len(recorded) // daily)):
        start_us = scenario.start_us + day * DAY_US
        # A date has the same traffic whichever day the scenario starts on.
        rng = np.random.default_rng([scenario.seed, 1, start_us // DAY_US])
        if recorded is None:
            truth, acceleration = day_of_traffic(scenario.mix, start_us, day // 7, rng)
        else:
            todays = recorded.take(np.arange(day * daily, min(len(recorded), (day + 1) * daily)))
            truth, acceleration = on_the_road(todays, start_us, rng), np.zeros(len(todays))
        plates = np.array([f"SIM{number:06X}" for number in rng.integers(16**6, size=len(truth))], object)
        truth = replace(truth, plate=plates, temperature_c=site.temperature_c(truth.time_us))
        trucks = np.flatnonzero(truth.gross_kg > TRUCK_KG)
        weighed = np.sort(rng.permutation(trucks)[: scenario.references_per_day])
        references = [
            _weigh(
                truth.take(np.array([row])),
                f"{scenario.station}-{scenario.lane}-{to_datetime(start_us):%Y%m%d}-{number}",
                scenario,
                rng,
            )
            for number, row in enumerate(weighed, 1)
        ]
        yield Day(site.drive(truth, acceleration, rng), references, truth, weighed)


def _weigh(truck: Vehicles, name: str, scenario: Scenario, rng: np.random.Generator) -> Reference:
    loads = truck.axle_kg * rng.normal(1, _SCALE_UNCERTAINTY) / _SCALE_DIVISION_KG
    loads = loads.round().clip(min=1) * _SCALE_DIVISION_KG
    valid_from_us = (int(truck.time_us[0]) // SECOND_US - int(rng.integers(60, 540))) * SECOND_US
    return Reference(
        reference_id=name,
        valid_from_us=valid_from_us,
        valid_to_us=valid_from_us + 10 * MINUTE_US,
        gross_kg=float(loads.sum()),
        axles_kg=tuple(loads.tolist()),
        spacings_m=tuple(rng.normal(truck.spacing_m[1:], _TAPE_UNCERTAINTY_M).round(2).tolist()),
        plate=truck.plate[0],
        station=scenario.station,
        lane=scenario.lane,
        uncertainty_kg=round(float(np.hypot(_SCALE_UNCERTAINTY * loads.sum(), _SCALE_DIVISION_KG / 2))),
    )
