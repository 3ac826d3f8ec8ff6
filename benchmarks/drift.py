"""Delay and false alarms of the alerts, on simulated lanes with the default settings.

    python benchmarks/drift.py [bias] [traffic] [quiet] [strips] [speed]

Only `strips` runs strip events through assembly and fusion. The other parts feed the detectors simulated vehicles and
errors of a stated spread. `docs/alerts.md` has the results.
"""

import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NoReturn

import numpy as np

# In place of this folder, whose scripts would hide libraries of the same name.
sys.path.pop(0)
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.drifting import (
    at,
    day_of,
    passes_with,
    reference_days,
    scaled,
    stepped,
    temperature_c,
    traffic,
    unkind,
    urban,
)

from wimwatch.pipeline.assembly.arrivals import arrivals_by_lane
from wimwatch.pipeline.drift.bias import bias_alerts
from wimwatch.pipeline.drift.silence import silence_alerts
from wimwatch.pipeline.drift.tally import tally
from wimwatch.pipeline.drift.traffic import watch_traffic
from wimwatch.pipeline.lane import step
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import Fault, Mix, Scenario
from wimwatch.schemas.alerts import Alert, AlertSettings
from wimwatch.schemas.config import Station
from wimwatch.schemas.state import LaneState
from wimwatch.schemas.vehicles import Floats, Passes, Vehicles

SETTINGS = AlertSettings()
# Sixteen strips whose gains are 3% apart leave an uncalibrated lane off by this much, as `strips` measures.
OFFSET_SD = 0.01
BIAS_RUNS, TRAFFIC_RUNS, REFERENCE_YEARS, TRAFFIC_YEARS = 1000, 200, 200, 25
STRIP_BIAS_RUNS, STRIP_TRAFFIC_RUNS = 200, 5


