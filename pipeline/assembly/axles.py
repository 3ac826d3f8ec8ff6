"""Finds the axle that a reading belongs to, by following it from strip to strip."""

from math import sqrt

from ..compiled import compiled, inlined, typed
from .layout import FREE, MAX_CHAIN, Array, Row, Scratch
from .motion import acceleration_variance, fit_path, position_m, position_variance, speed_ms, travelled_m

# Two spare paths, and no particular second reading.
_TRIAL, _CONTENDER, _ANY = typed(MAX_CHAIN + 1), typed(MAX_CHAIN + 2), typed(-1)
_SLOWEST_MS, _FASTEST_MS = 0.5, 70.0
# No two axles are closer than 0.7 m, so a second reading this near is the strip firing twice.
_ECHO_M = 0.5
# A speed is guessed from the first few free readings of the next few strips that have any.
_STRIPS_TRIED, _READINGS_TRIED = 4, 3
# Axles keep their order, so a path that leaves free readings behind it is probably jumping from axle to axle.
_OVERTAKING_COST = 0.3
_REVERSING_COST = 0.5


@compiled
def follow_behind(work: Scratch, array: Array, seed: int, slot: int, front: Row, horizon: float) -> None:
    """Fills path `slot` with the axle that starts at `seed` and moves as `front` does."""
    path, t = work.paths[slot], work.readings[seed]["t"]
    path["direction"], path["a"] = front["direction"], front["trend"]
    path["v"] = max(front["v"] + front["trend"] * (t - front["t"]), 0.1)
    path["var_a"] = front["var_a"] + acceleration_variance(path["v"]) / 4
    path["var_v"] = front["var_v"] + path["var_a"] * (t - front["t"]) ** 2 + (0.01 * path["v"]) ** 2
    _follow(work, array, seed, _ANY, slot, horizon)


@compiled
def follow_unknown(work: Scratch, array: Array, seed: int, slot: int, horizon: float) -> None:
    """Tries the plausible speeds in both directions, and keeps in `slot` whatever beats the path that is there."""
    start, trial, strips = work.readings[seed], work.paths[_TRIAL], len(array.positions_m)
    for direction in (1, -1):
        strip, strips_tried = start["strip"] + direction, 0
        while 0 <= strip < strips and strips_tried < _STRIPS_TRIED:
            second, tried = _first_free(work, strip), 0
            while second >= 0 and tried < _READINGS_TRIED:
                reading = work.readings[second]
                speed = abs(array.positions_m[strip] - array.positions_m[start["strip"]]) / (reading["t"] - start["t"])
                if 0 < speed < _SLOWEST_MS:
                    break
                if reading["claim"] == FREE and reading["tag"] == start["tag"] and 0 < speed <= _FASTEST_MS:
                    trial["direction"], trial["v"], trial["a"] = direction, speed, 0.0
                    trial["var_v"], trial["var_a"] = (0.3 * speed) ** 2, acceleration_variance(speed)
                    _follow(work, array, seed, second, _TRIAL, horizon)
                    trial["score"] += _OVERTAKING_COST * (_same_lag(work, seed, second) - tried)
                    tried += 1
                    if trial["score"] > work.paths[slot]["score"]:
                        _keep_trial(work, slot)
                    if is_beyond_doubt(work.paths[slot]):
                        return
                second = reading["next"]
            strips_tried += tried > 0
            strip += direction


@compiled
def collect_numbered(work: Scratch, array: Array, seed: int, slot: int, horizon: float) -> None:
    """Fills path `slot` with the readings to which the controller gave the seed's vehicle and axle number."""
    start, path, hits = work.readings[seed], work.paths[slot], work.hits[slot]
    path["hits"], path["rivals"], path["direction"], path["load_kg"] = 0, 0, 1, start["load_kg"]
    path["v"], path["a"], path["var_v"], path["var_a"] = 0.0, 0.0, 0.0, 0.0
    for strip in range(len(hits)):
        hits[strip], index = -1, _first_free(work, strip)
        while index >= 0 and work.readings[index]["t"] < start["t"] + 6 * array.quiet_s:
            reading = work.readings[index]
            if reading["claim"] == FREE and reading["tag"] == start["tag"] and reading["axle"] == start["axle"]:
                hits[strip], path["hits"] = index, path["hits"] + 1
                break
            index = reading["next"]
    fit_path(path, hits, work.readings, array.positions_m)
    if path["v"] < 0:
        path["direction"] = -1
        fit_path(path, hits, work.readings, array.positions_m)
    end_m = max(path["direction"] * array.positions_m[0], path["direction"] * array.positions_m[-1])
    path["complete"] = horizon - path["last_t"] > array.quiet_s or position_m(path, horizon) > end_m + 2


