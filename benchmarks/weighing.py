"""How well the strips are fused, calibrated and watched, on simulated sites whose seeds were not used for tuning.

    python benchmarks/weighing.py

Every site goes through assembly and fusion from its events. All methods are scored on the same valid vehicles.
"""

from dataclasses import replace

import numpy as np
from harness import report, row
from support.sites import Weighing, errors_of, weigh_site

from wimwatch.pipeline.calibration.fitting import weighed_with
from wimwatch.pipeline.calibration.proposal import propose
from wimwatch.pipeline.calibration.response import uncalibrated
from wimwatch.pipeline.simulation.scenario import POLYMER, QUARTZ, Fault, Mix, Scenario, Strips
from wimwatch.schemas.vehicles import Bools, Floats, Passes

SEEDS = range(1001, 1013)
LEARNING_VEHICLES, MATCHES = 2000, 150
QUIET_SITES, QUIET_DAYS = 8, 92


def scenario(seed: int, strips: Strips = QUARTZ, days: int = 3, faults: tuple[Fault, ...] = ()) -> Scenario:
    """Sites differ in their road, their strips and the speed of their trucks."""
    rng = np.random.default_rng(seed)
    mix = Mix(vehicles_per_day=2000, cars=0, truck_kmh=rng.uniform(55, 90))
    return Scenario(seed, days=days, mix=mix, strips=strips, roughness_m3=rng.uniform(5e-6, 20e-6), faults=faults)


def rivals(site: Weighing, chosen: Bools) -> dict[str, Floats]:
    """The axle loads by the other methods. The best linear weights are fitted to the truth of the chosen passes."""
    readings, true_kg = site.readings_kg, site.passes.reference_axle_kg
    mean = np.nanmean(readings, axis=1)
    gains = np.nanmean(readings / mean[:, None], axis=0)
    filled = np.where(np.isnan(readings), mean[:, None] * gains, readings)
    axles = np.repeat(chosen, site.passes.vehicles.axles)
    weights = np.linalg.lstsq((filled / true_kg[:, None])[axles], np.ones(axles.sum()))[0]
    return {
        "two strips": filled[:, [6, 9]].mean(axis=1),
        "16-strip mean": mean,
        "best linear weights": filled @ weights,
    }


def compared(figures: list[dict[str, float]], line: str, target: str, met: bool) -> dict:
    means = {name: np.mean([site[name] for site in figures]) for name in figures[0]}
    ratios = [site["ours"] / site["16-strip mean"] for site in figures]
    ours = f"{means.pop('ours'):.2%}; {np.mean(ratios):.2f} of the mean's on average, {max(ratios):.2f} at worst"
    return row(line, ours, ", ".join(f"{name} {value:.2%}" for name, value in means.items()), target, met)


def calibrated(site: Weighing) -> tuple[Passes, Bools]:
    """All passes under a calibration from the first two days, and which of them are later and valid."""
    matched = np.zeros(len(site.passes), bool)
    matched[np.random.default_rng(0).choice(np.flatnonzero(site.day < 2), MATCHES, replace=False)] = True
    calibration = propose(site.passes.where(matched), []).calibration
    vehicles = weighed_with(calibration, uncalibrated(site.passes.vehicles, []))
    return replace(site.passes, vehicles=vehicles), (site.day >= 2) & (vehicles.flags == 0)


def fusion_rows(sites: list[Weighing]) -> list[dict]:
    rows = []
    for which, name in enumerate(("gross", "axle")):
        figures = []
        for site in sites:
            later = np.arange(len(site.passes)) >= LEARNING_VEHICLES
            loads = {"ours": site.passes.vehicles.axle_kg} | rivals(site, later)
            figures.append({method: errors_of(site.passes, kg, later)[which].std() for method, kg in loads.items()})
        ratios = [site["ours"] / site["16-strip mean"] for site in figures]
        line = f"Quartz, no references: σ of the {name} error"
        rows.append(compared(figures, line, "0.80 on average, 1 at worst", np.mean(ratios) <= 0.8 and max(ratios) <= 1))
    return rows


