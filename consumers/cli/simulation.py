"""What `simulate` makes of its options."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from math import isfinite
from typing import cast, get_args

import numpy as np
import pyarrow as pa
import typer

from ...pipeline.records import vehicles_of
from ...pipeline.simulation.days import Day, simulate
from ...pipeline.simulation.scenario import Fault, FaultKind, Scenario
from ...schemas.config import Config
from ...schemas.inputs import Batch
from ...schemas.problems import WimwatchError
from ...schemas.times import DAY_US
from ...schemas.vehicles import Vehicles
from ..reading.files import expand, read_file
from ..simulating import batches_of, paced, ticking
from ..stopping import stopping_on_signal
from ..store.database import now_us
from .printing import note

_USUAL_KMH = 70.0
_LIVE_DAYS = 100_000


def parse_fault(text: str, strips: int) -> Fault:
    kind, *numbers = text.split(":")
    try:
        day, size, sensor = float(numbers[0]), float([*numbers, 0][1]), int(numbers[2]) if numbers[2:] else None
        if (
            kind in get_args(FaultKind)
            and len(numbers) <= 3
            and isfinite(day + size)
            and sensor in (None, *range(1, strips + 1))
        ):
            return Fault(cast(FaultKind, kind), day, size, sensor)
    except (ValueError, IndexError):
        pass
    raise typer.BadParameter(f'"{text}" is not KIND:DAY[:SIZE[:STRIP]], such as gain:2:0.05:7', param_hint="--fault")


def days_of(scenario: Scenario, traffic: str | None, config: Config) -> Iterator[Day]:
    return simulate(scenario, _recorded(traffic, config) if traffic else None)


def publish_days(scenario: Scenario, traffic: str | None, servers: str, config: Config, live: bool) -> int:
    from ..kafka.publishing import publish

    stop = threading.Event()
    batches = _live(scenario) if live else map(batches_of, days_of(scenario, traffic, config))
    with stopping_on_signal(stop):
        return publish(
            servers, config, (batch for some in takewhile(lambda _: not stop.is_set(), batches) for batch in some)
        )


def _live(scenario: Scenario) -> Iterator[list[Batch]]:
    """A restart sends the same days again, which are then known as repeats."""
    now = now_us()
    start_us = (now // DAY_US - scenario.days) * DAY_US
    days = simulate(replace(scenario, start_us=start_us, days=_LIVE_DAYS))
    for _ in range(scenario.days):
        yield batches_of(next(days))
    today = next(days)
    past = today.events[: int(today.events["time"].cast(pa.int64()).to_numpy().searchsorted(now))]
    yield batches_of(replace(today, events=past, references=[one for one in today.references if one.valid_to_us < now]))
    yield from paced((day for some in ([today], days) for day in some), now, ticking(now, 1.0))


def _recorded(argument: str, config: Config) -> Vehicles:
    batches = (batch for path in expand(argument) for batch in read_file(path, "records", config, note))
    vehicles = Vehicles.concatenate([vehicles_of(batch.table) for batch in batches if batch.table])
    spaced = np.bincount(np.repeat(np.arange(len(vehicles)), vehicles.axles), vehicles.spacing_m > 0, len(vehicles))
    usable = vehicles.take(np.flatnonzero((spaced == vehicles.axles - 1) & (vehicles.axles > 1)))
    if not len(usable):
        raise WimwatchError(f"{argument}: no vehicle has its axle spacings, so none can be driven over the strips.")
    if len(usable) < len(vehicles):
        note(f"{argument}: left out {len(vehicles) - len(usable):,} vehicles without their axle spacings.")
    return replace(usable, speed_kmh=np.where(usable.speed_kmh >= 1, usable.speed_kmh, _USUAL_KMH))
