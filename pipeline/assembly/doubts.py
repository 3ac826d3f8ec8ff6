"""What the motion and the build of a crossing say against weighing it."""

from math import sqrt

from ..compiled import compiled
from .layout import Row, Scratch, Table
from .motion import STANDSTILL_MS, speed_ms

MOST_AXLES = 13
_LEAST_SPACING_M = 0.55
# Axles of a truck that are all this close together are the tandem of a vehicle whose front is missing.
_GROUP_M, _GROUP_KG = 1.5, 1000.0
# In a queue, below 30 km/h, one vehicle can follow another at this distance and time between their axles.
QUEUE_MS, _QUEUE_GAP_M, _QUEUE_GAP_S, _WHEELBASE_M = 8.3, 3.5, 0.65, 2.2
_UNSTEADY_MS2, _FEW_HITS = 0.3, 6


@compiled
def has_stopped(work: Scratch, axles: int) -> bool:
    """An axle came to rest, or its readings begin or end in the middle of strips that saw the other axles."""
    strips = work.hits.shape[1]
    for slot in range(axles):
        path = work.paths[slot]
        if path["v"] > 0 and min(speed_ms(path, path["first_t"]), speed_ms(path, path["last_t"])) < STANDSTILL_MS:
            return True
        for strip, step in ((0, 1), (strips - 1, -1)):
            lacking = seen_by_others = 0
            while work.hits[slot, strip + lacking * step] < 0:
                seen = False
                for other in range(axles):
                    seen |= work.hits[other, strip + lacking * step] >= 0
                lacking, seen_by_others = lacking + 1, seen_by_others + seen
            # Chance misses four strips in a row once in 10,000 axles, even where strips miss one reading in ten.
            if seen_by_others >= 4 or (seen_by_others >= 2 and lacking >= 5):
                return True
    return False


@compiled
def is_implausible(work: Scratch, axles: Table, base: int, count: int) -> bool:
    """No vehicle is built so; or it crawls, and could as well be two vehicles in a queue."""
    widest = 0.0
    for place in range(1, count):
        axle = axles[base + place]
        widest = max(widest, axle["spacing_m"])
        crawls = axle["speed_ms"] < QUEUE_MS and 2 <= place < count - 1
        room = crawls and axle["spacing_m"] >= max(_QUEUE_GAP_M, _QUEUE_GAP_S * axle["speed_ms"])
        if axle["spacing_m"] < _LEAST_SPACING_M or (room and axles[base + place + 1]["spacing_m"] > _WHEELBASE_M):
            return True
    return not 2 <= count <= MOST_AXLES or (0 < widest < _GROUP_M and work.paths[0]["load_kg"] > _GROUP_KG)


@compiled
def may_be_one(front: Row, rear: Row) -> bool:
    """Whether two axles that were given to different vehicles could belong to one, whose speed was hard to follow."""
    broken_off = 4 * rear["hits"] < 3 * front["hits"]
    stop_and_go = front["v"] < QUEUE_MS and (broken_off or max(abs(front["a"]), abs(rear["a"])) > _UNSTEADY_MS2)
    return stop_and_go or (min(front["hits"], rear["hits"]) <= _FEW_HITS and rear["t"] - front["t"] < _QUEUE_GAP_S)


@compiled
def proven_acceleration(work: Scratch, count: int) -> float:
    """The largest modulus that one axle shows, or all together, less its standard uncertainty."""
    largest = total = variance = 0.0
    for slot in range(count):
        path = work.paths[slot]
        largest = max(largest, abs(path["a"]) - sqrt(path["var_a"]))
        total, variance = total + path["a"], variance + path["var_a"]
    largest = max(largest, (abs(total) - sqrt(variance)) / count)
    # Two strips show no acceleration of an axle, but the last axle's speed against the first's does.
    first, last = work.paths[work.order[0]], work.paths[work.order[count - 1]]
    change = abs(last["v"] - first["v"]) - sqrt(last["var_v"] + first["var_v"])
    return max(largest, change / (last["t"] - first["t"])) if last["t"] - first["t"] > 0.05 else largest
