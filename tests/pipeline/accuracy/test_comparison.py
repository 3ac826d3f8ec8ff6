import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support.weighings import errors_with

from wimwatch.pipeline.accuracy.comparison import compare_errors


def test_the_tighter_lane_wins_from_either_side():
    tight, loose = errors_with(200, 0, 0.02), errors_with(150, 0, 0.04)
    found = compare_errors(tight, loose)
    assert (found.verdict, compare_errors(loose, tight).verdict) == ("first is better", "second is better")
    assert -found.difference == approx(stats.ks_2samp(abs(tight), abs(loose)).statistic)
    assert found.band == approx(1.3581 * (1 / 200 + 1 / 150) ** 0.5, rel=1e-4)


@pytest.mark.parametrize(("one", "other"), [(5, 7), (30, 30), (40, 300)])
def test_equal_lanes_are_told_apart_no_more_often_than_stated(one, other):
    random = np.random.default_rng(0)
    told = [compare_errors(random.normal(size=one), random.normal(size=other)).verdict for _ in range(600)]
    assert told.count("cannot tell") >= 0.94 * 600


def test_a_steady_bias_and_a_wide_scatter_cross():
    assert compare_errors(errors_with(300, 0.03, 0.002), errors_with(300, 0, 0.04)).verdict == "they cross"


def test_a_lane_with_rare_large_errors_is_not_called_better():
    spiky = np.append(errors_with(92, 0, 0.005), [0.3] * 8)
    assert compare_errors(spiky, errors_with(100, 0, 0.03)).verdict == "cannot tell"


def test_an_empty_side_tells_nothing():
    assert compare_errors(np.empty(0), errors_with(100, 0, 0.03)).verdict == "cannot tell"
