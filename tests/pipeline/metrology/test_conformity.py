"""Tables are those of Dinu and Dinu, "Measurement uncertainty in legal metrology"."""

import numpy as np
import pytest
from pytest import approx
from support.weighings import errors_with

from wimwatch.pipeline.metrology.conformity import decide_value, global_risks, verified_uncertainty
from wimwatch.pipeline.metrology.verification import verify_station

# Distance inside the limit in u, and the probability of conformance for u / MPE = 1/6, 1/3, 1/2 and 1.
TABLE_1 = {
    -2: (0.02275, 0.02275, 0.02275, 0.02272),
    -1: (0.15866, 0.15866, 0.15865, 0.15731),
    -0.5: (0.30854, 0.30854, 0.30853, 0.30233),
    0: (0.5, 0.5, 0.49997, 0.47725),
    0.5: (0.69146, 0.69146, 0.69123, 0.62466),
    1: (0.84134, 0.84134, 0.83999, 0.68269),
    2: (0.97725, 0.97722, 0.95450),
    3: (0.99865, 0.99730),
    6: (1.0,),
}
# Distance above the limit in u, the probability, and whether GBa, SR and GBb accept.
TABLE_2 = [
    (-4, 0.99997, "yyy"),
    (-3, 0.99865, "yyy"),
    (-2, 0.97725, "yyy"),
    (-1, 0.84134, "nyy"),
    (-0.5, 0.69146, "nyy"),
    (0, 0.5, "nyy"),
    (0.5, 0.30854, "nny"),
    (1, 0.15866, "nny"),
    (2, 0.02275, "nny"),
    (3, 0.00135, "nnn"),
    (4, 0.00003, "nnn"),
]
TABLE_3 = {
    1.83: (0.98558, 0.86278, 0.5, 0.29238, 0.13722, 0.05057, 0.01442),
    1.29: (0.99903, 0.93948, 0.5, 0.21911, 0.06052, 0.01002, 0.00097),
}


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("inside", TABLE_1)
def test_table_1_is_reproduced(inside, side):
    for mpe, expected in zip((6, 3, 2, 1), TABLE_1[inside], strict=False):
        found = decide_value(side * (mpe - inside), 1, -mpe, mpe)
        assert found.probability == approx(expected, abs=6e-6)
        assert found.shared_risk_allowed == (mpe == 6)


@pytest.mark.parametrize(("above", "probability", "accepts"), TABLE_2)
def test_table_2_is_reproduced(above, probability, accepts):
    rules = decide_value(above, 1, upper=0).rules
    for rule, accept in zip(("guarded_acceptance", "shared_risk", "guarded_rejection"), accepts, strict=True):
        expected = (approx(1 - probability, abs=6e-6), None) if accept == "y" else (None, approx(probability, abs=6e-6))
        assert (rules[rule].consumer_risk, rules[rule].producer_risk) == expected


@pytest.mark.parametrize("u", TABLE_3)
def test_table_3_is_reproduced(u):
    found = [decide_value(speed, u, upper=100) for speed in (96, 98, 100, 101, 102, 103, 104)]
    assert [one.probability for one in found] == approx(TABLE_3[u], abs=6e-6)
    zones = ["conforms", "probably conforms", "probably does not conform", "does not conform"]
    assert [found[index].zone for index in (0, 1, 3, 6)] == zones


def test_equations_7_and_8_give_the_uncertainty_of_a_verified_instrument():
    assert (verified_uncertainty(1), verified_uncertainty(1, guard_band=True)) == approx((0.6086, 0.4303), abs=5e-5)


@pytest.mark.parametrize(
    ("lower", "u", "guard"), [(-0.2, 0.04, 0.02), (None, 0.1, -0.2), (-0.2, 0.002, 0), (-0.2, 0.2, 0.4)]
)
def test_global_risks_equal_those_of_a_simulation(lower, u, guard):
    random, low = np.random.default_rng(0), lower or -np.inf
    true = random.normal(0.03, 0.12, 1_000_000)
    measured = random.normal(true, u)
    good, accepted = (low <= true) & (true <= 0.2), (low + guard <= measured) & (measured <= 0.2 - guard)
    found = global_risks(0.03, 0.12, u, lower, 0.2, guard)
    expected = np.mean(~good & accepted), np.mean(good & ~accepted)
    assert (found.consumer, found.producer) == approx(expected, rel=0.02, abs=1e-4)


def test_a_station_may_fail_first_verification_and_conform_in_service():
    found = verify_station(errors_with(200, 0, 0.037), 0.05)
    assert (found.first_verification.decision.zone, found.in_service.decision.zone) == ("does not conform", "conforms")
    assert found.in_service.mpe == 0.1


@pytest.mark.parametrize(("n", "bias", "mpe"), [(10, 0, 0.196), (30, 0, 0.196), (30, -0.15, 0.31449)])
def test_a_station_exactly_at_its_mpe_is_rarely_said_to_conform(n, bias, mpe):
    random = np.random.default_rng(0)
    found = [verify_station(random.normal(bias, 0.1, n), mpe).first_verification.decision for _ in range(1000)]
    assert np.mean([one is not None and one.zone == "conforms" for one in found]) <= 0.03


def test_a_poor_scale_takes_the_certainty_away():
    errors = errors_with(200, 0, 0.02)
    assert verify_station(errors, 0.05).first_verification.decision.zone == "conforms"
    decision = verify_station(errors, 0.05, scale_uncertainty=0.01).first_verification.decision
    assert (decision.zone, decision.shared_risk_allowed) == ("probably conforms", False)


@pytest.mark.parametrize("errors", [[], errors_with(9, 0, 0.001), [0.0] * 99, [*errors_with(39, 0, 0.001), 0.04]])
def test_few_identical_or_unbounded_errors_give_no_decision(errors):
    found = verify_station(np.array(errors), 0.05)
    assert found.first_verification.decision is None
    assert found.note
