import msgspec
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support.weighings import errors_with

from wimwatch.pipeline.accuracy import cost323
from wimwatch.pipeline.accuracy.assessment import assess_errors
from wimwatch.pipeline.accuracy.planning import passes_needed
from wimwatch.pipeline.accuracy.standards import side_by_side
from wimwatch.pipeline.accuracy.summary import Summary
from wimwatch.schemas.criteria import COST323, Criteria

# COST 323's worked example under R2/I, in %: n, m, s, π0, δmin, and π at class C(15).
WORKED = {
    "gross": (86, -2.27, 6.09, 92.584, 13.02938, 96.276),
    "group": (66, 1.00, 8.44, 92.060, 17.21764, 93.461),
    "single": (197, -3.92, 7.66, 93.704, 17.09131, 97.260),
    "axle_of_group": (169, -0.19, 10.07, 93.542, 20.26638, 97.902),
}


@pytest.mark.parametrize("quantity", WORKED)
def test_cost323_worked_example_is_reproduced(quantity):
    n, mean, sd, required, delta_min, reached = WORKED[quantity]
    found = assess_errors(errors_with(n, mean / 100, sd / 100), quantity).cost323
    assert 100 * found.delta_min == approx(delta_min, abs=1e-5)
    assert (100 * found.required_confidence, 100 * found.reached_confidence) == approx((required, reached), abs=6e-4)
    assert found.accuracy_class == "C(15)"


@pytest.mark.parametrize(("n", "mean", "expected"), [(30, 5, 7.0725), (100, 8, 9.8588), (100, -8, 9.8588)])
def test_delta_min_holds_under_a_large_bias(n, mean, expected):
    assert cost323.delta_min(Summary(n, mean, 1), 0.95) == approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("conditions", "quantile"), [("r1/I", 2.675), ("r2/II", 2.36 / 1.05), ("R1/III", 2.155 / 1.1), ("R2/I", 2.0)]
)
def test_required_confidence_follows_the_conditions(conditions, quantile):
    assert cost323.required_confidence(25, conditions) == approx(2 * stats.norm.cdf(quantile - 2.0638986 / 5) - 1)


def test_cost323_tolerances_are_the_published_ones():
    assert [[round(100 * row.of(quantity)) for row in COST323.classes] for quantity in WORKED] == [
        [5, 7, 10, 15, 20, 25],
        [7, 10, 13, 18, 23, 28],
        [8, 11, 15, 20, 25, 30],
        [10, 14, 20, 25, 30, 35],
    ]


def test_initial_verification_is_stricter_and_nine_errors_give_no_class():
    assert assess_errors(errors_with(86, -0.0227, 0.0609)).cost323.class_initial == "D+(20)"
    assert assess_errors(errors_with(9, 0, 0.01)).cost323.accuracy_class is None
    assert assess_errors(errors_with(10, 0, 0.01)).cost323.accuracy_class == "A(5)"


def test_a_station_has_the_class_of_its_worst_quantity():
    assert cost323.station_class({"gross": "A(5)", "group": "E", "single": None}, COST323) == "E"
    assert cost323.station_class({"gross": "A(5)", "axle": "B(10)"}, COST323) == "B(10)"
    assert cost323.station_class({"axle": "B(10)", "single": "A(5)", "axle_of_group": "B+(7)"}, COST323) == "B+(7)"
    assert cost323.station_class({"gross": None}, COST323) is None


def test_a_replaced_table_names_the_class_and_carries_its_mark():
    row = {"name": "gold", "gross": 0.03, "group": 0.04, "single": 0.05, "axle_of_group": 0.06}
    criteria = msgspec.convert({"cost323": {"classes": [row], "checked": True}}, Criteria)
    found = assess_errors(errors_with(50, 0, 0.01), criteria=criteria).cost323
    assert (found.accuracy_class, found.checked) == ("gold", True)


@pytest.mark.parametrize("section", [{"mpe": {"gross": 5}}, {"limits": {"axle_kg": 11.5}}])
def test_per_cent_for_a_ratio_and_tonnes_for_kg_are_refused(section):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(section, Criteria)


@pytest.mark.parametrize(("beyond", "expected"), [(2, "III"), (3, "I")])
def test_astm_allows_5_per_cent_beyond_the_tolerance_and_no_more(beyond, expected):
    found = side_by_side(np.append(errors_with(40 - beyond, 0, 0.01), [-0.08] * beyond))
    assert {row.name: row.grade for row in found.criteria}["astm"] == expected
    assert [(row.name, row.tolerance) for row in found.astm] == [("III", 0.06), ("I", 0.10), ("II", 0.15)]


def test_only_the_two_sigma_rule_overlooks_a_bias():
    found = {row.name: row for row in side_by_side(errors_with(30, -0.15, 0.1)).criteria}
    assert found["slavik"].figure == approx(0.31449, abs=0.002)
    assert [row.grade for row in found.values()] == ["D+(20)", "E", "none", "E", "E", "E"]


@pytest.mark.parametrize("errors", [[], [0.0], [0.01, 0.02], [0.0] * 50])
def test_few_or_identical_errors_earn_no_grade(errors):
    assert {row.grade for row in side_by_side(np.array(errors)).criteria} == {None}


@pytest.mark.parametrize("method", ["extended", "exact"])
def test_the_passes_needed_are_just_enough(method):
    more = {need.method: need.more for need in passes_needed(errors_with(20, 0.005, 0.018), 0.05).needs}[method]
    before, after = (getattr(assess_errors(errors_with(n, 0.005, 0.018)), method) for n in (19 + more, 20 + more))
    assert after.delta_max <= 0.05 < before.delta_max


def test_a_claim_holds_needs_more_or_is_out_of_reach():
    assert [need.more for need in passes_needed(errors_with(20, 0, 0.01), 0.05).needs] == [0, 0, 0, 39]
    assert {need.reachable for need in passes_needed(errors_with(20, 0, 0.04), 0.05).needs} == {False}
    assert {need.reachable for need in passes_needed(np.zeros(20), 0.05).needs} == {None}
