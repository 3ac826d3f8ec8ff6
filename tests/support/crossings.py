"""Events from plain kinematics, which owe nothing to the simulator, and a lane that is fed them in memory."""

import math

import numpy as np
import pyarrow as pa

from wimwatch.pipeline.assembly.arrivals import arrivals_by_lane
from wimwatch.pipeline.assembly.repeats import Past
from wimwatch.pipeline.assembly.runs import NEVER_US
from wimwatch.pipeline.lane import NO_EVENTS, step
from wimwatch.schemas.config import Station
from wimwatch.schemas.inputs import EVENTS
from wimwatch.schemas.state import LaneState
from wimwatch.schemas.vehicles import Vehicles

NOON_US = 1_780_488_000_000_000  # 2026-06-03 12:00 UTC
SIXTEEN = tuple(map(float, range(16)))
SEMI = (3.7, 5.7, 1.31, 1.31)


def crossing(at_s=0.0, kmh=72.0, spacings=SEMI, loads=None, positions=SIXTEEN, accel=0.0, **fields):
    """One vehicle's events in time order. Axle n carries 5,000 + 100 n kg unless `loads` say otherwise."""
    speed, events = kmh / 3.6, []
    for axle, behind in enumerate(np.cumsum([0, *spacings])):
        for strip, position in enumerate(positions):
            distance = position - positions[0] + behind
            if (squared := speed**2 + 2 * accel * distance) > 0:
                seconds = at_s + 2 * distance / (speed + math.sqrt(squared))
                load = loads[axle] if loads else 5100.0 + 100 * axle
                event = {"station": "S", "lane": 1, "sensor": strip + 1, "time": NOON_US + round(seconds * 1e6)}
                events.append(event | {"load_kg": load, "true_axle": axle + 1} | fields)
    return in_order(events)


def in_order(events):
    return sorted(events, key=lambda event: event["time"])


def as_table(events):
    return pa.Table.from_pylist([event | {"position": at} for at, event in enumerate(events, 1)], EVENTS)


def _no_past(spans):
    none = np.empty(0, np.int64)
    return Past(none, none, np.empty(0), np.empty(0, bool), none)


def steps(events, batch=None, calibrations=(), **settings):
    """Each step's result, the last being the preview of what is still open, and the state."""
    table, station = as_table(events) if isinstance(events, list) else events, Station("S", **settings)
    state, results, batch = LaneState(), [], batch or len(table)
    for start in range(0, len(table), batch):
        for _, arrivals, texts in arrivals_by_lane(table[start : start + batch], "test"):
            state, weighed = step(state, arrivals, texts, station, calibrations, _no_past)
            results.append(weighed)
    return [*results, step(state, NO_EVENTS, [], station, calibrations, _no_past, int(NEVER_US))[1]], state


def weigh(events, batch=None, calibrations=(), **settings):
    vehicles = Vehicles.concatenate([one.vehicles for one in steps(events, batch, calibrations, **settings)[0]])
    return vehicles.take(np.argsort(vehicles.time_us, kind="stable"))
