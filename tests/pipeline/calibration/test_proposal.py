from dataclasses import replace

import msgspec
import numpy as np
import pytest
from support.sites import weigh_site

from wimwatch.pipeline.calibration.fitting import weighed_with
from wimwatch.pipeline.calibration.proposal import propose
from wimwatch.pipeline.calibration.response import calibrated, uncalibrated
from wimwatch.pipeline.simulation.scenario import POLYMER, QUARTZ, Mix, Scenario
from wimwatch.pipeline.simulation.traffic import true_vehicles
from wimwatch.schemas.problems import WimwatchError
from wimwatch.schemas.vehicles import Flag, Passes


def passes(count, response, noise=0.005, first_axle=1.0):
    """Three-axle trucks, an hour apart, that a station reads as response(temperature, speed, number) times as heavy."""
    rng = np.random.default_rng(3)
    temperature, speed, true_kg = (
        rng.uniform(5, 35, count),
        rng.uniform(50, 90, count),
        rng.uniform(4000, 9000, (count, 3)),
    )
    factor = response(temperature, speed, np.arange(count)) * np.ones(count)
    read = true_kg * factor[:, None] * [first_axle, 1, 1] * rng.normal(1, noise * 3**0.5, (count, 3))
    vehicles = true_vehicles(np.full(count, 3), speed, read.ravel(), np.tile([np.nan, 4, 1.3], count))
    vehicles = replace(vehicles, temperature_c=temperature, time_us=np.arange(1, count + 1) * 3_600_000_000)
    return Passes(
        vehicles, np.arange(count).astype(str).astype(object), true_kg.sum(1), np.full(count, np.nan), true_kg.ravel()
    )


def test_a_plain_bias_gives_a_scale_and_no_term():
    found = propose(passes(100, lambda *_: 1.08), []).calibration
    assert found.terms == {}
    assert found.scale.value == pytest.approx(1 / 1.08, abs=0.0015)
    assert found.scale.standard_uncertainty == pytest.approx(0.005 / 10 / 1.08, rel=0.2)


def test_each_term_is_found_within_its_uncertainty():
    matches = passes(
        300, lambda t, v, _: np.exp(0.008 * (t - 20) + 1e-4 * (t - 20) ** 2 - 6e-4 * (v - 70)), first_axle=0.96
    )
    proposal = propose(matches, [])
    found = proposal.calibration
    true = {
        "temperature": 0.008 + 2e-4 * (found.centre_c - 20),
        "temperature2": 1e-4,
        "speed": -6e-4,
        "first_axle": np.log(0.96),
    }
    assert found.terms.keys() == true.keys()
    for term, value in true.items():
        assert abs(found.terms[term].value - value) < 3 * found.terms[term].standard_uncertainty
    assert proposal.before.std() > 0.06
    assert 0.0045 < proposal.after.std() < 0.0056


def test_too_few_matches_are_refused_with_the_number_needed():
    with pytest.raises(WimwatchError, match=r"too few matches: 9 valid.*Weigh 6 more"):
        propose(passes(9, lambda *_: 1.0), [])


def test_a_wrong_match_is_left_out_of_the_fit_but_not_of_the_accuracy():
    proposal = propose(passes(40, lambda t, v, number: np.where(number == 7, 1.9, 1.02)), [])
    assert (proposal.left_out, len(proposal.after)) == (["7"], 40)
    assert proposal.calibration.scale.value == pytest.approx(1 / 1.02, abs=0.003)
    assert proposal.after.max() > 0.8


def test_after_a_drift_the_scale_comes_from_later_passes_and_the_terms_from_earlier_ones():
    matches = passes(170, lambda t, v, number: np.exp(0.008 * (t - 20)) * np.where(number >= 150, 1.06, 1))
    proposal = propose(matches, [], drift_us=int(matches.vehicles.time_us[150]))
    assert (proposal.since_drift, proposal.calibration.matches, list(proposal.calibration.terms)) == (
        True,
        20,
        ["temperature"],
    )
    later = matches.where(np.arange(170) >= 150)
    assert weighed_with(proposal.calibration, later.vehicles).gross_kg == pytest.approx(later.reference_kg, rel=0.02)


def test_a_bias_that_only_follows_temperature_keeps_all_passes():
    matches = passes(150, lambda t, *_: np.exp(0.008 * (t - 10)))
    assert propose(matches, [], drift_us=int(matches.vehicles.time_us[140])).calibration.matches == 150


def test_a_vehicle_outside_the_range_or_without_a_needed_temperature_is_flagged():
    matches = passes(100, lambda t, *_: np.exp(0.008 * (t - 20)))
    probes = matches.vehicles.take(np.arange(4))
    probes = replace(probes, temperature_c=np.array([20, 45, np.nan, 20]), speed_kmh=np.array([70, 70, 70, 120.0]))
    assert weighed_with(propose(matches, []).calibration, probes).flags.tolist() == [0, *[Flag.OUTSIDE_CALIBRATION] * 3]


def test_taking_calibrations_off_gives_the_raw_loads_back():
    matches = passes(100, lambda t, *_: np.exp(0.008 * (t - 20)), first_axle=0.9)
    versions = [msgspec.structs.replace(propose(matches, []).calibration, version=1)]
    raw = matches.vehicles
    raw = replace(raw, calibration=np.arange(100) % 2, gross_u_kg=raw.gross_kg / 200, axle_u_kg=raw.axle_kg / 100)
    back = uncalibrated(calibrated(raw, versions), versions)
    for name in ("axle_kg", "gross_kg", "gross_u_kg", "axle_u_kg"):
        assert getattr(back, name) == pytest.approx(getattr(raw, name))


@pytest.mark.parametrize("strips", [QUARTZ, POLYMER], ids=["quartz", "polymer"])
def test_later_trucks_lie_within_twice_their_uncertainty(strips):
    weighing = weigh_site(Scenario(seed=31, days=4, strips=strips, mix=Mix(vehicles_per_day=1500, cars=0)))
    later, shares = weighing.passes.where(weighing.day >= 2), []
    for draw in range(5):  # One draw of 150 matches knows the spread only to 6%.
        matched = np.zeros(len(weighing.passes), bool)
        matched[np.random.default_rng(draw).choice(np.flatnonzero(weighing.day < 2), 150, replace=False)] = True
        vehicles = weighed_with(
            propose(weighing.passes.where(matched), []).calibration, uncalibrated(later.vehicles, [])
        )
        gross = abs(vehicles.gross_kg - later.reference_kg) <= 2 * vehicles.gross_u_kg
        shares.append(
            [gross.mean(), np.mean(abs(vehicles.axle_kg - later.reference_axle_kg) <= 2 * vehicles.axle_u_kg)]
        )
    assert np.mean(shares, axis=0) == pytest.approx([0.95, 0.95], abs=0.02)


def test_matches_that_are_mostly_wrong_give_no_calibration():
    with pytest.raises(WimwatchError, match="probably wrong"):
        propose(passes(60, lambda t, v, number: 0.5 + number % 7 / 5), [])
