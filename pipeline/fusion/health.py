"""Finds dead, stuck, noisy and drifting strips at the end of each round, and takes them back when they recover."""

from math import log, sqrt

from ..compiled import compiled
from .least_squares import median
from .levelling import departures
from .model import DEAD, DRIFTING, NOISY, OK, STUCK, Row, Table

# Dead: reports fewer than this share of the axles. Stuck: its readings move less than this share of the loads' moves.
_DEAD_SHARE, _STUCK_SHARE = 0.25, 0.05
# Noisy: three times the median strip's noise, and 4% more, added in quadrature.
_NOISY_TIMES, _NOISY_FLOOR = 3.0, 0.04
# Drifting: this far from what the other strips predict, or from its anchor. Where the strips all scatter more, as
# polymer ones do with temperature, the limit is this many robust standard deviations of theirs.
_STEP, _CREEP, _DEVIATIONS = 0.05, 0.07, 5.0
# Rounds in a row that make a symptom a fault, and a recovery real.
_ROUNDS_TO_FAIL, _ROUNDS_TO_RECOVER = 3, 6
# Fewer strips cannot tell which of them is wrong; nor can strips whose gains are not yet known.
_FEWEST_STRIPS, _FEWEST_ROUNDS = 4, 4
_RECENT_WEIGHT = 0.5


@compiled
def examine(strips: Table, lane: Row, time_us: int, scratch: Table, changes: Table, logged: int) -> int:
    """Logs each change of health in `changes`, and gives their new number."""
    healthy, worst, worst_z = 0, -1, 0.0
    for index in range(len(strips)):
        strip = strips[index]
        if strip["weight"] > 0:
            strip["recent_offset"] += _RECENT_WEIGHT * (strip["offset"] / strip["weight"] - strip["recent_offset"])
        if strip["health"] == OK and strip["weight"] > 0:
            scratch[healthy], healthy = abs(strip["recent_offset"]), healthy + 1
            # One strip's step also shows in its neighbours' predictions, so only the clearest case is heard.
            z = abs(strip["recent_offset"]) / sqrt(strip["foreseen"] / strip["weight"] + strip["noise"])
            if z > worst_z:
                worst, worst_z = index, z
    step = max(_STEP, _DEVIATIONS * 1.4826 * median(scratch, healthy)) if healthy else _STEP
    noise = _usual_noise(strips, scratch)
    middle, spread = departures(strips, scratch, healthy > 0)
    for index in range(len(strips)):
        strip = strips[index]
        if strip["due"] == 0:
            continue
        comparable = strip["health"] != OK or (healthy >= _FEWEST_STRIPS and 2 * healthy > len(strips))
        gain = strip["gain"] * (1 + strip["recent_offset"] * (index == worst))
        creep = log(gain / strip["anchor"]) - middle if strip["anchor"] > 0 else 0.0
        crept = abs(creep) > max(_CREEP, _DEVIATIONS * spread)
        symptom, size = _symptom(strip, comparable, noise, step if index == worst or strip["health"] else 1e9)
        if symptom == OK and comparable and crept and strip["health"] == OK:
            symptom, size = DRIFTING, gain / strip["anchor"] - 1
        if _judge(strip, symptom, size, lane["round_us"], time_us):
            if crept and symptom != OK and strip["health"] == DRIFTING:
                strip["recent_offset"], strip["gain"] = gain / strip["anchor"] - 1, strip["anchor"]
            logged = _log(changes, logged, strips, index, time_us)
    return logged


@compiled
def level_anew(strips: Table, time_us: int, changes: Table, logged: int) -> int:
    """A new calibration accepts the strips as they are now. That is how a replaced strip comes back."""
    for index in range(len(strips)):
        strip = strips[index]
        if strip["health"] == DRIFTING:
            strip["symptom"], strip["anchor"], strip["rounds"] = OK, 0.0, 1
            logged = _log(changes, logged, strips, index, time_us)
    return logged


@compiled
def _symptom(strip: Row, comparable: bool, usual_noise: float, step: float) -> tuple[int, float]:
    """A strip that is out must do twice as well as one that is in."""
    leniency = 1.0 if strip["health"] == OK else 0.5
    if strip["seen"] * leniency < _DEAD_SHARE * strip["due"]:
        return DEAD, 1 - strip["seen"] / strip["due"]
    if strip["moved"] < _STUCK_SHARE * strip["stirred"]:
        return STUCK, strip["moved"] / strip["stirred"]
    if comparable and strip["weight"] > 0:
        offset = strip["offset"] / strip["weight"]
        noise = ((strip["square"] - strip["foreseen"]) / strip["weight"] - offset**2) / (1 + max(offset, 0.0)) ** 2
        if noise > leniency * (_NOISY_TIMES**2 * usual_noise + _NOISY_FLOOR**2):
            return NOISY, sqrt(noise)
        # A strip that is out is judged by several rounds, lest one round's luck keep it out or let it in.
        judged = offset if strip["health"] == OK else strip["recent_offset"]
        if strip["rounds"] >= _FEWEST_ROUNDS and abs(judged) > leniency * step:
            return DRIFTING, offset
    return OK, 0.0


@compiled
def _judge(strip: Row, symptom: int, size: float, round_us: int, time_us: int) -> bool:
    """Whether the strip's health has changed."""
    was_ok = strip["health"] == OK
    continues = (symptom != OK) == (strip["symptom"] != OK) if was_ok else symptom == strip["symptom"]
    strip["streak"], strip["symptom"] = (strip["streak"] + 1 if continues else 1), symptom
    if was_ok and symptom != OK and strip["streak"] == 1:
        strip["since_us"] = round_us
    if symptom != OK and (was_ok or symptom == strip["health"]):
        strip["size"] = size
    needed = _ROUNDS_TO_RECOVER if not was_ok else (2 if symptom in (DEAD, STUCK) else _ROUNDS_TO_FAIL)
    if symptom == strip["health"] or strip["streak"] < needed:
        return False
    if was_ok:
        strip["raised_us"] = time_us
    if symptom != OK:
        strip["health"], strip["size"] = symptom, size
    return True


@compiled
def _log(changes: Table, logged: int, strips: Table, index: int, time_us: int) -> int:
    """Records a change of health, and takes back a strip that has no symptom left."""
    strip, change = strips[index], changes[logged]
    change["strip"], change["health"], change["size"], change["time_us"] = (
        index,
        strip["health"],
        strip["size"],
        time_us,
    )
    change["raised_us"], change["since_us"] = strip["raised_us"], strip["since_us"]
    change["cleared"] = strip["symptom"] == OK
    if change["cleared"]:
        strip["health"] = OK
        if strip["rounds"] < _FEWEST_ROUNDS:  # Its gain is not known, or no longer.
            strip["gain"], strip["recent_offset"] = strip["gain"] * (1 + strip["recent_offset"]), 0.0
    return logged + 1


@compiled
def _usual_noise(strips: Table, scratch: Table) -> float:
    for index in range(len(strips)):
        scratch[index] = strips[index]["noise"]
    return median(scratch, len(strips))
