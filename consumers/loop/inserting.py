"""Collects the new vehicles of many lanes and inserts them together. Lane by lane, the calls would cost the most."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...pipeline.drift.tally import tally
from ...pipeline.metrology.verdicts import load_ratios
from ...schemas.state import LaneState
from ...schemas.times import HOUR_US
from ...schemas.vehicles import Ints, Vehicles
from ..store import drift, readings, verdicts
from ..store.lanes import UNREVIEWED, Lane, write_states
from ..store.vehicles import PREVIEW, insert_vehicles
from .changes import Changes

# No time is this many hours after 1970, so a lane's number times this keeps the hours of the lanes apart.
_HOURS_FOR_A_LANE = 2**21
_LANES_AT_ONCE = 1024


@dataclass
class Pending:
    """`places` are the last three columns of the vehicles' rows, and there are none for vehicle records."""

    added: list[tuple[Lane, Vehicles]] = field(default_factory=list)
    places: list[tuple[Ints, Ints, Ints]] = field(default_factory=list)
    chunks: list[tuple[Any, ...]] = field(default_factory=list)
    strays: list[tuple[Any, ...]] = field(default_factory=list)
    states: dict[int, LaneState] = field(default_factory=dict)

    def insert(self, changes: Changes) -> None:
        for start in range(0, len(self.added), _LANES_AT_ONCE):
            _insert(changes, self.added[start : start + _LANES_AT_ONCE], self.places[start : start + _LANES_AT_ONCE])
        readings.insert_chunks(changes.db, self.chunks)
        readings.insert_strays(changes.db, self.strays)
        write_states(changes.db, self.states)
        changes.added += self.added


def _insert(changes: Changes, added: list[tuple[Lane, Vehicles]], places: list[tuple[Ints, Ints, Ints]]) -> None:
    lanes, vehicles = [lane for lane, _ in added], Vehicles.concatenate([some for _, some in added])
    which = np.repeat(np.arange(len(added)), [len(some) for _, some in added])
    lane_ids, columns = (
        np.array([lane.id for lane in lanes])[which],
        [np.concatenate(one) for one in zip(*places, strict=True)],
    )
    insert_vehicles(changes.db, lane_ids, vehicles, *columns)
    for lane, some in added:
        lane.vehicles, lane.flagged = lane.vehicles + len(some), lane.flagged + int(np.count_nonzero(some.flags))
    verdicts.add_overweight(
        changes.db, changes.lanes, lane_ids, vehicles, load_ratios(vehicles, changes.config.criteria)
    )
    apart = replace(vehicles, time_us=vehicles.time_us + which * _HOURS_FOR_A_LANE * HOUR_US)
    previewed = columns[1] == PREVIEW if columns else np.zeros(1, bool)
    _add_tallies(changes, lanes, apart.take(np.flatnonzero(~previewed)) if previewed.any() else apart)


def _add_tallies(changes: Changes, lanes: list[Lane], final: Vehicles) -> None:
    keys, sums = tally(final)
    additions = {}
    for key, row in zip(keys.tolist(), sums, strict=True):
        lane, hour = lanes[key // _HOURS_FOR_A_LANE], key % _HOURS_FOR_A_LANE
        additions[lane.id, hour] = row
        if hour < lane.reviewed_hour:
            lane.reviewed_hour = UNREVIEWED
    drift.add_tallies(changes.db, additions)
