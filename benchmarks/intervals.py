"""Repeats the simulation study of Burnos, Gajda and Sroka (2018), section 6, and adds each interval's real coverage.

    python benchmarks/intervals.py [--tests 10000] [--image docs/images/coverage.png]

Each test draws N normal errors. An interval covers when it holds at least 95% of the population that they came from.
Exits with 1 if the exact interval does not cover as often as it claims.
"""

import argparse
import sys
from math import sqrt
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

from wimwatch.pipeline.accuracy.assessment import TWO_SIGMA
from wimwatch.pipeline.accuracy.distribution_free import distribution_free_interval
from wimwatch.pipeline.accuracy.reliability import delta95, delta95_normal
from wimwatch.pipeline.accuracy.summary import summarise
from wimwatch.pipeline.accuracy.tolerance import exact_interval, extended_interval, tolerance_interval
from wimwatch.schemas.accuracy import Interval

SIZES = (10, 20, 30, 50, 100, 200, 500, 1000)
BIASES = (-0.15, 0.0)
SD = 0.1
COLOURS = {
    "1.96σ": "#999999",
    "δ0.95": "#000000",
    "tolerance": "#E69F00",
    "exact": "#009E73",
    "extended": "#0072B2",
    "distribution-free": "#CC79A7",
}

# For each N and method: the mean δmax, and the share of tests in which the interval covered.
Study = dict[int, dict[str, tuple[float, float]]]


def intervals(errors: np.ndarray) -> dict[str, Interval]:
    summary = summarise(errors)
    return {
        "1.96σ": Interval.around(0, TWO_SIGMA * summary.sd),
        "δ0.95": Interval.around(0, delta95(np.abs(errors))),
        "tolerance": tolerance_interval(summary),
        "exact": exact_interval(summary),
        "extended": extended_interval(summary),
        "distribution-free": distribution_free_interval(np.sort(errors)),
    }


def study(n: int, bias: float, tests: int, random: np.random.Generator) -> dict[str, tuple[float, float]]:
    found = [intervals(random.normal(bias, SD, n)) for _ in range(tests)]
    results = {}
    for name in COLOURS:
        if found[0][name].lower is not None:
            lower, upper, largest = np.array([(t[name].lower, t[name].upper, t[name].delta_max) for t in found]).T
            held = ndtr((upper - bias) / SD) - ndtr((lower - bias) / SD)
            results[name] = float(largest.mean()), float((held >= 0.95).mean())
    return results


def print_study(bias: float, results: Study) -> None:
    print(f"\nμ = {bias}, σ = {SD}, true δ0.95 = {delta95_normal(bias, SD):.3f} (simulated): mean δmax, coverage")
    print(f"{'N':>5}", *(f"{name:>18}" for name in COLOURS))
    for n, row in results.items():
        print(
            f"{n:>5}",
            *(f"{row[name][0]:>11.3f} {row[name][1]:>6.1%}" if name in row else f"{'–':>18}" for name in COLOURS),
        )


def draw(studies: dict[float, Study], path: Path) -> None:
    figure = Figure(figsize=(10, 7), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey="row")
    for (size, coverage), (bias, results) in zip(grid.T, studies.items(), strict=True):
        for name, colour in COLOURS.items():
            n, largest, covered = np.array([(n, *row[name]) for n, row in results.items() if name in row]).T
            size.semilogx(n, 100 * largest, "o-", color=colour, markersize=3, label=name)
            coverage.semilogx(n, 100 * covered, "o-", color=colour, markersize=3)
        size.axhline(100 * delta95_normal(bias, SD), color="black", linestyle=":", label="true δ0.95; 95%")
        coverage.axhline(95, color="black", linestyle=":")
        size.set_title(f"Simulated errors: μ = {bias:.0%}, σ = {SD:.0%}")
        coverage.set_xticks(SIZES, map(str, SIZES))
        coverage.set_xlabel("errors in the test, N")
    grid[0, 0].set_ylabel("mean δmax, %")
    grid[1, 0].set_ylabel("tests that hold 95% of all errors, %")
    grid[0, 1].legend(frameon=False, ncols=2)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tests", type=int, default=10_000)
    parser.add_argument("--image", type=Path, default=Path(__file__).parents[1] / "docs/images/coverage.png")
    options, random = parser.parse_args(), np.random.default_rng(0)
    studies = {bias: {n: study(n, bias, options.tests, random) for n in SIZES} for bias in BIASES}
    for bias, results in studies.items():
        print_study(bias, results)
    draw(studies, options.image)
    worst = max(abs(row["exact"][1] - 0.95) for results in studies.values() for row in results.values())
    if worst > 4 * sqrt(0.95 * 0.05 / options.tests):
        sys.exit(f"The exact interval's coverage is {worst:.2%} off its claim.")


if __name__ == "__main__":
    main()
