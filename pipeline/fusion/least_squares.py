"""Generalised least squares for one axle, by the sweep operator.

Sweeping a covariance matrix on the strips in use gives minus their inverse covariance and, for every other strip, the
regression that predicts it. Sweeping one strip back takes it out, so a missing or wild reading costs only itself.
"""

from typing import NamedTuple

from ..compiled import compiled, inlined
from .model import LAG_STEP_S, REFERENCE_SPEED_MS, Geometry, Row, Table

# Vehicles differ in how much they bounce. The lane's usual amount counts as this many readings of the axle's own.
PRIOR_READINGS = 5.0
# A reading is wild beyond this many standard deviations from what the others predict.
_WILD = 4.5
# Beyond this ratio to the median a reading is wild whatever the others say: two such would hide each other.
_GROSS_RATIO = 2.5


class Axle(NamedTuple):
    """Working space. `lane_matrix` is swept on the healthy strips, and `matrix` on those in `used`."""

    lane_matrix: Table
    matrix: Table
    used: Table
    load: Table
    weight: Table
    pull: Table
    pivot: Table
    by_distance: Table


@compiled
def prepare(axle: Axle, geometry: Geometry, lane: Row, strips: Table, speed_ms: float) -> None:
    """The covariance at this speed, swept on the healthy strips."""
    power, table, bands = max(speed_ms, 2.0) / REFERENCE_SPEED_MS, geometry.correlation, geometry.correlation.shape[1]
    for distance in range(len(geometry.distances_m)):
        lag = min(geometry.distances_m[distance] / (speed_ms * LAG_STEP_S), len(table) - 2.0)
        row, total = int(lag), 0.0
        for band in range(bands):
            share = power * (table[row, band] + (lag - row) * (table[row + 1, band] - table[row, band]))
            axle.by_distance[distance, band], total = share, total + share * lane["power"][band]
        axle.by_distance[distance, bands] = total
    for i in range(len(strips)):
        for j in range(len(strips)):
            axle.lane_matrix[i, j] = axle.by_distance[geometry.distance_of[i, j], bands]
        axle.lane_matrix[i, i] = 1.002 * axle.lane_matrix[i, i] + strips[i]["noise"]
    for i in range(len(strips)):
        if strips[i]["health"] == 0:
            _sweep(axle.lane_matrix, axle.pivot, i, 1.0)


@compiled
def estimate(axle: Axle, strips: Table) -> tuple[float, float, float, int, int]:
    """From `axle.load`: the load, the sum of the weights, the misfit, and how many readings were used and wild."""
    count = len(strips)
    for i in range(count):
        for j in range(count):
            axle.matrix[i, j] = axle.lane_matrix[i, j]
    used, lightest, heaviest = 0, 1e18, 0.0
    for i in range(count):
        axle.used[i] = strips[i]["health"] == 0
        if axle.used[i] and axle.load[i] > 0:
            used, lightest, heaviest = used + 1, min(lightest, axle.load[i]), max(heaviest, axle.load[i])
        elif axle.used[i]:
            _leave_out(axle, i)
    wild = _leave_out_gross(axle) if used >= 3 and heaviest > _GROSS_RATIO * lightest else 0
    while used > wild:
        load, total, misfit = _solve(axle)
        worst, surprise = _most_surprising(axle, total)
        rest = (misfit - surprise + PRIOR_READINGS) / (used - wild - 2 + PRIOR_READINGS)
        if used - wild < 4 or 3 * wild >= used or surprise < _WILD**2 * rest:
            return load, total, misfit, used - wild, wild
        _leave_out(axle, worst)
        wild += 1
    return 0.0, 0.0, 0.0, 0, wild


@inlined
def prediction_error(axle: Axle, strip: int, load: float, total: float) -> tuple[float, float]:
    """By what ratio the strip's reading differs from what the other strips predict, and the variance of that."""
    if axle.used[strip]:
        variance = 1 / (-axle.matrix[strip, strip] - axle.weight[strip] ** 2 / total)
        return axle.pull[strip] * variance, variance
    variance = axle.matrix[strip, strip] + (1 + axle.weight[strip]) ** 2 / total
    return axle.load[strip] / load - 1 + axle.pull[strip], variance


@compiled
def _solve(axle: Axle) -> tuple[float, float, float]:
    """Leaves the inverse covariance times ones in `weight`, and times the relative residuals in `pull`."""
    count = len(axle.load)
    for j in range(count):
        axle.weight[j], axle.pull[j] = 0.0, 0.0
    for i in range(count):
        if axle.used[i]:
            reading = axle.load[i]
            for j in range(count):
                axle.weight[j] -= axle.matrix[i, j]
                axle.pull[j] -= axle.matrix[i, j] * reading
    total = weighted = lightest = 0.0
    for i in range(count):
        if axle.used[i]:
            total, weighted = total + axle.weight[i], weighted + axle.pull[i]
            lightest = min(lightest, axle.load[i]) if lightest else axle.load[i]
    # Some weights can be negative, so readings that make no sense could otherwise give a load below 0.
    load, misfit = max(weighted / total, 0.5 * lightest), 0.0
    for i in range(count):
        axle.pull[i] = axle.pull[i] / load - axle.weight[i]
        if axle.used[i]:
            misfit += axle.pull[i] * (axle.load[i] / load - 1)
    return load, total, max(misfit, 0.0)


@compiled
def _most_surprising(axle: Axle, total: float) -> tuple[int, float]:
    worst, most = 0, 0.0
    for i in range(len(axle.load)):
        if axle.used[i]:
            precision = -axle.matrix[i, i] - axle.weight[i] ** 2 / total
            if axle.pull[i] ** 2 > most * precision and precision > 1e-9:
                worst, most = i, axle.pull[i] ** 2 / precision
    return worst, most


@compiled
def _leave_out_gross(axle: Axle) -> int:
    count = wild = 0
    for i in range(len(axle.load)):
        if axle.used[i]:
            axle.pull[count], count = axle.load[i], count + 1
    middle = median(axle.pull, count)
    for i in range(len(axle.load)):
        if axle.used[i] and not middle / _GROSS_RATIO <= axle.load[i] <= middle * _GROSS_RATIO:
            _leave_out(axle, i)
            wild += 1
    return wild


@compiled
def _leave_out(axle: Axle, strip: int) -> None:
    _sweep(axle.matrix, axle.pivot, strip, -1.0)
    axle.used[strip] = False


@inlined
def _sweep(matrix: Table, pivot: Table, k: int, sign: float) -> None:
    count, inverse = len(pivot), 1 / matrix[k, k]
    for j in range(count):
        pivot[j] = matrix[k, j]
    for i in range(count):
        factor = pivot[i] * inverse
        for j in range(count):
            matrix[i, j] -= factor * pivot[j]
    for j in range(count):
        matrix[k, j] = matrix[j, k] = sign * pivot[j] * inverse
    matrix[k, k] = -inverse


@compiled
def median(values: Table, count: int) -> float:
    """Of the first `count` values, which it sorts."""
    for i in range(1, count):
        value, place = values[i], i
        while place and values[place - 1] > value:
            values[place], place = values[place - 1], place - 1
        values[place] = value
    return (values[(count - 1) // 2] + values[count // 2]) / 2
