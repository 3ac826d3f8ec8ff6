"""The arrays that assembly works on. `EVENT`, `RUN` and `PROGRESS` are also how its state is stored."""

from typing import Any, NamedTuple

import numpy as np

# An array of any layout, and one row of a structured one. Only numba knows the types of their fields.
Table = Any
Row = Any

MAX_RUNS = 8
MAX_OPEN_EVENTS = 32_768
# More axles than this in one chain are a queue or a fault, and are cut into flagged pieces.
MAX_CHAIN = 20

# The fate of an event is the number of its axle, or one of these.
OPEN, DUPLICATE, LATE, EARLIER = -1, -2, -3, -4
# A reading that belongs to no axle has the fate STRAY - n, where n vehicles were found before it was given up.
STRAY = -5

# `plate` and `source` index a list of texts. `tag` stands for the controller's vehicle number, and is 0 without one.
EVENT = np.dtype(
    [
        ("time_us", "<i8"),
        ("load_kg", "<f8"),
        ("temperature_c", "<f8"),
        ("position", "<i8"),
        ("tag", "<i4"),
        ("plate", "<i4"),
        ("source", "<i4"),
        ("fate", "<i4"),
        ("axle", "<i2"),
        ("strip", "<i2"),
        ("run", "<i2"),
        ("behind", "<i2"),
    ]
)

# A stretch of time from which events are arriving. `size` events wait in it; a run with `seen` 0 is free.
# Until `doubt_us`, `clear_us` and `stopped_us` what comes next is suspect, because of the vehicle before it.
_RUN_TIMES = ("head_us", "newest_us", "previous_us", "retry_us", "doubt_us", "clear_us", "stopped_us")
RUN = np.dtype([(name, "<i8") for name in ("seen", "size", "used", "behind", *_RUN_TIMES)])
PROGRESS = np.dtype([("arrivals", "<i8"), ("frontier_us", "<i8"), ("axles", "<i8"), ("vehicles", "<i8")])

# An event that is old enough to be decided. `t` is in seconds, and `next` is the next reading of the same strip.
FREE, UNEXPLAINED = -1, -2
READING = np.dtype(
    [("t", "f8"), ("load_kg", "f8"), *((name, "i8") for name in ("event", "next", "claim", "strip", "tag", "axle"))]
)

# An axle's motion, x + v dt + a dt² / 2 around the time `t`, counted in its own direction of travel.
# `trend` is the acceleration to expect of the next axle.
PATH = np.dtype(
    [
        *((name, "f8") for name in ("t", "x", "v", "a", "var_v", "var_a", "first_t", "first_x", "last_t", "score")),
        *((name, "i8") for name in ("direction", "hits", "rivals", "complete", "number", "seed")),
        ("load_kg", "f8"),
        ("trend", "f8"),
    ]
)

AXLE = np.dtype([("speed_ms", "f8"), ("spacing_m", "f8")])
VEHICLE = np.dtype(
    [
        *((name, "i8") for name in ("time_us", "start_us", "end_us", "axles", "flags", "behind")),
        *((name, "f8") for name in ("speed_ms", "acceleration_ms2", "temperature_c")),
    ]
)


class Array(NamedTuple):
    """The strips of a lane. `quiet_s` is the longest silence within a vehicle that is still moving."""

    positions_m: Table
    max_spacing_m: float
    quiet_s: float
    allowance_us: int


class Scratch(NamedTuple):
    """Working space. `first` is each strip's first free reading, and `hits` each path's reading on each strip."""

    readings: Table
    first: Table
    paths: Table
    hits: Table
    order: Table


class Found(NamedTuple):
    """What assembly has found. `hits` is each axle's event on each strip, or -1."""

    vehicles: Table
    axles: Table
    hits: Table
    progress: Table
