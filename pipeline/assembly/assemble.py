"""One step of assembly for one lane: its state and new events in, new state and crossings out."""

from dataclasses import dataclass

import msgspec
import numpy as np

from ...schemas.config import Station
from ...schemas.times import SECOND_US
from . import layout
from .layout import EARLIER, EVENT, OPEN, Array, Found, Scratch, Table
from .runs import admit

# A little under the 5 km/h down to which vehicles are weighed.
_CRAWL_MS = 1.2


class AssemblyState(msgspec.Struct, frozen=True):
    """The events that wait for a decision, and the `texts` that their plates and sources index."""

    events: bytes = b""
    texts: list[str] = []
    runs: bytes = bytes(layout.RUN.itemsize * layout.MAX_RUNS)
    arrivals: int = 0
    frontier_us: int = 0


@dataclass(frozen=True)
class Assembled:
    """`events` are the carried and the new ones, each with its fate. `hits` indexes them by axle and strip."""

    events: Table
    texts: list[str]
    carried: int
    vehicles: Table
    axles: Table
    hits: Table


def array_of(station: Station) -> Array:
    positions_m = np.array(station.sensor_positions_m)
    longest_m = max(station.max_axle_spacing_m, float(np.diff(positions_m).max()))
    return Array(
        positions_m, float(station.max_axle_spacing_m), longest_m / _CRAWL_MS, round(station.out_of_order_s * SECOND_US)
    )


def assemble(
    state: AssemblyState, arrivals: Table, texts: list[str], array: Array, silent_us: int = -1
) -> tuple[AssemblyState, Assembled]:
    """`arrivals` index `texts`. With `silent_us`, also finds what would be final had nothing come for so long."""
    events, carried = _joined(state, arrivals, len(array.positions_m))
    texts, strips, room = state.texts + texts, len(array.positions_m), min(len(events), layout.MAX_OPEN_EVENTS)
    runs = np.frombuffer(state.runs, layout.RUN).copy()
    queues = np.empty((layout.MAX_RUNS, room), np.int32)
    work = Scratch(
        np.empty(room, layout.READING),
        np.empty(strips, np.int64),
        np.zeros(layout.MAX_CHAIN + 3, layout.PATH),
        np.empty((layout.MAX_CHAIN + 3, strips), np.int32),
        np.zeros(layout.MAX_CHAIN + 1, np.int64),
    )
    found = Found(
        np.empty(len(events), layout.VEHICLE),
        np.empty(len(events), layout.AXLE),
        np.empty((len(events), strips), np.int32),
        np.array([(state.arrivals, state.frontier_us, 0, 0)], layout.PROGRESS),
    )
    admit(events, carried, runs, queues, array, work, found, int(silent_us))
    arrived, frontier_us, axles, vehicles = found.progress[0].item()
    queued = np.concatenate([queue[:size] for queue, size in zip(queues, runs["size"].tolist(), strict=True)])
    waiting, their_texts = _to_carry(events.take(queued), texts)
    return (
        AssemblyState(waiting.tobytes(), their_texts, runs.tobytes(), arrived, frontier_us),
        Assembled(events, texts, carried, found.vehicles[:vehicles], found.axles[:axles], found.hits[:axles]),
    )


def _joined(state: AssemblyState, arrivals: Table, strips: int) -> tuple[Table, int]:
    carried = np.frombuffer(state.events, EVENT)
    if len(carried) and carried["strip"].max() >= strips:  # The station was given fewer strips since.
        carried = carried[carried["strip"] < strips]
    events = np.concatenate([carried.view(np.uint8), arrivals.view(np.uint8)]).view(EVENT)
    if state.texts:
        new = events[len(carried) :]
        new["plate"] += (new["plate"] >= 0) * np.int32(len(state.texts))
        new["source"] += len(state.texts)
    return events, len(carried)


def _to_carry(events: Table, texts: list[str]) -> tuple[Table, list[str]]:
    """Settled events stay while an older one is open, so that their repeats are still known as such."""
    events["fate"][events["fate"] != OPEN] = EARLIER
    plates, sources = events["plate"], events["source"]
    used = sorted({*plates.tolist(), *sources.tolist()} - {-1})
    events["plate"] = np.where(plates < 0, -1, np.searchsorted(used, plates))
    events["source"] = np.searchsorted(used, sources)
    return events, [texts[index] for index in used]
