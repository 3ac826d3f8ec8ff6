"""The motion of an axle: fitted to its readings, and compared with that of the axle in front."""

from math import sqrt

from ..compiled import compiled
from .layout import Row, Table

STANDSTILL_MS = 0.6


@compiled
def position_variance(speed_ms: float) -> float:
    """Of one reading, in m²: strips are laid to 15 mm, and clocks agree to a millisecond."""
    return (0.015 + 0.001 * speed_ms) ** 2


@compiled
def acceleration_variance(speed_ms: float) -> float:
    """Of a vehicle not yet seen, in (m/s²)². One that crawls cannot brake hard and still arrive."""
    return min(2.0, 0.3 + 0.12 * speed_ms**2) ** 2


@compiled
def travelled_m(speed_ms: float, acceleration_ms2: float, seconds: float) -> float:
    """Braking ends at rest, not in reverse."""
    if acceleration_ms2 < 0 < seconds:
        seconds = min(seconds, max(speed_ms, 0.0) / -acceleration_ms2)
    return (speed_ms + 0.5 * acceleration_ms2 * seconds) * seconds


@compiled
def fit_path(path: Row, hits: Table, readings: Table, positions_m: Table) -> None:
    """Least squares, with a prior that holds the acceleration near 0 when the strips are too few to show it.

    A single reading keeps the speed that the path came with.
    """
    sum_t = sum_x = 0.0
    path["first_t"], path["last_t"] = 1e18, -1e18
    for strip in range(len(hits)):
        if hits[strip] >= 0:
            t, x = readings[hits[strip]]["t"], path["direction"] * positions_m[strip]
            sum_t, sum_x, path["last_t"] = sum_t + t, sum_x + x, max(path["last_t"], t)
            if t < path["first_t"]:
                path["first_t"], path["first_x"] = t, x
    n = path["hits"]
    path["t"], path["x"] = sum_t / n, sum_x / n
    t2 = t3 = t4 = xt = xt2 = 0.0
    for strip in range(len(hits)):
        if hits[strip] >= 0:
            t, x = readings[hits[strip]]["t"] - path["t"], path["direction"] * positions_m[strip] - path["x"]
            t2, t3, t4, xt, xt2 = t2 + t * t, t3 + t * t * t, t4 + t * t * t * t, xt + x * t, xt2 + x * t * t
    if t2 <= 0:
        return
    noise = position_variance(abs(xt / t2))
    cross, curve = t3 / 2, (t4 - t2 * t2 / n) / 4 + noise / acceleration_variance(xt / t2)
    determinant = t2 * curve - cross * cross
    path["v"], path["a"] = (xt * curve - xt2 / 2 * cross) / determinant, (xt2 / 2 * t2 - xt * cross) / determinant
    path["var_v"], path["var_a"] = noise * curve / determinant, noise * t2 / determinant
    path["x"] -= path["a"] * t2 / n / 2


@compiled
def position_m(path: Row, t: float) -> float:
    return path["x"] + travelled_m(path["v"], path["a"], t - path["t"])


@compiled
def speed_ms(path: Row, t: float) -> float:
    return path["v"] + path["a"] * (t - path["t"])


@compiled
def spacing_m(front: Row, rear: Row) -> float:
    """Taken halfway between the two crossings, where an error in the acceleration cancels."""
    t = (front["t"] + rear["t"]) / 2
    return position_m(front, t) - position_m(rear, t)


@compiled
def move_together(front: Row, rear: Row) -> bool:
    """Axles of one vehicle have the same speed at the same moment; those of two vehicles seldom do."""
    if front["direction"] != rear["direction"]:
        return False
    t, half = (front["t"] + rear["t"]) / 2, abs(rear["t"] - front["t"]) / 2
    noise = sqrt(front["var_v"] + rear["var_v"] + (sqrt(front["var_a"]) + sqrt(rear["var_a"])) ** 2 * half**2)
    uneven_braking = (abs(front["a"] - rear["a"]) + 0.3 * (abs(front["a"]) + abs(rear["a"]))) * half
    return abs(speed_ms(front, t) - speed_ms(rear, t)) <= 3 * noise + uneven_braking + 0.015 * abs(front["v"])


@compiled
def time_after(path: Row, distance_m: float) -> float:
    """When the axle is this far past its first reading, if it brakes as hard as its readings allow."""
    ahead = path["first_x"] + distance_m - path["x"]
    squared = path["v"] ** 2 + 2 * (path["a"] - 2 * sqrt(path["var_a"])) * max(ahead, 0.0)
    return path["t"] + 2 * ahead / (max(path["v"], 1e-3) + sqrt(max(squared, 0.0)))
