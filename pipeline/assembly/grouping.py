"""Joins axles into vehicles, oldest reading first, and stops where it would need readings that may still come."""

from ...schemas.times import HOUR_US
from ..compiled import compiled, typed
from .axles import (
    claim,
    collect_numbered,
    follow_behind,
    follow_unknown,
    is_axle,
    is_beyond_doubt,
    is_outbid,
    seed_is_foreign,
)
from .doubts import QUEUE_MS, may_be_one
from .layout import FREE, MAX_CHAIN, OPEN, UNEXPLAINED, Array, Found, Row, Scratch, Table
from .motion import move_together, spacing_m, time_after
from .recording import record_strays, record_vehicle

_WAIT = -1
_ADD, _SKIP, _NEXT_VEHICLE, _WAS_CHANCE, _WAS_NEXT_VEHICLE = range(5)
_ZERO = typed(0)
# No vehicle follows another as closely as this, whatever their speeds seem to be.
_TANDEM_M = 2.5
# Nor does one follow within this time, so speeds that only roughly agree are a short array's poor measurement.
_NO_HEADWAY_S, _ROUGHLY = 0.45, 0.06
# A gap this long lies before the rear axles of a trailer, or between two vehicles in a queue.
_LONG_GAP_M = 9.0
_SPREAD_TANDEM_M, _SPREAD_TANDEM_KG = 3.3, 1500.0
# With so few readings an axle, one missed reading can shift every pairing.
_SPARSE_HITS = 3
# Unexplained readings on so many strips, beside a slow vehicle, are an axle of it that could not be followed.
_LOST_AXLE_STRIPS = 3
# A controller's own numbers are believed for spacings up to this.
_NUMBERED_SPACING_M = 40.0


@compiled
def settle(events: Table, queue: Table, run: Row, horizon_us: int, array: Array, work: Scratch, found: Found) -> None:
    """Decides what can be decided about a run's events, given that none up to `horizon_us` is still to come."""
    # A round origin, so that not even the rounding depends on when the run is settled.
    origin_us = events[queue[0]]["time_us"] // HOUR_US * HOUR_US
    size, horizon = _load(events, queue, run["size"], origin_us, horizon_us, work), (horizon_us - origin_us) / 1e6
    start = _ZERO
    while start < size:
        axles, end, doubt = _next_vehicle(work, array, start, size, horizon)
        if axles == _WAIT:
            return
        if axles == 0:
            record_strays(events, work, start, end, horizon - array.quiet_s, horizon, run, found)
            return
        first = work.paths[work.order[0]]
        reach = first["first_t"] - array.max_spacing_m / max(first["v"], 1.0)
        record_strays(events, work, start, end, reach, first["first_t"], run, found)
        sparse = first["hits"] <= _SPARSE_HITS
        cut = doubt > 0 and (sparse or may_be_one(work.paths[work.order[axles - 1]], work.paths[axles]))
        doubtful = cut or origin_us + first["first_t"] * 1e6 < run["doubt_us"]
        unexplained = _strips_unexplained(events, work, start, end)
        doubtful |= (sparse and unexplained > 0) or (first["v"] < QUEUE_MS and unexplained >= _LOST_AXLE_STRIPS)
        run["doubt_us"] = origin_us + int(doubt * 1e6) if cut else 0
        record_vehicle(events, work, array, start, size, axles, doubtful, origin_us, run, found)
        while start < size and work.readings[start]["claim"] != FREE:
            start += 1


@compiled
def _load(events: Table, queue: Table, queued: int, origin_us: int, horizon_us: int, work: Scratch) -> int:
    size = 0
    for place in range(queued):
        event = events[queue[place]]
        if event["time_us"] > horizon_us:
            break
        if event["fate"] == OPEN:
            reading, size = work.readings[size], size + 1
            reading["t"] = (event["time_us"] - origin_us) / 1e6
            reading["load_kg"], reading["event"], reading["claim"] = event["load_kg"], queue[place], FREE
            reading["strip"], reading["tag"], reading["axle"] = event["strip"], event["tag"], event["axle"]
    _link(work, _ZERO, size)
    return size


