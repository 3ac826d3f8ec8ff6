"""Sorts out what arrives from a time that the lane has already been through.

It may be a buffer that was never sent, or a clock that was set back: those vehicles are weighed. It may be the same
events again, or stragglers of a vehicle that is closed: those must not become a second vehicle.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...schemas.inputs import MAX_SENSORS
from ...schemas.times import MINUTE_US
from ...schemas.vehicles import Bools, Floats, Ints
from .assemble import Assembled
from .layout import DUPLICATE, LATE, STRAY, Table

# Two vehicles this alike in speed, with less than this between them, are the parts of one.
_SAME_SPEED, _SAME_VEHICLE_M = 0.01, 9.0


@dataclass(frozen=True)
class Past:
    """The lane's vehicles in some spans of time, and the `keys` of its events there.

    A vehicle whose readings are no longer kept is `forgotten`: whatever overlaps it could be a repeat, and is late.
    """

    time_us: Ints
    end_us: Ints
    speed_ms: Floats
    forgotten: Bools
    keys: Ints


Recall = Callable[[list[tuple[int, int]]], Past]


def event_keys(time_us: Table, strip: Table) -> Ints:
    return time_us * MAX_SENSORS + strip


def drop_repeats(assembled: Assembled, recall: Recall, array_m: float) -> Bools:
    """Changes the fate of repeated and late events, and tells which vehicles are new."""
    events, vehicles = assembled.events, assembled.vehicles
    fate, new = events["fate"], np.ones(len(vehicles), bool)
    decided = np.flatnonzero((fate >= 0) | (fate <= STRAY))
    behind = events["behind"][decided] > 0
    if not behind.any():
        return new
    time_us, fates = events["time_us"][decided], fate[decided]
    past, stray = recall(_spans(time_us[behind])), fates < 0
    turn = STRAY - fates.astype(np.int64)
    turn[~stray] = np.repeat(np.arange(len(vehicles)), vehicles["axles"])[fates[~stray]]
    repeated = behind & _seen_before(event_keys(time_us, events["strip"][decided]), turn, past.keys)
    readings = np.bincount(turn[~stray], minlength=len(vehicles))
    new = 2 * np.bincount(turn[~stray], repeated[~stray], len(vehicles)) <= readings
    others = _Others(past, vehicles, new)
    for number in np.flatnonzero(new & (vehicles["behind"] > 0)).tolist():
        weak = (
            vehicles[number]["flags"] > 0 or 2 * readings[number] < vehicles[number]["axles"] * assembled.hits.shape[1]
        )
        new[number] = not others.absorb(number, vehicles[number], weak, array_m)
    dropped = np.zeros(len(decided), bool)
    dropped[~stray] = ~new[turn[~stray]]
    for index in np.flatnonzero(stray & behind).tolist():
        dropped[index] = repeated[index] or len(others.overlapping(turn[index], time_us[index], time_us[index]))
    fate[decided[dropped]] = np.where(repeated[dropped], DUPLICATE, LATE)
    return new


class _Others:
    """The stored vehicles and this step's, of which only those that were found earlier count."""

    def __init__(self, past: Past, vehicles: Table, new: Bools) -> None:
        time_us = np.r_[past.time_us, vehicles["time_us"]]
        order = np.argsort(time_us, kind="stable")
        self.time_us, self.end_us = time_us[order], np.r_[past.end_us, vehicles["end_us"]][order]
        self.speed_ms = np.r_[past.speed_ms, vehicles["speed_ms"]][order]
        self.forgotten = np.r_[past.forgotten, np.zeros(len(vehicles), bool)][order]
        self.turn, self.new = (order - len(past.time_us)), new
        self.reach_us = np.maximum.accumulate(self.end_us)

    def overlapping(self, turn: int, start_us: int, end_us: int) -> list[int]:
        near = range(self.reach_us.searchsorted(start_us), self.time_us.searchsorted(end_us, "right"))
        earlier = (other for other in near if self.turn[other] < turn and self.end_us[other] >= start_us)
        return [other for other in earlier if self.turn[other] < 0 or self.new[self.turn[other]]]

    def absorb(self, turn: int, vehicle: Table, weak: bool, array_m: float) -> bool:
        speed = vehicle["speed_ms"]
        for other in self.overlapping(turn, int(vehicle["time_us"]), int(vehicle["end_us"])):
            shared_us = min(vehicle["end_us"] - self.time_us[other], self.end_us[other] - vehicle["time_us"])
            close = array_m - shared_us / 1e6 * speed < _SAME_VEHICLE_M
            if weak or self.forgotten[other] or (close and abs(self.speed_ms[other] - speed) < _SAME_SPEED * speed):
                return True
        return False


def _seen_before(keys: Ints, turn: Ints, stored: Ints) -> Bools:
    every, turns = np.r_[stored, keys], np.r_[np.full(len(stored), -1), turn]
    order = np.lexsort((turns, every))
    again = np.zeros(len(every), bool)
    again[order[1:]] = every[order[1:]] == every[order[:-1]]
    return again[len(stored) :]


def _spans(time_us: Ints) -> list[tuple[int, int]]:
    """Around the times, wide enough to hold the start of any vehicle that was on the strips then."""
    time_us = np.sort(time_us)
    cuts = np.flatnonzero(np.diff(time_us) > 10 * MINUTE_US)
    starts, ends = time_us[np.r_[0, cuts + 1]] - 2 * MINUTE_US, time_us[np.r_[cuts, -1]] + MINUTE_US
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
