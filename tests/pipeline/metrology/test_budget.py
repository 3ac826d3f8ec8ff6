import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from support.weighings import errors_with, passes_of, vehicles_of

from wimwatch.pipeline.api import WimwatchError, budget, weighing_budget
from wimwatch.pipeline.metrology.formula import Formula
from wimwatch.pipeline.metrology.inputs import RegressionModel
from wimwatch.pipeline.metrology.lane_budget import lane_budget
from wimwatch.pipeline.metrology.regression import fit_regression
from wimwatch.schemas.config import Station
from wimwatch.schemas.criteria import Criteria


def given(name, u=1.0, **more):
    return {"name": name, "standard_uncertainty": u, **more}


def correlated(*pairs):
    return [{"between": list(names), "coefficient": coefficient} for names, coefficient in pairs]


@pytest.mark.parametrize(
    ("stated", "u", "end"),
    [
        ({"half_width": 1}, 3**-0.5, 0.95),
        ({"peak_to_peak": 2, "distribution": "gaussian"}, 0.5, 0.98),
        ({"half_width": 1, "distribution": "triangular"}, 6**-0.5, 1 - 0.05**0.5),
        ({"half_width": 1, "distribution": "arcsine"}, 2**-0.5, math.sin(0.95 * math.pi / 2)),
        ({"resolution": 2}, 3**-0.5, 0.95),
        ({"expanded_uncertainty": 3, "coverage_factor": 3}, 1, 1.96),
        ({"observations": [-2, -1, 0, 1, 2]}, 0.5**0.5, 2.776 * 0.5**0.5),
    ],
)
def test_each_way_to_state_an_input_gives_its_uncertainty_and_its_distribution(stated, u, end):
    found = budget({"input": [{"name": "x", **stated}], "coverage_probability": 0.95}, trials=100_000)
    assert found.standard_uncertainty == approx(u)
    assert (found.monte_carlo.lower, found.monte_carlo.upper) == approx((-end, end), rel=0.025)


def test_an_input_used_twice_is_one_input():
    found = budget({"model": "x + x", "input": [given("x", degrees_of_freedom=4)]}, trials=0)
    assert (found.standard_uncertainty, found.effective_degrees_of_freedom) == (2, 4)


def test_gum_example_g_4_1_gives_its_degrees_of_freedom():
    inputs = [
        given(name, u, value=1, degrees_of_freedom=df)
        for name, u, df in zip("abc", (0.0025, 0.0057, 0.0082), (9, 4, 14), strict=True)
    ]
    found = budget({"model": "a * b * c", "input": inputs, "coverage_probability": 0.95}, trials=0)
    assert (round(found.standard_uncertainty, 4), round(found.effective_degrees_of_freedom, 1)) == (0.0103, 19.0)
    assert [line.name for line in found.inputs] == ["c", "b", "a"]
    assert found.inputs[-1].cumulative_share == approx(1)


@pytest.mark.parametrize("r", [-1, -0.5, 0.8, 1])
def test_correlation_enters_both_methods(r):
    found = budget({"model": "a - b", "input": [given("a", 3), given("b", 4)], "correlation": correlated(("ab", r))})
    assert found.standard_uncertainty == approx(math.sqrt(25 - 24 * r))
    assert found.monte_carlo.agrees


def test_fully_correlated_inputs_gain_no_degrees_of_freedom():
    inputs = [given(name, degrees_of_freedom=4) for name in "ab"]
    assert budget({"input": inputs, "correlation": correlated(("ab", 1))}, trials=0).effective_degrees_of_freedom == 4


def test_monte_carlo_exposes_what_the_linear_budget_misses():
    found = budget({"model": "x^2", "input": [given("x")]})
    assert (found.standard_uncertainty, found.monte_carlo.agrees, len(found.warnings)) == (0, False, 2)
    assert found.monte_carlo.standard_uncertainty == approx(2**0.5, rel=0.02)
    assert budget({"model": "sqrt(x)", "input": [given("x", value=1)]}).monte_carlo.undefined == approx(
        31_731, rel=0.03
    )


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("-x^2 + 2^x / pi", lambda x: -(x**2) + 2**x / math.pi),
        (
            "(x - 1)^3 * sqrt(x) - exp(x) * log(x) + log10(x)",
            lambda x: (x - 1) ** 3 * x**0.5 - math.exp(x) * math.log(x) + math.log10(x),
        ),
        ("sin(x) / cos(x) * tan(x) + abs(-x)", lambda x: math.tan(x) ** 2 + x),
        ("asin(x) * acos(x) + atan(x) + x**x", lambda x: math.asin(x) * math.acos(x) + math.atan(x) + x**x),
    ],
)
def test_sensitivities_equal_central_differences(text, function):
    assert Formula(text).value({"x": 0.3}) == approx(function(0.3))
    assert Formula(text).sensitivity({"x": 0.3}, "x") == approx((function(0.300001) - function(0.299999)) / 2e-6)