@compiled
def _link(work: Scratch, start: int, size: int) -> None:
    for strip in range(len(work.first)):
        work.first[strip] = -1
    for index in range(size - 1, start - 1, -1):
        strip = work.readings[index]["strip"]
        work.readings[index]["next"], work.first[strip] = work.first[strip], index


@compiled
def _next_vehicle(work: Scratch, array: Array, start: int, size: int, horizon: float) -> tuple[int, int, float]:
    """Its number of axles, the first reading not looked at, and until when a cut close behind it leaves doubt."""
    axles, tag, deadline, doubt, seed = _ZERO, 0, 0.0, 0.0, start
    while True:
        verdict = _SKIP
        ended = axles > 0 and (horizon if seed == size else work.readings[seed]["t"]) > deadline
        if not ended and seed == size:
            return (_WAIT if axles else 0), seed, 0.0
        if not ended and work.readings[seed]["claim"] == FREE and (axles == 0 or work.readings[seed]["tag"] == tag):
            verdict = _NEXT_VEHICLE if axles == MAX_CHAIN else _try_seed(work, array, seed, size, axles, horizon)
            if verdict == _WAIT:
                return _WAIT, seed, 0.0
            if verdict == _WAS_NEXT_VEHICLE:
                _give_back(work, axles - 1, size)
                return axles - 1, work.paths[axles - 1]["seed"], 0.0
            if verdict == _SKIP:
                work.readings[seed]["claim"] = UNEXPLAINED
            elif verdict == _ADD:
                work.paths[axles]["seed"], tag = seed, work.readings[seed]["tag"]
                claim(work, axles)
                _join(work, axles)
                last, axles = work.paths[work.order[axles]], axles + 1
                reach_m = _NUMBERED_SPACING_M if tag else 1.15 * array.max_spacing_m + 1
                deadline = min(time_after(last, reach_m), last["first_t"] + 1.5 * array.quiet_s)
            else:
                ended, doubt = True, deadline
        if verdict == _WAS_CHANCE or (ended and axles == 1 and tag == 0 and work.paths[0]["hits"] <= _SPARSE_HITS):
            _give_back(work, _ZERO, size)
            axles, doubt, seed = _ZERO, 0.0, work.paths[0]["seed"]
            work.readings[seed]["claim"] = UNEXPLAINED
        elif ended:
            return axles, seed, doubt
        seed += 1


@compiled
def _try_seed(work: Scratch, array: Array, seed: int, size: int, slot: int, horizon: float) -> int:
    """What the oldest free reading is to a vehicle that has `slot` axles so far."""
    path, front = work.paths[slot], work.paths[work.order[max(slot - 1, 0)]]
    if work.readings[seed]["tag"] and work.readings[seed]["axle"]:
        collect_numbered(work, array, seed, slot, horizon)
        return _ADD if path["complete"] else _WAIT
    path["score"], path["hits"], path["rivals"], path["complete"] = -1e9, 1, 0, 1
    if slot:
        follow_behind(work, array, seed, slot, front, horizon)
        if not path["complete"]:
            return _WAIT
        if front["hits"] <= _SPARSE_HITS and _fits_sparse_vehicle(work, array, slot):
            if path["hits"] == 1:
                # Before an axle is left with one reading: the vehicle may only have changed its speed.
                follow_unknown(work, array, seed, slot, horizon)
                if not move_together(front, path):
                    follow_behind(work, array, seed, slot, front, horizon)
            return _ADD
    if not is_beyond_doubt(path):
        follow_unknown(work, array, seed, slot, horizon)
    if is_axle(path) and not is_beyond_doubt(path) and is_outbid(work, array, seed, size, slot, horizon):
        return _SKIP
    if not is_axle(path) or seed_is_foreign(work, array, seed, slot):
        return _SKIP
    if not path["complete"]:
        return _WAIT
    if slot == 0 or work.readings[seed]["tag"]:
        return _ADD
    return _relation(work, array, slot)


