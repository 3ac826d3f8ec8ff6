"""Weighs vehicles one after the other, and lets the lane learn after each round of them."""

from math import isnan, nan, sqrt
from typing import NamedTuple

from ...schemas.vehicles import Flag
from ..compiled import compiled, compiled_entry, typed
from .health import examine, level_anew
from .learning import learn, note_bands, note_presence, note_strips
from .least_squares import PRIOR_READINGS, Axle, estimate, prepare
from .levelling import level
from .model import REFERENCE_SPEED_MS, ROUND_VEHICLES, Geometry, Row, Table

_FEW_STRIPS, _DISAGREEMENT = int(Flag.FEW_STRIPS), int(Flag.DISAGREEMENT)
_MOTION_UNKNOWN = int(Flag.STOPPED | Flag.REVERSED | Flag.AXLE_COUNT)
# A valid axle has readings from this share of the strips: 6 of 16.
_LEAST_SHARE = 0.35
# Readings disagree when they spread by the first ratio and bounce cannot explain it, or by the second in any case.
# On a rough road the limits rise with the usual spread: to flag trucks that merely bounce would flatter the lane.
_SPREAD, _ANY_SPREAD, _SPREAD_TIMES, _UNEXPLAINED = 0.2, 0.45, 3.3, 6.0
# Axles whose speeds differ by less than this ratio share one covariance matrix.
_SAME_SPEED = 0.02
_ZERO = typed(0)


class Crossings(NamedTuple):
    """`readings_kg` has a row for each axle, with 0 for a missing reading. `flags` is added to."""

    time_us: Table
    axles: Table
    calibration: Table
    flags: Table
    speed_ms: Table
    readings_kg: Table


class Weights(NamedTuple):
    """For each axle. `used` has a bit for each strip whose reading counted."""

    load_kg: Table
    u_kg: Table
    used: Table


@compiled_entry
def weigh(
    crossings: Crossings,
    weights: Weights,
    lanes: Table,
    strips: Table,
    geometry: Geometry,
    axle: Axle,
    sums: Table,
    changes: Table,
) -> int:
    """Fills `weights`, and gives the number of `changes` of health."""
    lane, first, logged = lanes[0], _ZERO, _ZERO
    for vehicle in range(len(crossings.axles)):
        time_us, axles, prepared_ms = crossings.time_us[vehicle], crossings.axles[vehicle], -1.0
        if crossings.calibration[vehicle] > lane["calibration"]:
            lane["calibration"], logged = crossings.calibration[vehicle], level_anew(strips, time_us, changes, logged)
        teaches = crossings.flags[vehicle] & _MOTION_UNKNOWN == 0 and (
            len(strips) == 2 or not isnan(crossings.speed_ms[first])
        )
        for row in range(first, first + axles):
            speed_ms = REFERENCE_SPEED_MS if isnan(crossings.speed_ms[row]) else crossings.speed_ms[row]
            if abs(speed_ms - prepared_ms) > _SAME_SPEED * speed_ms:
                prepare(axle, geometry, lane, strips, speed_ms)
                prepared_ms = speed_ms
            for strip in range(len(strips)):
                axle.load[strip] = crossings.readings_kg[row, strip] / strips[strip]["gain"]
            flags, total, trust = _weigh_axle(axle, strips, weights, row)
            crossings.flags[vehicle] |= flags
            if teaches:
                note_presence(axle, strips, weights.load_kg[row])
            if teaches and trust > 0:
                note_strips(axle, strips, weights.load_kg[row], total, trust)
                # The axles of a vehicle bounce much alike, so one of them tells nearly as much as all.
                if row - first == lane["vehicles"] % axles:
                    note_bands(axle, geometry, lane, total, trust, sums)
        first += axles
        if teaches:
            logged = _count_vehicle(lane, strips, time_us, axle.pivot, changes, logged)
    return logged


@compiled
def _weigh_axle(axle: Axle, strips: Table, weights: Weights, row: int) -> tuple[int, float, float]:
    """Gives the axle's flags, the sum of its weights, and how far it is to be trusted as a lesson."""
    load, total, misfit, used, wild = estimate(axle, strips)
    if used == 0:
        count = 0
        for reading in axle.load:
            load, count = load + reading, count + (reading > 0)
        weights.load_kg[row], weights.u_kg[row], weights.used[row] = load / count, nan, 0
        return _FEW_STRIPS, 0.0, 0.0
    bits, spread = 0, 0.0
    for strip in range(len(strips)):
        if axle.used[strip]:
            bits, spread = bits | 1 << strip, spread + (axle.load[strip] / load - 1) ** 2 / used
    scale = (misfit + PRIOR_READINGS) / (used - 1 + PRIOR_READINGS)
    weights.load_kg[row], weights.u_kg[row], weights.used[row] = load, load * sqrt(scale / total), bits
    usual = axle.by_distance[0, -1] + strips[0]["noise"]
    unexplained = spread > max(_SPREAD**2, _SPREAD_TIMES**2 * usual) and scale > _UNEXPLAINED
    disagree = (
        3 * wild >= used + wild or unexplained or spread > max(_ANY_SPREAD**2, (1.5 * _SPREAD_TIMES) ** 2 * usual)
    )
    few = used < max(2, _LEAST_SHARE * len(strips))
    return _FEW_STRIPS * few | _DISAGREEMENT * disagree, total, 1 / scale if used >= 2 else 0.0


@compiled
def _count_vehicle(lane: Row, strips: Table, time_us: int, scratch: Table, changes: Table, logged: int) -> int:
    if lane["vehicles"] % ROUND_VEHICLES == 0:
        lane["round_us"] = time_us
    lane["vehicles"] += 1
    if lane["vehicles"] % ROUND_VEHICLES == 0:
        logged = examine(strips, lane, time_us, scratch, changes, logged)
        level(strips, scratch)
        learn(lane, strips)
    return logged
