"""Writes down a vehicle that grouping has found, with what its motion says against the weighing."""

from math import isnan, nan

from ...schemas.vehicles import Flag
from ..compiled import compiled
from .doubts import MOST_AXLES, QUEUE_MS, has_stopped, is_implausible, proven_acceleration
from .layout import FREE, OPEN, STRAY, UNEXPLAINED, Array, Found, Row, Scratch, Table
from .motion import STANDSTILL_MS, position_m, spacing_m, speed_ms

_STOPPED, _REVERSED = int(Flag.STOPPED), int(Flag.REVERSED)
_FEW_STRIPS, _AXLE_COUNT = int(Flag.FEW_STRIPS), int(Flag.AXLE_COUNT)
_RECORDED = -3
# Readings of one strip this close together, and as heavy as a car's axle, were a vehicle that no other strip saw.
# Near a vehicle that the others did see, they are more likely noise that it caused.
_LONE_GAP_S, _LONE_KG, _LONE_APART_S = (0.03, 1.5), 250.0, 2.0


@compiled
def record_vehicle(
    events: Table,
    work: Scratch,
    array: Array,
    start: int,
    size: int,
    axles: int,
    doubtful: bool,
    origin_us: int,
    run: Row,
    found: Found,
) -> None:
    progress = found.progress[0]
    vehicle, base = found.vehicles[progress["vehicles"]], progress["axles"]
    progress["vehicles"], progress["axles"] = progress["vehicles"] + 1, base + axles
    start_t, end_t, speed = 1e18, -1e18, 0.0
    for place in range(axles):
        slot = work.order[place]
        path, axle = work.paths[slot], found.axles[base + place]
        start_t, end_t = min(start_t, path["first_t"]), max(end_t, path["last_t"])
        axle["speed_ms"] = path["v"] if path["v"] > 0 else nan
        axle["spacing_m"] = spacing_m(work.paths[work.order[place - 1]], path) if place and path["v"] > 0 else nan
        speed += axle["speed_ms"] / axles
        for strip in range(len(array.positions_m)):
            hit = work.hits[slot, strip]
            found.hits[base + place, strip] = work.readings[hit]["event"] if hit >= 0 else -1
    first = work.paths[work.order[0]]
    vehicle["time_us"] = origin_us + round(_arrival(first, array) * 1e6)
    vehicle["start_us"], vehicle["end_us"] = origin_us + round(start_t * 1e6), origin_us + round(end_t * 1e6)
    vehicle["axles"], vehicle["behind"] = axles, run["behind"]
    run["clear_us"] = vehicle["end_us"] + round(_LONE_APART_S * 1e6)
    vehicle["speed_ms"], vehicle["acceleration_ms2"] = speed, proven_acceleration(work, axles)
    # What pulls away right behind a piece of a vehicle that stopped may be the rest of it.
    stopped = has_stopped(work, axles)
    resumed = vehicle["start_us"] < run["stopped_us"] and speed < QUEUE_MS
    run["stopped_us"] = vehicle["end_us"] + round(array.quiet_s * 1e6) if stopped else 0
    vehicle["flags"] = (
        _STOPPED * (stopped or resumed)
        | _REVERSED * (first["direction"] < 0)
        | _AXLE_COUNT * (doubtful or is_implausible(work, found.axles, base, axles))
    )
    vehicle["temperature_c"] = _assign_events(events, work, start, size, end_t, axles, progress)


@compiled
def record_strays(
    events: Table, work: Scratch, start: int, end: int, before: float, busy: float, run: Row, found: Found
) -> None:
    """Gives up on the unexplained readings that are older than `before`. The next vehicle comes at `busy`."""
    for index in range(start, end):
        reading = work.readings[index]
        if reading["claim"] == UNEXPLAINED and reading["t"] < before and events[reading["event"]]["fate"] == OPEN:
            axles = _lone_axles(work, index)
            apart = events[reading["event"]]["time_us"] > run["clear_us"] and reading["t"] < busy - _LONE_APART_S
            if apart and 2 <= axles <= MOST_AXLES:
                _record_lone_vehicle(events, work, index, axles, run, found)
            else:
                for _ in range(axles):
                    events[reading["event"]]["fate"] = STRAY - found.progress[0]["vehicles"]
                    reading = work.readings[reading["next"]]


@compiled
def _arrival(first: Row, array: Array) -> float:
    """When the first axle was at the first strip, also if that strip missed it."""
    missed_m = first["first_x"] - array.positions_m[0]
    if first["direction"] < 0 or missed_m == 0 or speed_ms(first, first["first_t"]) < STANDSTILL_MS:
        return first["first_t"]
    guess = first["first_t"] - missed_m / speed_ms(first, first["first_t"])
    return guess - (position_m(first, guess) - array.positions_m[0]) / max(speed_ms(first, guess), STANDSTILL_MS)


@compiled
def _assign_events(
    events: Table, work: Scratch, start: int, size: int, end_t: float, axles: int, progress: Row
) -> float:
    """Seals the fate of the vehicle's events and of the strays among them, and gives its mean temperature."""
    for place in range(axles):
        work.paths[work.order[place]]["number"] = progress["axles"] - axles + place
    total, count = 0.0, 0
    for index in range(start, size):
        reading = work.readings[index]
        event = events[reading["event"]]
        if reading["claim"] >= 0:
            event["fate"], reading["claim"] = work.paths[reading["claim"]]["number"], _RECORDED
            if not isnan(event["temperature_c"]):
                total, count = total + event["temperature_c"], count + 1
        elif reading["claim"] == UNEXPLAINED and event["fate"] == OPEN:
            event["fate"], reading["claim"] = STRAY - progress["vehicles"] + 1, _RECORDED
        elif reading["t"] > end_t + 0.5 and reading["claim"] == FREE:
            break
    return total / count if count else nan


@compiled
def _lone_axles(work: Scratch, index: int) -> int:
    axles, reading = 1, work.readings[index]
    while reading["next"] >= 0 and reading["load_kg"] >= _LONE_KG:
        following = work.readings[reading["next"]]
        close = _LONE_GAP_S[0] < following["t"] - reading["t"] < _LONE_GAP_S[1]
        if following["claim"] != UNEXPLAINED or following["load_kg"] < _LONE_KG or not close:
            break
        axles, reading = axles + 1, following
    return axles


@compiled
def _record_lone_vehicle(events: Table, work: Scratch, index: int, axles: int, run: Row, found: Found) -> None:
    progress, event = found.progress[0], events[work.readings[index]["event"]]
    vehicle = found.vehicles[progress["vehicles"]]
    vehicle["time_us"], vehicle["start_us"] = event["time_us"], event["time_us"]
    vehicle["axles"], vehicle["flags"], vehicle["behind"] = axles, _FEW_STRIPS, run["behind"]
    vehicle["speed_ms"], vehicle["acceleration_ms2"], vehicle["temperature_c"] = nan, 0.0, event["temperature_c"]
    for number in range(progress["axles"], progress["axles"] + axles):
        reading = work.readings[index]
        for strip in range(found.hits.shape[1]):
            found.hits[number, strip] = reading["event"] if strip == reading["strip"] else -1
        found.axles[number]["speed_ms"], found.axles[number]["spacing_m"] = nan, nan
        events[reading["event"]]["fate"], vehicle["end_us"] = number, events[reading["event"]]["time_us"]
        reading["claim"], index = _RECORDED, reading["next"]
    progress["vehicles"], progress["axles"] = progress["vehicles"] + 1, progress["axles"] + axles