@compiled
def _relation(work: Scratch, array: Array, slot: int) -> int:
    """What a new axle is to the vehicle in front of it."""
    path, front = work.paths[slot], work.paths[work.order[slot - 1]]
    spacing, together = abs(spacing_m(front, path)), move_together(front, path)
    if 3 * path["hits"] < front["hits"] and (path["hits"] < 3 or not together):
        return _SKIP
    if slot == 1 and front["hits"] <= _SPARSE_HITS and 3 * front["hits"] < path["hits"]:
        return _WAS_CHANCE
    after_long_gap = slot >= 3 and spacing_m(work.paths[work.order[slot - 2]], front) > _LONG_GAP_M
    if after_long_gap and together and work.order[slot - 1] == slot - 1 and _TANDEM_M < spacing < _LONG_GAP_M:
        # A single axle with a wheelbase behind it is the front of a vehicle, unless the two share a trailer's load.
        lighter, heavier = min(path["load_kg"], front["load_kg"]), max(path["load_kg"], front["load_kg"])
        if slot == 3 or spacing > _SPREAD_TANDEM_M or lighter < max(_SPREAD_TANDEM_KG, 0.7 * heavier):
            return _WAS_NEXT_VEHICLE
    tandem = spacing <= _TANDEM_M and path["direction"] == front["direction"] and front["hits"] > _SPARSE_HITS
    together |= spacing < _NO_HEADWAY_S * front["v"] and abs(path["v"] - front["v"]) < _ROUGHLY * front["v"]
    return _ADD if tandem or (together and spacing <= array.max_spacing_m) else _NEXT_VEHICLE


@compiled
def _fits_sparse_vehicle(work: Scratch, array: Array, slot: int) -> bool:
    """On two or three strips the speed of the vehicle is the only evidence, even for an axle that one strip saw."""
    path, front = work.paths[slot], work.paths[work.order[slot - 1]]
    enough = path["hits"] >= 2 or (slot >= 2 and work.paths[0]["hits"] <= _SPARSE_HITS)
    return enough and path["rivals"] <= 2 and 0.6 < abs(spacing_m(front, path)) <= array.max_spacing_m


@compiled
def _join(work: Scratch, slot: int) -> None:
    """Puts an axle in its place. One that missed the first strips is found after the one behind it."""
    path, place = work.paths[slot], slot
    path["trend"] = path["a"]
    if slot and path["hits"] == 2 and path["t"] > work.paths[slot - 1]["t"] + 0.2:
        # Two readings show no acceleration, but two axles do.
        path["trend"] = (path["v"] - work.paths[slot - 1]["v"]) / (path["t"] - work.paths[slot - 1]["t"])
    while place and path["v"] > 0 and spacing_m(work.paths[work.order[place - 1]], path) < 0:
        work.order[place], place = work.order[place - 1], place - 1
    work.order[place] = slot


@compiled
def _give_back(work: Scratch, slot: int, size: int) -> None:
    """Frees the readings of the newest axle, and those given up on since."""
    for index in range(work.paths[slot]["seed"], size):
        reading = work.readings[index]
        if reading["claim"] == slot or reading["claim"] == UNEXPLAINED:
            reading["claim"] = FREE
    _link(work, work.paths[slot]["seed"], size)


@compiled
def _strips_unexplained(events: Table, work: Scratch, start: int, end: int) -> int:
    """On how many strips there are readings near the vehicle that nothing explains."""
    seen = count = 0
    for index in range(start, end):
        reading = work.readings[index]
        if reading["claim"] == UNEXPLAINED and events[reading["event"]]["fate"] == OPEN:
            seen, count = seen | 1 << reading["strip"], count + (seen >> reading["strip"] & 1 == 0)
    return count
