"""Simulated sites, weighed in memory, with the truth beside each vehicle."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wimwatch.pipeline.fusion.states import strip_states
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.schemas.times import DAY_US
from wimwatch.schemas.vehicles import Passes, Vehicles, ranges

from .crossings import steps


@dataclass
class Weighing:
    """`passes` are all vehicles that came out valid, with the truth as their reference."""

    passes: Passes
    readings_kg: np.ndarray
    day: np.ndarray
    alerts: list
    strips: list


def weigh_site(scenario, recorded=None, **settings):
    days = list(simulate(scenario, recorded))
    truth = Vehicles.concatenate([day.truth for day in days])
    events = pa.concat_tables(day.events for day in days)
    return weigh_against(events, truth, scenario.start_us, sensor_positions_m=scenario.positions_m, **settings)


def weigh_against(events, truth, start_us, **settings):
    results, state = steps(events, **settings)
    vehicles = Vehicles.concatenate([one.vehicles for one in results])
    true = np.searchsorted(truth.time_us, vehicles.time_us - 50_000).clip(max=len(truth) - 1)
    same = (abs(truth.time_us[true] - vehicles.time_us) < 50_000) & (truth.axles[true] == vehicles.axles)
    rows = np.flatnonzero(same & (vehicles.flags == 0))
    readings = np.concatenate([one.readings.load_kg for one in results if len(one.vehicles)])[
        ranges(vehicles.first_axle[rows], vehicles.axles[rows])
    ]
    vehicles, truth = vehicles.take(rows), truth.take(true[rows])
    return Weighing(
        Passes(
            vehicles, np.arange(len(rows)).astype(str).astype(object), truth.gross_kg, truth.gross_u_kg, truth.axle_kg
        ),
        np.where(readings > 0, readings, np.nan),
        (vehicles.time_us - start_us) / DAY_US,
        [alert for one in results[:-1] for alert in one.alerts],
        strip_states(state.fusion),
    )


def errors_of(passes, axle_kg, chosen):
    """The gross and the axle errors that these axle loads give for the chosen passes."""
    gross = np.add.reduceat(axle_kg, passes.vehicles.first_axle) / passes.reference_kg - 1
    return gross[chosen], (axle_kg / passes.reference_axle_kg - 1)[np.repeat(chosen, passes.vehicles.axles)]
