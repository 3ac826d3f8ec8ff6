"""One step of assembly for one lane: its state and new events in, new state and crossings out."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...schemas.config import Station
from ...schemas.state import AssemblyState
from ...schemas.times import SECOND_US
from . import layout
from .layout import EARLIER, EVENT, OPEN, Array, Found, Scratch, Table
from .runs import admit

# A little under the 5 km/h down to which vehicles are weighed.
_CRAWL_MS = 1.2


@dataclass(frozen=True)
class Assembled:
    """`events` are the carried and the new ones, each with its fate. `hits` indexes them by axle and strip."""

    events: Table
    texts: list[str]
    carried: int
    vehicles: Table
    axles: Table
    hits: Table


@lru_cache(maxsize=8192)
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
    strips, earlier = len(array.positions_m), np.frombuffer(state.events, EVENT)
    if len(earlier) and earlier["strip"].max() >= strips:  # The station was given fewer strips since.
        earlier = earlier[earlier["strip"] < strips]
    events, texts = joined(earlier, state.texts, arrivals, texts)
    carried, room = len(earlier), min(len(events), layout.MAX_OPEN_EVENTS)
    runs = np.frombuffer(state.runs, layout.RUN).copy() if state.runs else np.zeros(layout.MAX_RUNS, layout.RUN)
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


def joined(earlier: Table, earlier_texts: list[str], later: Table, texts: list[str]) -> tuple[Table, list[str]]:
    """A copy of both lots of events, with one list of texts."""
    events = np.concatenate([earlier.view(np.uint8), later.view(np.uint8)]).view(EVENT)
    plates, sources = events["plate"][: len(earlier)], events["source"][: len(earlier)]
    plates[plates >= 0] += len(texts)
    sources += len(texts)
    return events, texts + earlier_texts


def _to_carry(events: Table, texts: list[str]) -> tuple[Table, list[str]]:
    """Settled events stay while an older one is open, so that their repeats are still known as such."""
    events["fate"][events["fate"] != OPEN] = EARLIER
    plates, sources = events["plate"], events["source"]
    kept: dict[str, int] = {}
    used = sorted({*plates.tolist(), *sources.tolist()})
    places = np.array([kept.setdefault(texts[index], len(kept)) if index >= 0 else -1 for index in used], np.int32)
    events["plate"], events["source"] = places[np.searchsorted(used, plates)], places[np.searchsorted(used, sources)]
    return events, list(kept)