@compiled
def is_beyond_doubt(path: Row) -> bool:
    return path["hits"] >= 5 and path["score"] >= 0.75 * (path["hits"] + path["rivals"])


@compiled
def is_axle(path: Row) -> bool:
    """An axle shows on at least a third of the strips that reported anything while it crossed."""
    return path["hits"] >= 2 and 2 * path["hits"] >= path["rivals"] and path["score"] > 0.5 * path["hits"]


@compiled
def is_outbid(work: Scratch, array: Array, seed: int, size: int, slot: int, horizon: float) -> bool:
    """Whether one of the next readings starts a better path through some of the same readings."""
    contender = work.paths[_CONTENDER]
    for other in range(seed + 1, min(seed + 1 + _READINGS_TRIED, size)):
        if work.readings[other]["claim"] == FREE:
            contender["score"], contender["hits"] = -1e9, 0
            follow_unknown(work, array, other, _CONTENDER, horizon)
            if contender["score"] > work.paths[slot]["score"] + _OVERTAKING_COST:
                for strip in range(work.hits.shape[1]):
                    if work.hits[slot, strip] == work.hits[_CONTENDER, strip] >= 0:
                        return True
    return False


@compiled
def seed_is_foreign(work: Scratch, array: Array, seed: int, slot: int) -> bool:
    """A spurious reading just ahead of an axle can start that axle's path. It then fits far worse than the others."""
    path, own, others = work.paths[slot], 0.0, 0.0
    for strip in range(len(array.positions_m)):
        index = work.hits[slot, strip]
        if index >= 0:
            miss = position_m(path, work.readings[index]["t"]) - path["direction"] * array.positions_m[strip]
            own, others = (miss**2, others) if index == seed else (own, others + miss**2)
    return path["hits"] >= 5 and own > 4 * position_variance(path["v"]) and own > 4 * others / path["hits"]


@compiled
def claim(work: Scratch, slot: int) -> None:
    """Takes the path's readings, and their echoes."""
    path = work.paths[slot]
    for strip in range(work.hits.shape[1]):
        if work.hits[slot, strip] < 0:
            continue
        hit, index = work.readings[work.hits[slot, strip]], _first_free(work, strip)
        echo_s = _ECHO_M / max(speed_ms(path, hit["t"]), 1.0)
        while index >= 0 and work.readings[index]["t"] <= hit["t"] + echo_s:
            reading = work.readings[index]
            same = reading["tag"] == hit["tag"] and reading["axle"] == hit["axle"]
            if reading["claim"] == FREE and same and reading["t"] >= hit["t"] - echo_s:
                reading["claim"] = slot
            index = reading["next"]


