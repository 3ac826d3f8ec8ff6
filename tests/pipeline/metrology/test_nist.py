"""NIST's Statistical Reference Datasets against the certified values in their own headers."""

import re

import numpy as np
import pytest
from pytest import approx
from support.environment import shared_data

from wimwatch.pipeline.accuracy.assessment import assess_errors
from wimwatch.pipeline.api import precision
from wimwatch.pipeline.metrology.inputs import RegressionModel
from wimwatch.pipeline.metrology.regression import fit_regression


def read(name):
    header, _, rest = shared_data(f"nist/{name}.dat").read_text().rpartition("\nData:")
    return header, [line.split() for line in rest.splitlines()[1:] if re.fullmatch(r"[\d.\s]*\d[\d.\s]*", line)]


def certified(header, pattern, digits=9):
    return approx(float(re.findall(pattern + r"\s+(-?[\d.]+(?:E[-+]\d+)?)", header)[-1]), rel=10.0**-digits, abs=0)


# A double holds NumAcc4's values to 1e-9, which is 1e-8 of their spread.
@pytest.mark.parametrize(
    ("name", "digits"), [("Michelso", 12), ("NumAcc1", 14), ("NumAcc2", 14), ("NumAcc3", 9), ("NumAcc4", 8)]
)
def test_mean_and_standard_deviation_are_the_certified_ones(name, digits):
    header, rows = read(name)
    found = assess_errors(np.array(rows, float).ravel())
    assert found.mean == certified(header, r"Sample Mean\s*(?:ybar)?:", 14)
    assert found.sd == certified(header, r"n-1\)\s*s?:", digits)


@pytest.mark.parametrize("name", ["AtmWtAgt", "SiRstvt", "SmLs01t", "SmLs04t"])
def test_analysis_of_variance_is_the_certified_one(name):
    header, (labels, *rows) = read(name)
    found = precision(np.array(rows, float).ravel(), labels * len(rows))
    assert found.repeatability_sd == certified(header, "Standard Deviation")
    assert found.anova.between_mean_square == certified(header, r"Between \w+\s+\d+\s+\S+")
    assert found.anova.f == certified(header, r"Between \w+\s+\d+\s+\S+\s+\S+")


@pytest.mark.parametrize(("name", "terms"), [("Norris", "a"), ("Pontius", ("a", "a^2")), ("Longley", "abcdef")])
def test_regression_is_the_certified_one(name, terms):
    header, rows = read(name)
    table = dict(zip("yabcdef", np.array(rows, float).T, strict=False))
    fit = fit_regression(RegressionModel("y", tuple(terms)), table).fit
    for index, row in enumerate(fit.coefficients):
        assert row.value == certified(header, f" B{index}", 10)
        assert row.standard_uncertainty == certified(header, rf" B{index} +\S+", 10)
    assert fit.residual_sd == certified(header, r"Residual\s+Standard Deviation", 10)
    assert fit.r_squared == certified(header, "R-Squared", 10)
