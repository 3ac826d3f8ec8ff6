"""Values named "paper" follow from Burnos, Gajda and Sroka (2018), recomputed at full precision."""

import json

import msgspec
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support.weighings import errors_with

from wimwatch.pipeline.accuracy.assessment import assess_errors
from wimwatch.pipeline.accuracy.distribution_free import smallest_sample
from wimwatch.pipeline.accuracy.factors import one_sided_factor, two_sided_factor
from wimwatch.pipeline.accuracy.normality import critical_value
from wimwatch.pipeline.accuracy.reliability import delta95_normal
from wimwatch.pipeline.accuracy.tolerance import running_extended
from wimwatch.schemas.accuracy import Interval


def test_paper_section_6_is_reproduced():
    found = assess_errors(errors_with(30, -0.15, 0.1))
    assert found.two_sigma == approx(0.196)
    assert found.reliability.delta95_normal == approx(0.31449, abs=5e-6)
    assert msgspec.structs.astuple(found.tolerance) == approx((-0.357904, 0.057904, 0.357904), abs=5e-7)
    assert msgspec.structs.astuple(found.extended) == approx((-0.448099, 0.148099, 0.448099), abs=5e-7)
    assert msgspec.structs.astuple(found.exact) == approx((-0.405489, 0.105489, 0.405489), abs=5e-7)
    assert msgspec.structs.astuple(found.one_sided) == approx((-0.3719838, 0.0719838), abs=5e-7)
    assert found.cost323.accuracy_class == found.extended_class == "E"


@pytest.mark.parametrize(
    ("n", "two_sigma", "bias", "tolerance", "extended"),
    [(30, 0.114, 0.013076, 0.134, 0.18646), (1029, 0.113, 0.004814, 0.118, 0.12658)],
)
def test_paper_table_1_is_reproduced(n, two_sigma, bias, tolerance, extended):
    found = assess_errors(errors_with(n, bias, two_sigma / 1.96))
    assert (found.tolerance.delta_max, found.extended.delta_max) == approx((tolerance, extended), abs=5e-6)


def test_paper_section_7_passes_its_normality_test():
    assert critical_value(40) == approx(63.691, abs=5e-4)


@pytest.mark.parametrize(
    ("n", "two_sided", "one_sided"),
    [
        (2, 36.519215, 26.259674),
        (3, 9.788752, 7.655900),
        (5, 5.076875, 4.202681),
        (10, 3.393429, 2.910963),
        (30, 2.554893, 2.219838),
        (200, 2.142944, 1.837236),
    ],
)
def test_exact_factors_equal_the_tabulated_95_95_ones(n, two_sided, one_sided):
    assert (two_sided_factor(n), one_sided_factor(n)) == approx((two_sided, one_sided), abs=6e-7)


@pytest.mark.parametrize("n", [2, 7, 60, 5000])
@pytest.mark.parametrize(("content", "confidence"), [(0.6, 0.6), (0.9, 0.99), (0.999, 0.9)])
def test_one_sided_factor_is_a_quantile_of_the_noncentral_t(n, content, confidence):
    expected = stats.nct.ppf(confidence, n - 1, stats.norm.ppf(content) * n**0.5) / n**0.5
    assert one_sided_factor(n, content, confidence) == approx(expected, rel=1e-7)


def test_intervals_cover_as_often_as_theory_says():
    random, tests = np.random.default_rng(0), 200_000
    mean, sd = random.normal(0, 30**-0.5, tests), np.sqrt(random.chisquare(29, tests) / 29)
    unit = assess_errors(errors_with(30, 0, 1))
    other = assess_errors(errors_with(30, 0, 1), content=0.99, confidence=0.9).exact

    def coverage(interval, content=0.95):
        return np.mean(
            stats.norm.cdf(mean + interval.upper * sd) - stats.norm.cdf(mean + interval.lower * sd) >= content
        )

    assert coverage(unit.exact) == approx(0.95, abs=0.002)
    assert coverage(other, 0.99) == approx(0.9, abs=0.003)
    assert coverage(unit.tolerance) == approx(0.59, abs=0.01)
    assert coverage(unit.extended) == approx(0.995, abs=0.001)