@compiled
def _follow(work: Scratch, array: Array, seed: int, second: int, slot: int, horizon: float) -> None:
    """A Kalman filter on position, speed and acceleration, which takes the best reading in its gate on each strip."""
    path, hits, start = work.paths[slot], work.hits[slot], work.readings[seed]
    direction, strip = path["direction"], start["strip"]
    t, x, v, a, load = start["t"], direction * array.positions_m[strip], path["v"], path["a"], start["load_kg"]
    noise, jerk = position_variance(v), acceleration_variance(v)
    pxx, pxv, pxa, pvv, pva, paa = noise, 0.0, 0.0, path["var_v"], 0.0, path["var_a"]
    for other in range(len(hits)):
        hits[other] = -1
    hits[strip], path["hits"], path["complete"], path["load_kg"] = seed, 1, 1, load
    path["score"] = 1.0 - _REVERSING_COST * (direction < 0)
    strip = strip + direction if second < 0 else work.readings[second]["strip"]
    while 0 <= strip < len(hits):
        target = direction * array.positions_m[strip]
        widest = _ECHO_M + 0.1 * max(target - x - 1, 0.0)
        best, best_cost, index = -1, 1e9, _first_free(work, strip) if second < 0 else second
        while index >= 0:
            reading = work.readings[index]
            dt = reading["t"] - t
            miss = x + travelled_m(v, a, dt) - target
            if miss > widest or dt > array.quiet_s * 2:
                break
            if reading["claim"] == FREE and reading["tag"] == start["tag"]:
                spread = noise + pxx + dt * (2 * pxv + dt * (pvv + pxa + dt * (pva + dt * (paa / 4 + dt * jerk / 20))))
                if dt > 0 and abs(miss) <= min(widest, 0.08 + 4 * sqrt(spread)):
                    unlike = (reading["load_kg"] - load) / (reading["load_kg"] + load)
                    cost = 0.02 * miss**2 / spread + min(2 * unlike**2, 0.4)
                    if cost < best_cost:
                        best, best_cost = index, cost
                elif miss < 0:
                    path["score"] -= _OVERTAKING_COST
            index = reading["next"] if second < 0 else -1
        if best >= 0:
            dt = work.readings[best]["t"] - t
            x, v, t = x + travelled_m(v, a, dt), v + a * dt, work.readings[best]["t"]
            pxx += dt * (2 * pxv + dt * (pvv + pxa + dt * (pva + dt * (paa / 4 + dt * jerk / 20))))
            pxv += dt * (pvv + pxa + dt * (1.5 * pva + dt * (paa / 2 + dt * jerk / 8)))
            pxa += dt * (pva + dt * (paa / 2 + dt * jerk / 6))
            pvv += dt * (2 * pva + dt * (paa + dt * jerk / 3))
            pva += dt * (paa + dt * jerk / 2)
            paa += dt * jerk
            weight = 1 / (pxx + noise)
            kx, kv, ka, surprise = pxx * weight, pxv * weight, pxa * weight, target - x
            x, v, a = x + kx * surprise, v + kv * surprise, a + ka * surprise
            pvv, pva, paa = pvv - kv * pxv, pva - kv * pxa, paa - ka * pxa
            pxx, pxv, pxa = pxx * (1 - kx), pxv * (1 - kx), pxa * (1 - kx)
            hits[strip], path["hits"], path["score"] = best, path["hits"] + 1, path["score"] + 1 - min(best_cost, 0.8)
            path["load_kg"] = load = load + 0.3 * (work.readings[best]["load_kg"] - load)
        elif horizon - t < array.quiet_s and x + travelled_m(v, a, horizon - t) < target + widest:
            path["complete"] = 0
            break
        strip, second = strip + direction, -1
    fit_path(path, hits, work.readings, array.positions_m)
    path["rivals"] = _rivals(work, slot, min(t + 1.0, horizon))


@compiled
def _same_lag(work: Scratch, seed: int, second: int) -> int:
    """For how many of the next three readings of the seed's strip the other strip follows after the same time."""
    lag, count = work.readings[second]["t"] - work.readings[seed]["t"], 0
    for _ in range(3):
        seed, second = work.readings[seed]["next"], work.readings[second]["next"]
        if seed < 0 or second < 0 or abs(work.readings[second]["t"] - work.readings[seed]["t"] - lag) > 0.1 * lag:
            break
        count += 1
    return count


@inlined
def _rivals(work: Scratch, slot: int, until: float) -> int:
    """How many strips reported something, but not this axle."""
    count = 0
    for strip in range(work.hits.shape[1]):
        index = _first_free(work, strip)
        count += work.hits[slot, strip] < 0 <= index and work.readings[index]["t"] <= until
    return count


@inlined
def _first_free(work: Scratch, strip: int) -> int:
    while work.first[strip] >= 0 and work.readings[work.first[strip]]["claim"] != FREE:
        work.first[strip] = work.readings[work.first[strip]]["next"]
    return work.first[strip]


@compiled
def _keep_trial(work: Scratch, slot: int) -> None:
    work.paths[slot] = work.paths[_TRIAL]
    for strip in range(work.hits.shape[1]):
        work.hits[slot, strip] = work.hits[_TRIAL, strip]
