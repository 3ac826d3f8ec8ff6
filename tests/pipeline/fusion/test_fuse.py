import numpy as np
import pytest
from support.crossings import crossing, weigh
from support.sites import errors_of, weigh_site

from wimwatch.pipeline.simulation.scenario import POLYMER, Fault, Mix, Scenario
from wimwatch.schemas.calibration import Calibration
from wimwatch.schemas.times import DAY_US
from wimwatch.schemas.vehicles import Flag

TRUCKS = Mix(vehicles_per_day=2000, cars=0)


def site(*faults, days=2, **settings):
    return weigh_site(Scenario(seed=21, days=days, mix=TRUCKS, faults=faults), **settings)


def with_loads(change):
    return [event | {"load_kg": event["load_kg"] * change(event["sensor"])} for event in crossing(spacings=(4.0,))]


@pytest.mark.parametrize("missing", [(), (1,), (4, 5, 12)])
def test_the_load_is_the_textbook_generalised_least_squares_estimate(missing):
    """Before any learning: the documented bands at 20 m/s, where they have their stated power, and 5% noise."""
    strips = np.array([strip for strip in range(1, 17) if strip not in missing])
    factors = 1 + 0.05 * np.sin(np.arange(17) * 0.8)
    edges = [(1, 1.5), (1.5, 2.2), (2.2, 3), (3, 4), (4, 8), (8, 10.5), (10.5, 13), (13, 18)]
    shares, lag = [0.015, 0.045, 0.04, 0.025, 0.015, 0.018, 0.018, 0.012], np.subtract.outer(strips, strips) / 20
    covariance = sum(
        share**2 * np.exp(-2 * (np.pi * 0.35 * (high - low) * lag) ** 2) * np.cos(np.pi * (low + high) * lag)
        for share, (low, high) in zip(shares, edges, strict=True)
    )
    weights = np.linalg.solve(covariance + 0.05**2 * np.eye(len(strips)), np.ones(len(strips)))
    vehicles = weigh([event for event in with_loads(lambda strip: factors[strip]) if event["sensor"] in strips])
    assert vehicles.axle_kg[0] == pytest.approx(5100 * weights @ factors[strips] / weights.sum(), abs=0.15)


@pytest.mark.parametrize("wild", [{7: 1.6}, {1: 10}, {3: 0.1, 4: 0.1}, {2: 5, 9: 5, 16: 0.5}])
def test_a_wild_reading_costs_only_itself(wild):
    vehicles = weigh(with_loads(lambda strip: wild.get(strip, 1)))
    assert vehicles.axle_kg == pytest.approx([5100, 5200])
    assert vehicles.flags.tolist() == [0]


@pytest.mark.parametrize("change", [lambda strip: 1 - 0.5 * (strip % 2), lambda strip: 1 - 0.6 * (strip > 8)])
def test_readings_that_disagree_are_flagged(change):
    assert weigh(with_loads(change)).flags.tolist() == [Flag.DISAGREEMENT]


def test_the_plain_mean_is_the_plain_mean():
    assert weigh(with_loads(lambda strip: 1 + strip / 100), fusion="mean").axle_kg == pytest.approx(
        [5100 * 1.085, 5200 * 1.085]
    )


def test_missing_strips_raise_the_uncertainty():
    whole, holed = (weigh([event for event in crossing() if event["sensor"] > dead]) for dead in (0, 8))
    assert holed.gross_u_kg[0] > 1.2 * whole.gross_u_kg[0]
    assert (holed.axle_u_kg > whole.axle_u_kg).all()


def test_fusion_beats_the_mean_and_keeps_its_scale():
    weighing = site()
    later = np.arange(len(weighing.passes)) >= 2000
    ours = errors_of(weighing.passes, weighing.passes.vehicles.axle_kg, later)
    plain = errors_of(weighing.passes, np.nanmean(weighing.readings_kg, axis=1), later)
    assert ours[0].std() < 0.8 * plain[0].std() and ours[1].std() < 0.8 * plain[1].std()
    assert ours[0].mean() == pytest.approx(plain[0].mean(), abs=0.001)
    true_gains = np.nanmean(weighing.readings_kg / weighing.passes.reference_axle_kg[:, None], axis=0)
    assert (true_gains / [strip.gain for strip in weighing.strips]).std() < 0.2 * true_gains.std()


def test_failing_strips_do_not_drag_the_scale():
    weighing = site(Fault("gain", 1, 0.3, 9), *(Fault("dead", 1, sensor=sensor) for sensor in (1, 7, 8)))
    error = weighing.passes.error
    assert abs(error[weighing.day >= 1].mean() - error[weighing.day < 1].mean()) < 0.003
    unwell = {strip.sensor: strip.health for strip in weighing.strips if strip.health != "ok"}
    assert unwell == {1: "dead", 7: "dead", 8: "dead", 9: "drifting"}


def test_a_change_of_all_strips_together_is_not_levelled_away():
    weighing = site(Fault("gain", 1, 0.05))
    error = weighing.passes.error
    assert (1 + error[weighing.day >= 1].mean()) / (1 + error[weighing.day < 1].mean()) == pytest.approx(
        1.05, abs=0.001
    )
    assert weighing.alerts == []


@pytest.mark.parametrize(
    ("kind", "size", "word"),
    [
        ("gain", 0.1, "moved"),
        ("gain", -0.1, "moved"),
        ("dead", 0, "dead"),
        ("stuck", 0, "stuck"),
        ("noisy", 0.12, "noisy"),
    ],
)
def test_a_bad_strip_raises_one_alert_within_200_trucks_and_is_taken_back(kind, size, word):
    weighing = site(Fault(kind, 0.6, size, sensor=5, until_day=1.4))
    raised, cleared = weighing.alerts
    assert (raised.sensor, raised.cleared_us, cleared.raised_us) == (5, None, raised.raised_us)
    assert word in raised.message
    assert ((weighing.day >= 0.6) & (weighing.passes.vehicles.time_us <= raised.raised_us)).sum() <= 200
    assert cleared.cleared_us > Scenario().start_us + 1.4 * DAY_US
    assert {strip.health for strip in weighing.strips} == {"ok"}


def test_a_strip_that_creeps_is_caught():
    assert [alert.sensor for alert in site(Fault("ramp", 1, 0.04, sensor=3), days=5).alerts] == [3]


def test_a_calibration_takes_a_replaced_strip_back_at_its_new_gain():
    calibration = Calibration(version=1, from_us=Scenario().start_us + 2 * DAY_US)
    weighing = site(Fault("gain", 1, 0.2, sensor=3), days=3, calibrations=[calibration])
    assert [alert.cleared_us is None for alert in weighing.alerts] == [True, False]
    error = weighing.passes.error
    assert error[weighing.day > 2].mean() == pytest.approx(error[weighing.day < 1].mean(), abs=0.001)


def test_polymer_strips_through_their_daily_swing_raise_nothing():
    assert weigh_site(Scenario(seed=22, days=5, strips=POLYMER)).alerts == []
