from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.drifting import at, passes_with

from wimwatch.pipeline.drift.standing import accuracy_alerts
from wimwatch.schemas.config import Config, Station
from wimwatch.schemas.vehicles import Flag

DAYS = np.arange(600) / 20
NOISE = np.random.default_rng(1).standard_normal(600)


def alerts_of(passes, required="A(5)", now=30, calibrations=()):
    return accuracy_alerts(
        passes,
        at(now),
        [at(day) for day in calibrations],
        Station("S", required_class=required, min_matches=30),
        Config(),
    )


def extended_delta_max(errors):
    """Burnos, Gajda and Sroka (2018), equations 6 and 7."""
    n, sd = len(errors), errors.std(ddof=1)
    t = stats.t.ppf(0.975, n - 1)
    return abs(errors.mean()) + 2 * sd / n**0.5 + t * ((n + 1) / n) ** 0.5 * (sd + 2 * sd / (2 * n) ** 0.5)


def test_the_alert_comes_with_the_pass_that_takes_the_interval_out_of_the_class():
    errors = 0.01 * NOISE + 0.06 * (DAYS > 5)
    first = next(n for n in range(30, 600) if extended_delta_max(errors[:n]) > 0.05)
    (alert,) = alerts_of(passes_with(errors, DAYS))
    assert alert.raised_us == at(DAYS[first - 1])
    assert alert.size == pytest.approx(extended_delta_max(errors))
    assert "A(5)" in alert.message


def test_nothing_is_raised_within_the_class_without_a_class_or_on_too_few_valid_passes():
    poor = passes_with(0.04 * NOISE, DAYS)
    assert alerts_of(poor, "C(15)") == alerts_of(poor, None) == alerts_of(poor.where(DAYS < 29 / 20)) == []
    assert alerts_of(passes_with(0.04 * NOISE, DAYS, int(Flag.SPEED))) == []
    assert alerts_of(poor)[0].raised_us == alerts_of(poor, "III")[0].raised_us == at(DAYS[29])


def test_axles_alone_can_cost_the_class():
    passes = passes_with(0.005 * NOISE, DAYS)
    shifted = passes.reference_axle_kg + np.tile([700, -700, 0, 0], 600)
    (alert,) = alerts_of(replace(passes, reference_axle_kg=shifted))
    assert "single axles" in alert.message


def test_an_interval_that_hovers_at_the_tolerance_is_raised_once():
    errors = []
    for count in range(600):
        inside = count > 2 and extended_delta_max(np.array(errors)) < 0.05
        errors.append((0.04 if inside else 0.015) * (-1) ** count)
    outside = np.array([extended_delta_max(np.array(errors[:n])) > 0.05 for n in range(30, 601)])
    assert np.diff(outside).sum() > 20
    assert len(alerts_of(passes_with(np.array(errors), DAYS))) == 1


def test_the_alert_clears_when_the_interval_is_well_inside_again():
    errors = np.where(DAYS < 2, 0.03, 0.005) * NOISE
    (alert,) = alerts_of(passes_with(errors, DAYS))
    assert alert.cleared_us == at(DAYS[next(n for n in range(30, 600) if extended_delta_max(errors[:n]) <= 0.045) - 1])


def test_a_calibration_clears_the_alert_and_starts_a_new_interval():
    (alert,) = alerts_of(passes_with(0.01 * NOISE + 0.08 * (DAYS < 10), DAYS), calibrations=[10])
    assert alert.cleared_us == at(10)


def test_references_that_grow_old_raise_an_alert_until_the_next_one():
    passes = passes_with(np.zeros(3), np.array([1.0, 2.0, 200.0]))
    assert [(one.raised_us, one.cleared_us) for one in alerts_of(passes, None, 300)] == [
        (at(92), at(200)),
        (at(290), None),
    ]
    assert alerts_of(passes, None, 300, [295])[1].cleared_us == at(295)
    assert len(alerts_of(passes, None, 289)) == 1
    assert alerts_of(passes.where(np.zeros(3, bool)), now=999, calibrations=[5]) == []
