import runpy

import numpy as np
import pytest
from pytest import approx
from support.environment import ROOT
from support.weighings import errors_with, passes_of, vehicles_of

from wimwatch.pipeline.accuracy.assessment import assess_errors
from wimwatch.pipeline.metrology.enforcement import lane_margins
from wimwatch.pipeline.metrology.skew import running_floor
from wimwatch.pipeline.metrology.verdicts import VERDICTS, load_ratios, running_uppers, verdicts
from wimwatch.schemas.criteria import Criteria

NAN = np.nan


@pytest.mark.parametrize(
    ("loads", "spacings", "expected"),
    [
        ([7000, 11000], [4], (1, 11 / 11.5, 0)),
        ([7000, 9500, 9500], [4, 1.35], (1, 7 / 11.5, 1)),
        ([9000] * 4, [3, 5, 3], (1, 9 / 11.5, 0)),
        ([6000, 10000, 8000, 8000, 8000], [3.6, 6, 1.2, 1.2], (1, 10 / 11.5, 24 / 21)),
        ([6000, 10000, 8000, 8000, 8000], [3.6, 6, 1.29, 1.29], (1, 10 / 11.5, 1)),
        ([6000, 10000, 8000, 8000, 8000], None, (1, 10 / 11.5, 0)),
        ([8000] * 5, [4, 1.2, 1.2, NAN], (1, 8 / 11.5, 0)),
        ([8000] * 6, [4, 6, 1.3, 1.3, 1.3], (1.2, 8 / 11.5, 8 / 11.5)),
    ],
)
def test_loads_are_held_against_the_laxest_limit_that_could_apply(loads, spacings, expected):
    other = [1000, 1000], [1.1]
    assert load_ratios(vehicles_of(other, (loads, spacings), other), Criteria())[1] == approx(expected)


@pytest.mark.parametrize(
    ("ratios", "uppers", "barred", "flagged", "verdict", "margin"),
    [
        ([1, 1, 1], [0.1, 0.2, 0.2], False, False, "compliant", 0.1),
        ([0.9, 0.5, 0], [NAN] * 3, True, False, "compliant", NAN),
        ([0.9, 0.5, 0], [0.1] * 3, False, True, "inspect", 0.1),
        ([0.99, 0, 0], [-0.05] * 3, False, False, "compliant", 0),
        ([1.099, 0, 0], [0.1] * 3, False, False, "inspect", 0.1),
        # w (1 - upper) would be under the limit here.
        ([1.101, 0, 0], [0.1] * 3, False, False, "overloaded", 0.1),
        ([1.11, 1.15, 0], [0.1, 0.2, NAN], False, False, "overloaded", 0.1),
        ([0.9, 2, 0], [0.1, NAN, 0.1], False, False, "inspect", NAN),
        ([2, 2, 2], [0.1] * 3, True, False, "inspect", 0.1),
        ([2, 2, 2], [0.1] * 3, False, True, "inspect", 0.1),
    ],
)
def test_only_a_load_proven_over_its_limit_convicts(ratios, uppers, barred, flagged, verdict, margin):
    codes, used = verdicts(np.array([ratios], float), np.array([uppers]), np.array([barred]), np.array([flagged]))
    assert (VERDICTS[codes[0]], used[0]) == (verdict, approx(margin, nan_ok=True))


def two_axle_passes(n, static_kg):
    errors = np.random.default_rng(0).permutation(errors_with(n, 0, 0.02))
    return passes_of(vehicles_of(*(([static_kg * (1 + error)] * 2, [4]) for error in errors)), [[static_kg] * 2] * n)


def test_margins_wait_for_enough_passes_however_many_axles_they_have():
    passes = two_axle_passes(40, 8000)
    uppers = running_uppers(passes, 2.2, 30)
    assert np.isnan(uppers[:29]).all() and np.isnan(uppers[:, 2]).all()
    assert uppers[29, 0] == approx(assess_errors(passes.error[:30]).extended.upper)
    assert uppers[39, 1] == approx(3 * 0.02)


def test_the_margin_lets_small_overloads_through_and_stops_large_ones():
    passes = two_axle_passes(100, 9450)
    gross = lane_margins(passes, Criteria(), 30)["gross"]
    assert (gross.overloads, gross.missed) == (100, (passes.vehicles.gross_kg <= 18_000 * (1 + gross.margin)).sum())
    assert (gross.let_through["0.05"], gross.let_through["0.2"]) == (gross.missed / 100, 0)


@pytest.mark.parametrize("truck", ["gross", "gross, drive axle, tridem", "gross, five single axles"])
def test_with_30_matches_at_most_2_5_per_cent_of_trucks_at_the_limit_are_convicted(truck):
    benchmark = runpy.run_path(str(ROOT / "benchmarks" / "false_convictions.py"))
    assert 0 < benchmark["convicted_share"](truck, "normal", 30, sites=200) <= 0.025


@pytest.mark.parametrize(("n", "place"), [(39, 1), (100, 2), (400, 10)])
def test_errors_skewed_to_the_heavy_side_get_the_margin_of_an_order_statistic(n, place):
    """A new error exceeds the k-th largest of n with probability k / (n + 1), whatever their distribution."""
    errors = np.random.default_rng(4).normal(0, 0.004, n) + 0.06 * (np.arange(n) % 12 == 5)
    assert running_floor(errors)[-1] == np.sort(errors)[-place]
    assert running_floor(-errors)[-1] == -np.inf
