import numpy as np
import pytest
from pytest import approx
from scipy import stats

from wimwatch.pipeline.api import precision


def test_unbalanced_groups_equal_the_calculation_by_hand():
    # Mean squares are 4 / 3 within and 68 / 3 between, and n̄ = (6 - 14 / 6) / 2.
    found = precision([1, 3, 5, 6, 7, 10], list("aabbbc"), reference=5)
    between = ((2 * (2 - 16 / 3) ** 2 + 3 * (6 - 16 / 3) ** 2 + (10 - 16 / 3) ** 2) / 2 - 4 / 3) / (11 / 6)
    assert (found.repeatability_sd**2, found.between_sd**2) == approx((4 / 3, between))
    assert found.reproducibility_limit == approx(2.8 * (4 / 3 + between) ** 0.5)
    assert found.anova.p == approx(stats.f_oneway([1, 3], [5, 6, 7], [10]).pvalue)
    assert found.trueness.bias == approx(1 / 3)


def test_with_balanced_groups_trueness_is_the_t_interval_of_the_group_means():
    values = np.random.default_rng(0).normal(np.arange(5)[:, None], 0.3, (5, 8))
    found = precision(values.ravel(), np.repeat(range(5), 8), reference=0).trueness
    assert (found.lower, found.upper) == approx(stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval())


def test_the_variance_between_groups_is_never_negative():
    found = precision([1, 3, 1, 3], list("aabb"))
    assert (found.between_sd, found.reproducibility_sd) == (0, found.repeatability_sd)


@pytest.mark.parametrize(("labels", "repeatability"), [("", None), ("a", None), ("abc", None), ("aaa", 1)])
def test_what_the_groups_cannot_show_is_none(labels, repeatability):
    found = precision(range(len(labels)), list(labels), reference=0)
    assert (found.repeatability_sd, found.reproducibility_sd) == (repeatability, None)
