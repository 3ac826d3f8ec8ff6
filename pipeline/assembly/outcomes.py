"""What a step of assembly comes to: the vehicles as seen, and one outcome for each event."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...schemas import readings
from ...schemas.vehicles import Bools, Floats, Ints
from ..compiled import compiled_entry
from .assemble import Assembled
from .layout import DUPLICATE, EARLIER, LATE, OPEN, STRAY, Table


@dataclass(frozen=True)
class Sightings:
    """Vehicles before they are weighed. The last four have a row for each axle; a missing reading is 0."""

    time_us: Ints
    end_us: Ints
    axles: Ints
    flags: Ints
    speed_ms: Floats
    acceleration_ms2: Floats
    temperature_c: Floats
    plate: NDArray[np.object_]
    axle_speed_ms: Floats
    spacing_m: Floats
    readings_kg: Floats
    offsets_us: NDArray[np.int32]


@dataclass(frozen=True)
class Outcomes:
    """`late` events index `texts`. `strays` were accepted, but are no axle's reading.

    An event from a time that the lane has been through is counted once it is decided; any other as it arrives.
    """

    accepted: int
    duplicate: int
    late: Table
    texts: list[str]
    strays: Table


def sightings_of(assembled: Assembled, new: Bools) -> Sightings:
    events, vehicles, axles, hits = assembled.events, assembled.vehicles, assembled.axles, assembled.hits
    plate, owner = np.full(len(vehicles), None, object), np.repeat(np.arange(len(vehicles)), vehicles["axles"])
    plated = np.flatnonzero(events["plate"] >= 0)
    plated = plated[events["fate"][plated] >= 0]
    # Where the events of a vehicle disagree, the earliest has the last word, in whatever order they came.
    plated = plated[np.lexsort((-events["strip"][plated], -events["time_us"][plated]))]
    plate[owner[events["fate"][plated]]] = np.array(assembled.texts, object)[events["plate"][plated]]
    if not new.all():
        vehicles, plate, axles, hits = vehicles[new], plate[new], axles[new[owner]], hits[new[owner]]
    readings_kg, offsets_us = np.empty(hits.shape), np.empty(hits.shape, np.int32)
    _gather(events, hits, np.repeat(vehicles["time_us"], vehicles["axles"]), readings_kg, offsets_us)
    names = ("time_us", "end_us", "axles", "flags", "speed_ms", "acceleration_ms2", "temperature_c")
    return Sightings(
        **{name: vehicles[name].copy() for name in names},
        plate=plate,
        axle_speed_ms=axles["speed_ms"].copy(),
        spacing_m=axles["spacing_m"].copy(),
        readings_kg=readings_kg,
        offsets_us=offsets_us,
    )


def outcomes_of(assembled: Assembled) -> Outcomes:
    events, counts = assembled.events, np.zeros(4, np.int64)
    late, strays = np.empty(len(events), np.int64), np.empty(len(events), readings.STRAY)
    _count(events, assembled.carried, assembled.hits, late, strays, counts)
    accepted, duplicate, lates, stray = counts.tolist()
    return Outcomes(accepted, duplicate, events.take(late[:lates]), assembled.texts, strays[:stray].copy())


@compiled_entry
def _gather(events: Table, hits: Table, time_us: Table, readings_kg: Table, offsets_us: Table) -> None:
    for axle in range(hits.shape[0]):
        for strip in range(hits.shape[1]):
            hit = hits[axle, strip]
            readings_kg[axle, strip] = events[hit]["load_kg"] if hit >= 0 else 0.0
            offsets_us[axle, strip] = events[hit]["time_us"] - time_us[axle] if hit >= 0 else 0


@compiled_entry
def _count(events: Table, carried: int, hits: Table, late: Table, strays: Table, counts: Table) -> None:
    for index in range(len(events)):
        event = events[index]
        fate = event["fate"]
        if fate == DUPLICATE:
            counts[1] += 1
        elif fate == LATE:
            late[counts[2]], counts[2] = index, counts[2] + 1
        elif fate != EARLIER:
            counts[0] += fate != OPEN if event["behind"] else index >= carried
            if fate <= STRAY or (fate >= 0 and hits[fate, event["strip"]] != index):
                stray, counts[3] = strays[counts[3]], counts[3] + 1
                stray["time_us"], stray["load_kg"], stray["strip"] = event["time_us"], event["load_kg"], event["strip"]
