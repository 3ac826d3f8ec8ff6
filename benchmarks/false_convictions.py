"""How often is a truck that is loaded exactly to the limit called overloaded? Simulated.

    python benchmarks/false_convictions.py [--sites 1000]

Each site has its own bias and spread, learns its margins from its matches, and then weighs 200 legal trucks of the same
kind. An axle's error is the site's bias, plus a part common to the truck, plus a part of its own. Exits with 1 if more
than 2.5% are convicted with 30 matches.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wimwatch.pipeline.metrology.verdicts import OVERLOADED, load_ratios, running_uppers, verdicts
from wimwatch.schemas.criteria import Criteria, Limits
from wimwatch.schemas.vehicles import Passes, Vehicles

TRUCKS_PER_SITE = 200
MOST_ALLOWED = 0.025

# Axle loads in kg, spacings in m, and the limits that they are at.
TRUCKS = {
    "gross": ((7_000, 10_500, 7_500, 7_500, 7_500), (3.6, 5.8, 1.31, 1.31), Criteria()),
    "gross, drive axle, tridem": ((4_500, 11_500, 8_000, 8_000, 8_000), (3.6, 5.8, 1.31, 1.31), Criteria()),
    "gross, five single axles": ((8_000,) * 5, (3.6, 4.0, 3.0, 3.0), Criteria(limits=Limits(axle_kg=8_000))),
}
# Each has a standard deviation of 1.
NOISES: dict[str, Callable[[np.random.Generator, tuple[int, int]], np.ndarray]] = {
    "normal": lambda random, shape: random.standard_normal(shape),
    "heavy tails (t, 4)": lambda random, shape: random.standard_t(4, shape) / np.sqrt(2),
    "skewed (exponential)": lambda random, shape: random.exponential(1, shape) - 1,
}


def fleet(loads_kg: np.ndarray, spacings_m: tuple[float, ...]) -> Vehicles:
    count, axles = loads_kg.shape
    whole, real = np.zeros(count, np.int64), np.full(count, np.nan)
    empty = Vehicles(
        whole, whole, whole + axles, real, real, real, real, whole, whole, np.full(count, None), real, real, real
    )
    spacing_m = np.tile([np.nan, *spacings_m], count)
    return replace(
        empty,
        gross_kg=loads_kg.sum(axis=1),
        axle_kg=loads_kg.ravel(),
        axle_u_kg=spacing_m * np.nan,
        spacing_m=spacing_m,
    )


def convicted_share(truck: str, noise: str, matches: int, sites: int, seed: int = 0) -> float:
    (loads_kg, spacings_m, criteria), random = TRUCKS[truck], np.random.default_rng(seed)
    static = np.tile(np.array(loads_kg, float), (matches + TRUCKS_PER_SITE, 1))
    nobody, convicted = np.zeros(TRUCKS_PER_SITE, bool), 0
    for _ in range(sites):
        bias, common, own = random.normal(0, 0.02), random.uniform(0, 0.02), random.uniform(0.01, 0.05)
        errors = bias + common * NOISES[noise](random, (len(static), 1)) + own * NOISES[noise](random, static.shape)
        weighed, known = static * (1 + errors), static[:matches]
        matched = fleet(weighed[:matches], spacings_m)
        passes = Passes(matched, matched.plate, known.sum(axis=1), matched.gross_u_kg, known.ravel())
        uppers = np.tile(running_uppers(passes, criteria.group_spacing_m, matches)[-1], (TRUCKS_PER_SITE, 1))
        codes, _ = verdicts(load_ratios(fleet(weighed[matches:], spacings_m), criteria), uppers, nobody, nobody)
        convicted += int((codes == OVERLOADED).sum())
    return convicted / (sites * TRUCKS_PER_SITE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sites", type=int, default=1000)
    sites, sizes, worst = parser.parse_args().sites, (30, 100, 1000), 0.0
    print(f"{'legal trucks called overloaded (simulated)':<48}", *(f"{f'{size} matches':>13}" for size in sizes))
    for noise in NOISES:
        for truck in TRUCKS:
            shares = [convicted_share(truck, noise, size, sites) for size in sizes]
            print(f"{truck:<28}{noise:<20}", *(f"{share:>13.2%}" for share in shares), flush=True)
            worst = max(worst, shares[0])
    if worst > MOST_ALLOWED:
        sys.exit(f"With 30 matches {worst:.2%} were convicted.")


if __name__ == "__main__":
    main()
