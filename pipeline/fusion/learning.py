"""Learns each band's power and each strip's noise from ordinary traffic, by restricted maximum likelihood.

At the best fit a component explains as much of the residuals (`found`) as the model expects of it (`expected`). Each
round moves every component a step towards that.
"""

from math import sqrt

from ..compiled import compiled
from .least_squares import Axle, prediction_error
from .model import OK, ROUND_VEHICLES, Geometry, Row, Table

# One wild reading may count for no more than this ratio.
_MOST_ERROR = 0.6
_LEAST_POWER, _MOST_POWER, _LEAST_NOISE = 0.004**2, 0.3**2, 0.005**2
# Fewer strips cannot tell the bands apart, and scale them together.
_STRIPS_FOR_BANDS = 6
_SLOWEST_RATE = 0.06


@compiled
def note_strips(axle: Axle, strips: Table, load: float, total: float, trust: float) -> None:
    """Adds one axle to each strip's sums. `trust` is low for an axle that bounces more than most."""
    for index in range(len(strips)):
        strip, reading = strips[index], axle.load[index]
        if reading > 0:
            error, variance = prediction_error(axle, index, load, total)
            error = min(max(error, -_MOST_ERROR), _MOST_ERROR)
            strip["weight"] += trust
            strip["level"] += trust * min(reading / load - 1, _MOST_ERROR)
            strip["offset"] += trust * error
            strip["square"] += trust * error**2
            strip["foreseen"] += trust * (variance - strip["noise"])
            if axle.used[index]:
                strip["found"] += trust * axle.pull[index] ** 2
                strip["expected"] += 1 / variance


@compiled
def note_presence(axle: Axle, strips: Table, load: float) -> None:
    for index in range(len(strips)):
        strip, reading = strips[index], axle.load[index] * strips[index]["gain"]
        strip["due"] += 1
        if reading > 0:
            strip["seen"] += 1
            strip["moved"] += abs(reading - strip["last_kg"])
            strip["stirred"] += abs(load - strip["last_axle_kg"])
            strip["last_kg"], strip["last_axle_kg"] = reading, load


@compiled
def note_bands(axle: Axle, geometry: Geometry, lane: Row, total: float, trust: float, sums: Table) -> None:
    for distance in range(len(geometry.distances_m)):
        sums[distance, 0], sums[distance, 1] = 0.0, 0.0
    for i in range(len(axle.load)):
        for j in range(i + 1 if axle.used[i] else 0):
            if axle.used[j]:
                distance, pairs = geometry.distance_of[i, j], 1.0 + (i != j)
                sums[distance, 0] += pairs * axle.pull[i] * axle.pull[j]
                sums[distance, 1] -= pairs * (axle.matrix[i, j] + axle.weight[i] * axle.weight[j] / total)
    for distance in range(len(geometry.distances_m)):
        for band in range(len(lane["power"])):
            lane["found"][band] += trust * sums[distance, 0] * axle.by_distance[distance, band]
            lane["expected"][band] += sums[distance, 1] * axle.by_distance[distance, band]


@compiled
def learn(lane: Row, strips: Table) -> None:
    """Ends a round."""
    rate = max(_SLOWEST_RATE, 0.8 / sqrt(lane["vehicles"] / ROUND_VEHICLES))
    found = expected = 0.0
    for band in range(len(lane["power"])):
        found += lane["power"][band] * lane["found"][band]
        expected += lane["power"][band] * lane["expected"][band]
    for band in range(len(lane["power"])):
        if len(strips) >= _STRIPS_FOR_BANDS:
            found, expected = lane["found"][band], lane["expected"][band]
        lane["power"][band] = min(max(lane["power"][band] * _step(found, expected, rate), _LEAST_POWER), _MOST_POWER)
        lane["found"][band], lane["expected"][band] = 0.0, 0.0
    usual = 0.0
    for strip in strips:
        if strip["health"] == OK:
            strip["noise"] = max(strip["noise"] * _step(strip["found"], strip["expected"], rate), _LEAST_NOISE)
        usual += sqrt(strip["noise"]) / len(strips)
    for strip in strips:
        # The weights would pile up on a strip that seems far quieter than the rest, and be wrong if it only seems so.
        strip["noise"] = min(max(strip["noise"], (0.6 * usual) ** 2), _MOST_POWER)
        strip["due"] = strip["seen"] = strip["level"] = strip["weight"] = strip["offset"] = strip["square"] = 0.0
        strip["foreseen"] = strip["found"] = strip["expected"] = strip["moved"] = strip["stirred"] = 0.0


@compiled
def _step(found: float, expected: float, rate: float) -> float:
    return 1 + rate * (min(found / expected, 4.0) - 1) if expected > 1e-6 else 1.0