def table(*headings: str) -> None:
    print("\n| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def delays(name: str, values: Iterable[float], limit: float, unit: str) -> None:
    """A run with no alert, or with one before the fault, counts as never caught."""
    delay = np.array(list(values), float)
    delay[delay < 0] = np.inf
    median, slow = (f"{value:.3g}" for value in np.quantile(delay, [0.5, 0.95], method="inverted_cdf"))
    row(name, f"{median} {unit}", f"{slow} {unit}", f"{np.mean(delay <= limit):.1%} within {limit:g} {unit}")


def first_day(alerts: list[Alert]) -> float:
    return day_of(alerts[0].raised_us) if alerts else np.inf


def noise(sd: float, count: int, rng: np.random.Generator) -> Floats:
    """Student's t on five degrees of freedom: one error in a hundred lies beyond 3.1 standard deviations."""
    return sd * rng.standard_t(5, count) * np.sqrt(3 / 5)


def step_delay(seed: int, size: float, sd: float, before: int, offset_sd: float) -> float:
    rng = np.random.default_rng([1, seed])
    days = reference_days(40, (before + 200) / 40, rng)
    errors = rng.normal(0, offset_sd) + noise(sd, len(days), rng)
    errors[before:] = (1 + errors[before:]) * (1 + size * rng.choice([-1, 1])) - 1
    raised = first_day(bias_alerts(passes_with(errors, days), [], SETTINGS))
    return passes_until(raised, days[before:])


def passes_until(raised_day: float, days_since_fault: Floats) -> float:
    count = np.sum(days_since_fault <= raised_day + 1e-9)
    return count if count and np.isfinite(raised_day) else np.inf


def ramp_reached(seed: int, sd: float, from_day: int) -> float:
    rng = np.random.default_rng([2, seed])
    days = reference_days(5, from_day + 60, rng)
    errors = rng.normal(0, OFFSET_SD) + noise(sd, len(days), rng)
    errors += rng.choice([-1, 1]) * 0.001 * np.maximum(days - from_day, 0)
    return 0.1 * (first_day(bias_alerts(passes_with(errors, days), [], SETTINGS)) - from_day)


def bias() -> None:
    table("fault, spread of errors", "median", "95% of runs", "caught")
    for name, *case, limit in [
        ("3% step after 80 passes, 0.5%", 0.03, 0.005, 80, OFFSET_SD, 10),
        ("3% step after 80 passes, 0.75%", 0.03, 0.0075, 80, OFFSET_SD, 10),
        ("3% step after 80 passes, 1%", 0.03, 0.01, 80, OFFSET_SD, 10),
        ("3% step after 20 passes, 0.75%", 0.03, 0.0075, 20, OFFSET_SD, 10),
        ("3% off from the first pass, 0.75%", 0.03, 0.0075, 0, 0.0, 20),
        ("10% step after 80 passes, 5%", 0.10, 0.05, 80, OFFSET_SD, 20),
    ]:
        delays(name, (step_delay(seed, *case) for seed in range(BIAS_RUNS)), limit, "passes")
    for sd, from_day in [(0.005, 10), (0.01, 10), (0.0075, 0)]:
        name = f"ramp of 0.1% a day from day {from_day}, {100 * sd:g}%"
        delays(name, (ramp_reached(seed, sd, from_day) for seed in range(BIAS_RUNS)), 3, "%")


def weighed(vehicles: Vehicles, rng: np.random.Generator) -> Vehicles:
    """As a compensated lane reads them: 1% of noise, and 0.03% per kelvin that the compensation left."""
    warmer = temperature_c(day_of(vehicles.time_us)) - 18
    return scaled(vehicles, 1 + rng.normal(0, 0.01, len(vehicles)) + 0.0003 * warmer)


def traffic_delay(seed: int, size: float, lane: Callable[[int, int, int], Vehicles]) -> float:
    """The step comes 14 days after the first vehicle, which comes at any hour of the week."""
    rng = np.random.default_rng([3, seed])
    start = rng.uniform(0, 7)
    vehicles = lane(19, seed, int(start))
    vehicles = weighed(vehicles.take(np.flatnonzero(vehicles.time_us >= at(start))), rng)
    onset = day_of(vehicles.time_us[0]) + 14
    tallies = tally(stepped(vehicles, size * rng.choice([-1, 1]), onset))
    return 24 * (first_day(watch_traffic(*tallies, at(30), [], "UTC", SETTINGS).alerts) - onset)


def mixed_fleet(days: int, seed: int, first_day: int) -> Vehicles:
    """Trucks of one type scatter by 25%, as recorded ones do, and their trade is steady."""
    trucks = traffic(days, seed, first_day, cars=0, trade_spread=0.003)
    return scaled(trucks, np.random.default_rng([7, seed]).lognormal(0, 0.25, len(trucks)))


def traffic_drift() -> None:
    table("fault, lane", "median", "95% of runs", "caught")
    for name, size, lane, limit in [
        ("5% step, cars and trucks", 0.05, traffic, 24),
        ("5% step, trucks only", 0.05, lambda *run: traffic(*run, cars=0), 24),
        ("5% step, cars only", 0.05, lambda *run: traffic(*run, cars=1), 24),
        ("5% step, trucks only, of very mixed build", 0.05, mixed_fleet, 24),
        ("10% step, urban", 0.10, urban, 72),
        ("10% step, all loads move together by 1.5%", 0.10, lambda *run: traffic(*run, daily_spread=0.015), 72),
    ]:
        delays(name, (traffic_delay(seed, size, lane) for seed in range(TRAFFIC_RUNS)), limit, "h")


def false_bias_alerts(seed: int, sd: float, per_day: int, offset: float | None, per_kelvin: float) -> int:
    """One match in 500 is wild. The temperature swings by 25 K each day."""
    rng = np.random.default_rng([4, seed])
    days = reference_days(per_day, 365, rng)
    errors = noise(sd, len(days), rng) + per_kelvin * (temperature_c(days) - 25)
    errors += rng.normal(0, OFFSET_SD) if offset is None else offset
    errors += (rng.random(len(days)) < 0.002) * rng.uniform(-0.5, 0.5, len(days))
    return len(bias_alerts(passes_with(errors, days), [], SETTINGS))


def false_traffic_alerts(vehicles: Vehicles, rng: np.random.Generator) -> tuple[int, int]:
    hours, tallies = tally(weighed(vehicles, rng))
    drifts = watch_traffic(hours, tallies, at(365), [], "UTC", SETTINGS).alerts
    return len(drifts), len(silence_alerts(hours, tallies[:, 0], int(vehicles.time_us[-1]), at(365), "UTC", SETTINGS))


def quiet() -> None:
    table("spread of errors", "standing error", "per kelvin", "references a day", "lane-years", "`bias` a year")
    for sd, offset, per_day, per_kelvin in [
        (0.0075, None, 40, 0.0003),
        (0.0075, 0.01, 1, 0.0003),
        (0.0075, 0.01, 40, 0.0003),
        (0.01, 0.01, 500, 0.0003),
        (0.05, 0.01, 5, 0.0003),
        (0.05, 0.01, 40, 0.0003),
        (0.05, 0.01, 500, 0.0003),
        (0.05, 0.01, 40, 0.002),
        (0.05, 0.01, 500, 0.002),
    ]:
        years = REFERENCE_YEARS if per_day < 100 else REFERENCE_YEARS // 4
        alerts = sum(false_bias_alerts(seed, sd, per_day, offset, per_kelvin) for seed in range(years))
        standing = "as uncalibrated" if offset is None else f"{offset:.0%}"
        row(f"{100 * sd:g}%", standing, f"{100 * per_kelvin:g}%", per_day, years, f"{alerts / years:.2f}")
    table("lane", "lane-years", "`traffic` a year", "`silence` a year")
    busy = {"busy_weeks": tuple(range(3, 53, 5))}
    for name, lane in [
        ("cars and trucks", lambda seed: traffic(365, seed, **busy)),
        ("trucks only", lambda seed: traffic(365, seed, cars=0, **busy)),
        ("100 vehicles a day", lambda seed: traffic(365, seed, vehicles_per_day=100, **busy)),
        ("urban", lambda seed: urban(365, seed, **busy)),
    ]:
        alerts = np.zeros((2, 2))
        for seed in range(TRAFFIC_YEARS):
            vehicles, rng = lane(seed), np.random.default_rng([5, seed])
            alerts += [false_traffic_alerts(vehicles, rng), false_traffic_alerts(unkind(vehicles, rng), rng)]
        for suffix, counts in zip(["", ", unkind"], alerts / TRAFFIC_YEARS, strict=True):
            row(name + suffix, TRAFFIC_YEARS, *(f"{count:.2f}" for count in counts))


def through_strips(scenario: Scenario) -> tuple[Vehicles, Passes]:
    """The vehicles as the lane weighs them, and the passes of the references, paired by the simulator's own times."""
    state, parts, times_us, static_kg = LaneState(), [], [], []
    for day in simulate(scenario):
        ((_, events, texts),) = arrivals_by_lane(day.events, "simulated")
        state, result = step(state, events, texts, Station(scenario.station), [], nothing_stored)
        parts.append(result.vehicles)
        times_us += day.truth.time_us[day.weighed].tolist()
        static_kg += [reference.gross_kg for reference in day.references]
    vehicles = Vehicles.concatenate(parts)
    rows = np.searchsorted(vehicles.time_us, np.array(times_us, np.int64) - 200_000)
    found = rows < len(vehicles)
    matched, unknown = vehicles.take(rows[found]), np.full(found.sum(), np.nan)
    return vehicles, Passes(
        matched, unknown.astype(object), np.array(static_kg)[found], unknown, matched.axle_kg * np.nan
    )


def nothing_stored(spans: object) -> NoReturn:
    raise AssertionError("simulated events come in order, so the lane never looks back")


def strips() -> None:
    table("fault in all 16 quartz strips", "median", "95% of runs", "caught")
    waited, healthy = [], []
    for seed in range(STRIP_BIAS_RUNS):
        fault = Fault("gain", 2, 0.03 * (-1) ** seed)
        passes = through_strips(Scenario(seed, days=3, mix=Mix(300), faults=(fault,)))[1]
        days, valid = day_of(passes.vehicles.time_us), passes.valid()
        waited.append(passes_until(first_day(bias_alerts(passes, [], SETTINGS)), days[days >= 2]))
        healthy.append(valid.error[valid.vehicles.time_us < at(2)])
    delays(f"`bias`, 3% step after 80 passes, {STRIP_BIAS_RUNS} runs", waited, 10, "passes")
    waited = []
    for seed in range(STRIP_TRAFFIC_RUNS):
        fault = Fault("gain", 14 + 0.2 * seed, 0.05 * (-1) ** seed)
        tallies = tally(through_strips(Scenario(seed, days=16, references_per_day=0, faults=(fault,)))[0])
        waited.append(24 * (first_day(watch_traffic(*tallies, at(16), [], "UTC", SETTINGS).alerts) - fault.from_day))
    delays(f"`traffic`, 5% step, {STRIP_TRAFFIC_RUNS} runs", waited, 24, "h")
    spreads, offsets = [errors.std(ddof=1) for errors in healthy], [errors.mean() for errors in healthy]
    print(f"\nErrors spread by {min(spreads):.2%} to {max(spreads):.2%}; standing errors by {np.std(offsets):.2%}.")


def seconds(job: Callable[[], object]) -> float:
    spent = []
    for _ in range(7):
        start = time.process_time()
        job()
        spent.append(time.process_time() - start)
    return min(spent)


def speed() -> None:
    rng = np.random.default_rng(6)
    vehicles, days = traffic(365, 6), reference_days(274, 365, rng)
    passes, (hours, tallies) = passes_with(noise(0.0075, len(days), rng), days), tally(vehicles)
    values = rng.random(1_000_000)
    baseline = seconds(lambda: np.sort(values))
    table("a year of one lane", "ms", "against sorting a million numbers")
    for name, job in [
        ("`bias`, 100,000 passes", lambda: bias_alerts(passes, [], SETTINGS)),
        ("tallying a million vehicles", lambda: tally(vehicles)),
        ("`traffic`", lambda: watch_traffic(hours, tallies, at(365), [], "Europe/Warsaw", SETTINGS)),
        ("`silence`", lambda: silence_alerts(hours, tallies[:, 0], at(365) - 1, at(365), "Europe/Warsaw", SETTINGS)),
    ]:
        spent = seconds(job)
        row(name, f"{1000 * spent:.1f}", f"{spent / baseline:.2f}")


if __name__ == "__main__":
    parts = {"bias": bias, "traffic": traffic_drift, "quiet": quiet, "strips": strips, "speed": speed}
    for part in sys.argv[1:] or parts:
        parts[part]()