def test_distribution_free_limits_start_at_59_and_93():
    found = {n: assess_errors(errors_with(n, 0, 0.1)) for n in (58, 59, 92, 93)}
    assert (smallest_sample(1), smallest_sample(2)) == (59, 93)
    assert found[58].reliability.delta95_upper is None
    assert found[59].reliability.delta95_upper == np.abs(errors_with(59, 0, 0.1)).max()
    assert found[92].distribution_free == Interval()
    assert found[93].distribution_free.lower == errors_with(93, 0, 0.1).min()


@pytest.mark.parametrize("n", [100, 153, 1000])
def test_distribution_free_limit_is_the_lowest_rank_with_the_confidence(n):
    rank = round(assess_errors(np.arange(1, n + 1) / 1e4).reliability.delta95_upper * 1e4)
    assert stats.beta.sf(0.95, rank, n + 1 - rank) >= 0.95 > stats.beta.sf(0.95, rank - 1, n + 2 - rank)


@pytest.mark.parametrize("n", [1, 2, 19, 20, 21, 60, 5000])
def test_delta95_is_the_smallest_error_that_at_most_5_per_cent_exceed(n):
    errors = np.random.default_rng(n).standard_t(3, n) / 30
    expected = min(x for x in abs(errors) if 20 * (abs(errors) > x).sum() <= n)
    assert assess_errors(errors).reliability.delta95 == expected


@pytest.mark.parametrize("bias", [0, 1e-9, -0.3, 2, 40])
def test_normal_delta95_is_the_quantile_of_the_folded_normal(bias):
    assert stats.foldnorm.cdf(delta95_normal(bias, 1.0), abs(bias)) == approx(0.95, abs=1e-10)


def test_a_long_characteristic_is_bounded_in_size_and_never_flatters():
    errors = np.random.default_rng(1).standard_t(3, 3000) / 30
    found = assess_errors(errors).reliability
    curve, moduli = found.characteristic, np.abs(errors)
    shown = np.array(curve.exceedance)[np.searchsorted(curve.threshold, moduli, side="right") - 1]
    excess = shown - (moduli > moduli[:, None]).mean(axis=1)
    assert len(curve.threshold) <= 121
    assert excess.min() >= 0 and excess.max() <= 0.01
    assert found.exceedance["0.05"] == (moduli > 0.05).mean()


@pytest.mark.parametrize("errors", [[], [0.02], [0.0] * 200, [0.03] * 2, [0.1 + 0.2 - 0.29, 0.01] * 100])
def test_without_a_spread_nothing_is_inferred(errors):
    found = assess_errors(np.array(errors))
    assert found.tolerance == found.extended == found.exact == found.distribution_free == Interval()
    assert found.cost323.accuracy_class is found.extended_class is found.normality.p is found.two_sigma is None
    assert found.reliability.delta95_normal is found.reliability.delta95_upper is None
    assert found.mean == (approx(errors[0]) if errors else None)
    assert (found.note is not None) == (len(errors) > 1)
    json.dumps(msgspec.to_builtins(found), allow_nan=False)


def test_two_errors_give_wide_intervals_and_no_class():
    found = assess_errors(np.array([-0.01, 0.01]))
    assert found.exact.upper == approx(36.519215 * 0.01 * 2**0.5)
    assert found.cost323.accuracy_class is found.extended_class is found.normality.normal is None


def test_normality_equals_pearsons_test_on_bins_of_equal_probability():
    errors = np.random.default_rng(2).normal(0.01, 0.03, 100)
    counts, _ = np.histogram(stats.norm.cdf(errors, errors.mean(), errors.std(ddof=1)), 13, (0, 1))
    assert assess_errors(errors).normality.p == approx(stats.chisquare(counts, ddof=2).pvalue)


def test_rejected_normality_is_noted_and_lowers_the_class_to_what_was_seen():
    found = assess_errors(np.append(errors_with(186, 0, 0.002), [0.06, -0.06] * 7))
    assert found.normality.normal is False
    assert "distribution-free" in found.note
    assert found.extended.delta_max < 0.05
    assert found.extended_class == "B+(7)"


def test_running_interval_equals_its_batch_twin():
    errors = np.append([0.5, 0.5], np.random.default_rng(3).normal(0.5, 1e-4, 60))
    lower, upper = running_extended(errors)
    assert np.isnan(upper[:2]).all()
    for n in range(3, len(errors) + 1):
        batch = assess_errors(errors[:n]).extended
        assert (lower[n - 1], upper[n - 1]) == approx((batch.lower, batch.upper), abs=1e-13)