def polymer_row(sites: list[Weighing]) -> dict:
    figures = []
    for site in sites:
        passes, later = calibrated(site)
        loads = {"ours": passes.vehicles.axle_kg} | rivals(site, later)
        figures.append({name: np.sqrt(np.mean(errors_of(passes, kg, later)[0] ** 2)) for name, kg in loads.items()})
    met = all(site["ours"] <= 0.25 * site["16-strip mean"] for site in figures)
    return compared(figures, f"Polymer, calibrated on {MATCHES} matches: RMS gross error", "0.25 at every site", met)


def coverage_row(name: str, sites: list[Weighing]) -> dict:
    shares = []
    for passes, later in map(calibrated, sites):
        inside = abs(passes.vehicles.gross_kg - passes.reference_kg) <= 2 * passes.vehicles.gross_u_kg
        shares.append(inside[later].mean())
    figure = f"{np.mean(shares):.1%} on average, {min(shares):.1%} to {max(shares):.1%}"
    met = min(shares) >= 0.92 and max(shares) <= 0.98
    return row(f"{name}, calibrated: gross ± 2u holds the truth", figure, "normal errors 95.4%", "92% to 98%", met)


def failing_row() -> dict:
    moves = []
    for seed in SEEDS:
        high, *dead = (int(strip) for strip in np.random.default_rng(seed).permutation(16)[:4] + 1)
        site = weigh_site(
            scenario(seed, faults=(Fault("gain", 1.5, 0.3, high), *(Fault("dead", 1.5, 0, s) for s in dead)))
        )
        after, loads = site.day >= 1.5, {"ours": site.passes.vehicles.axle_kg} | rivals(site, site.day < 1.5)
        shifts = {
            name: [errors_of(site.passes, kg, some)[0].mean() for some in (after, ~after)] for name, kg in loads.items()
        }
        moves.append({name: abs(later - earlier) for name, (later, earlier) in shifts.items()})
    worst = {name: max(site[name] for site in moves) for name in moves[0]}
    ours, others = worst.pop("ours"), ", ".join(f"{name} {value:.2%}" for name, value in worst.items())
    return row(
        "Three strips dead and one 30% high: largest move of the bias", f"{ours:.2%}", others, "0.3%", ours < 0.003
    )


def sensor_rows() -> list[dict]:
    delays, wrong, false = [], 0, 0
    for seed in range(1001, 1049):
        sensor, size = seed % 16 + 1, (0.1, -0.1)[seed // 16 % 2]
        site = weigh_site(scenario(seed, days=2, faults=(Fault("gain", 1.3, size, sensor),)))
        raised = [alert.raised_us for alert in site.alerts if alert.sensor == sensor]
        delays.append(((site.day >= 1.3) & (site.passes.vehicles.time_us <= min(raised, default=2**62))).sum())
        wrong += len(site.alerts) - len(raised)
    for seed in range(1001, 1001 + QUIET_SITES):
        false += len(weigh_site(replace(scenario(seed, (QUARTZ, POLYMER)[seed % 2], QUIET_DAYS), mix=Mix(2000))).alerts)
    figure = f"median {np.median(delays):.0f} trucks, {max(delays)} at most; {wrong} alerts on other strips"
    years = QUIET_SITES * QUIET_DAYS / 365
    return [
        row(
            f"One strip 10% off, {len(delays)} runs: `sensor` is raised",
            figure,
            "none",
            "200 trucks",
            max(delays) <= 200 and not wrong,
        ),
        row(
            "No fault, quartz and polymer: `sensor` alerts",
            f"{false} in {years:.0f} lane-years",
            "none",
            "0.1 a year",
            false <= 0.1 * years,
        ),
    ]


def measure() -> list[dict]:
    quartz, polymer = ([weigh_site(scenario(seed, strips, days=4)) for seed in SEEDS] for strips in (QUARTZ, POLYMER))
    coverage = [coverage_row("Quartz", quartz), coverage_row("Polymer", polymer)]
    return [*fusion_rows(quartz), polymer_row(polymer), failing_row(), *coverage, *sensor_rows()]


if __name__ == "__main__":
    report(measure())