@pytest.mark.parametrize(
    "model",
    [
        "print(x)",
        "x.real",
        "x[0]",
        "'x'",
        "x if x else 1",
        "1,5 * x",
        "2 x",
        "",
        "x # y",
        "9^9^9^9 * x",
        "x / 0",
        "y",
        "x+" * 5000 + "x",
        "9" * 400,
    ],
    ids=lambda model: model[:16],
)
def test_anything_but_finite_arithmetic_on_the_inputs_is_refused(model):
    with pytest.raises(WimwatchError):
        budget({"model": model, "input": [given("x", value=1)]})


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ({"input": [{"name": "x"}]}, "exactly one"),
        ({"input": [given("x", half_width=1)]}, "exactly one"),
        ({"input": [given("x", math.nan)]}, "standard_uncertainty"),
        ({"input": [given("x"), given("x")]}, "twice"),
        ({"input": [given("x", sensitivity=2)], "model": "x"}, "sensitivity"),
        ({"input": [given("x", level="dya")], "levels": ["day"]}, "dya"),
        ({"input": [given("x")], "correlation": correlated(("xy", 1))}, 'no input "y"'),
        ({"input": [*map(given, "abc")], "correlation": correlated(("ab", 1), ("bc", 1), ("ac", -1))}, "contradict"),
        ({"input": [given("x")], "regression": {"response": "y", "terms": ["x"]}}, "no column"),
    ],
)
def test_a_faulty_statement_is_named(statement, words):
    with pytest.raises(WimwatchError, match=words):
        budget(statement)


def test_the_tachometer_papers_normal_equations_give_its_coefficients():
    rows = [
        [0.0103, 6.45, 20.15, 29.58, 14.57, 0.035],
        [6.45, 5040, 15892, 22911, 11258.7, 26.1],
        [20.15, 15892, 50399, 72548, 35636.1, 80.7],
        [29.58, 22911, 72548, 104669, 51416.2, 117.5],
        [14.57, 11258.7, 35636.1, 51416.2, 25260.88, 57.79],
    ]
    table = dict(zip("abcdey", np.array(rows).T, strict=True))
    fit = fit_regression(RegressionModel("y", tuple("abcde"), intercept=False), table).fit
    assert [row.value for row in fit.coefficients] == approx(
        [-0.96504, 0.019173, -0.011395, 0.003538, 0.003173], rel=2e-4
    )


def test_a_regression_budget_equals_the_textbook_prediction_interval():
    x = np.arange(12.0)
    y = 2 + 0.5 * x + np.random.default_rng(0).normal(0, 0.3, 12)
    line = stats.linregress(x, y)
    variance = np.var(y - line.intercept - line.slope * x, ddof=2) * (1 + 1 / 12 + (15 - 5.5) ** 2 / 143)
    statement = {"regression": {"response": "y", "terms": ["x"]}, "input": [given("x", 0.1, value=15)]}
    found = budget(statement, pd.DataFrame({"x": x, "y": y}), trials=0)
    assert found.value == approx(line.intercept + 15 * line.slope)
    assert found.standard_uncertainty**2 == approx(variance + (0.1 * line.slope) ** 2)
    assert "extrapolated" in found.warnings[0]
    with pytest.raises(WimwatchError, match="follows from the others"):
        budget(statement | {"regression": {"response": "y", "terms": ["x", "2 * x"]}}, {"x": x, "y": y})


def test_a_lanes_budget_counts_scatter_bias_and_scale():
    found = weighing_budget(errors_with(25, 0.01, 0.02), tolerance=0.05, scale_uncertainty=0.005)
    assert found.standard_uncertainty == approx(math.sqrt(2**2 + 1**2 + 0.4**2 + 0.5**2))
    assert found.target.met and not found.warnings
    assert weighing_budget([0.01] * 25, tolerance=0.05) is None


@pytest.mark.parametrize(
    ("scale_u_kg", "required", "words"),
    [(np.nan, None, "not stated"), (170, None, "a third"), (160, None, None), (170, "B(10)", None)],
)
def test_a_scale_that_is_unknown_or_too_poor_for_the_tolerance_is_warned_of(scale_u_kg, required, words):
    errors = np.random.default_rng(0).permutation(errors_with(96, 0, 0.02))
    passes = passes_of(vehicles_of(*(([1e4 * (1 + error)] * 2, [4]) for error in errors)), [[1e4] * 2] * 96, scale_u_kg)
    found = lane_budget(passes, Station("S", required_class=required), Criteria(), trials=0)
    assert [words in warning for warning in found.warnings] == ([True] if words else [])
    assert [level.name for level in found.levels][:3] == ["pass", "day", "calibration"]
