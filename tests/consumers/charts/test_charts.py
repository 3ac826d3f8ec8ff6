from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from wimwatch.consumers.charts.canvas import draw
from wimwatch.consumers.charts.distribution import confidence_band
from wimwatch.consumers.charts.errors import Errors
from wimwatch.consumers.charts.gallery import error_charts
from wimwatch.consumers.charts.timeline import timeline_chart
from wimwatch.pipeline.accuracy.assessment import assess_errors


def charts(count):
    random = np.random.default_rng(1)
    conditions = random.uniform(5, 90, (3, count))
    errors = Errors(random.normal(0, 0.03, count), *conditions, random.integers(17 * 10**14, 18 * 10**14, count))
    return error_charts(errors, assess_errors(errors.ratio), timeline_chart(errors, "UTC"))


@pytest.mark.parametrize("n", [1, 30, 1029])
def test_the_band_is_the_exact_binomial_interval(n):
    beyond = np.unique([0, 1, n // 2, n])
    expected = [tuple(stats.binomtest(int(count), n).proportion_ci()) for count in beyond]
    np.testing.assert_allclose(np.transpose(confidence_band(beyond / n, n)), expected, atol=1e-9)


def test_the_plots_of_many_errors_stay_under_a_megabyte():
    assert sum(len(draw(chart, 6)) for chart in charts(200_000)) < 1_000_000


def test_threads_draw_the_same_bytes_as_one_alone():
    some = charts(50)[:3]
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(lambda chart: draw(chart, 4), some)) == [draw(chart, 4) for chart in some]
