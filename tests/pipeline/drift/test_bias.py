import numpy as np
import pytest
from support.drifting import at, day_of, passes_with, reference_days, temperature_c

from wimwatch.pipeline.drift.bias import bias_alerts
from wimwatch.schemas.alerts import AlertSettings
from wimwatch.schemas.vehicles import Flag

SETTINGS = AlertSettings()


def lane(days, per_day=40, sd=0.0075, seed=1):
    rng = np.random.default_rng(seed)
    times = reference_days(per_day, days, rng)
    return times, rng.normal(0, sd, len(times))


def alerts_of(errors, days, calibrations=(), flags=0, settings=SETTINGS):
    return bias_alerts(passes_with(errors, days, flags), [at(day) for day in calibrations], settings)


@pytest.mark.parametrize("size", [0.03, -0.03])
@pytest.mark.parametrize("offset", [0.0, 0.01, -0.01])
def test_a_step_of_3_percent_is_raised_within_10_passes_in_95_percent_of_runs(size, offset):
    caught = 0
    for seed in range(60):
        days, errors = lane(2.25, sd=0.01, seed=seed)
        alerts = alerts_of(offset + errors + size * (days > 2), days)
        caught += len(alerts) == 1 and day_of(alerts[0].raised_us) > 2
    assert caught >= 57


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ramp_is_raised_once_before_it_reaches_3_percent_even_against_the_standing_error(sign):
    for seed in range(20):
        days, errors = lane(70, per_day=5, seed=seed)
        (alert,) = alerts_of(errors + sign * (0.001 * np.maximum(days - 10, 0) - 0.01), days)
        assert 10 < day_of(alert.raised_us) < 40
        assert day_of(alert.since_us) == pytest.approx(10, abs=6)
        assert alert.size == pytest.approx(sign * 0.05, abs=0.005)
        assert "slow drift" in alert.message


def test_an_alert_gives_onset_size_and_what_to_do():
    days, errors = lane(6)
    (alert,) = alerts_of(errors - 0.04 * (days > 3.5), days)
    assert day_of(alert.since_us) == pytest.approx(3.5, abs=0.05)
    assert alert.size == pytest.approx(-0.04, abs=0.003)
    assert alert.cleared_us is None
    for words in ("too light", "step", "does not follow temperature", "wimwatch calibrate"):
        assert words in alert.message


@pytest.mark.parametrize(("bias", "sd"), [(0.03, 0.0075), (-0.1, 0.05), (0.05, 0.0)])
def test_a_lane_that_was_off_from_its_first_day_is_caught(bias, sd):
    days, errors = lane(1, sd=sd)
    (alert,) = alerts_of(errors + bias, days)
    assert alert.since_us == at(days[0])


@pytest.mark.parametrize(("per_day", "sd"), [(1, 0.01), (40, 0.005), (200, 0.01), (40, 0.05), (40, 0.0)])
def test_half_the_smallest_bias_raises_nothing_in_a_year(per_day, sd):
    days, errors = lane(365, per_day, sd)
    assert alerts_of(errors + SETTINGS.smallest_bias / 2, days) == []


def test_the_smallest_bias_decides_what_is_raised():
    days, errors = lane(20)
    assert len(alerts_of(errors + 0.012, days, settings=AlertSettings(smallest_bias=0.01))) == 1
    assert alerts_of(errors + 0.03 * (days > 5), days, settings=AlertSettings(smallest_bias=0.08)) == []


def test_a_lower_false_alarm_rate_waits_for_more_evidence():
    days, errors = lane(20, sd=0.05)
    eager, patient = (
        alerts_of(errors + 0.04 * (days > 5), days, settings=AlertSettings(rate))[0] for rate in (10, 0.001)
    )
    assert eager.raised_us < patient.raised_us


@pytest.mark.parametrize("wild", [[0], [2], [4], [5], [30], [30, 31], [10, 50, 52, 70]])
def test_wild_matches_neither_raise_an_alert_nor_hide_a_step(wild):
    days, errors = lane(2.25)
    errors[wild] = 0.8
    assert alerts_of(errors, days) == []
    assert len(alerts_of(errors + 0.03 * (days > 2), days)) == 1


def test_a_bias_that_follows_temperature_is_named_and_raised_once():
    days, errors = lane(30, per_day=200, sd=0.02)
    (alert,) = alerts_of(errors + 0.008 * (temperature_c(days) - 24), days)
    assert "follows temperature" in alert.message
    assert float(alert.message.split("by ")[1].split("%")[0]) == pytest.approx(0.8, abs=0.05)


def test_an_alert_clears_when_the_bias_has_gone_and_the_next_one_is_raised():
    days, errors = lane(20)
    first, second = alerts_of(errors + 0.04 * ((days > 3) & (days < 6)) - 0.04 * (days > 12), days)
    assert 6 < day_of(first.cleared_us) < 8
    assert first.size == pytest.approx(0.04, abs=0.004)
    assert 12 < day_of(second.raised_us) < 12.6


def test_a_bias_right_at_the_limit_does_not_flap():
    days, errors = lane(365)
    assert len(alerts_of(errors + SETTINGS.smallest_bias, days)) == 1


def test_a_calibration_clears_the_alert_raises_nothing_and_keeps_the_spread():
    days, errors = lane(8)
    errors += 0.05 * (days < 3)
    (alert,) = alerts_of(errors, days, [3, 5, 5.01, 99])
    assert alert.cleared_us == at(3)
    botched = alerts_of(errors - 0.035 * (days > 3), days, [3])[1]
    assert botched.raised_us <= at(days[days > 3][5])


def test_only_passes_that_were_properly_weighed_count():
    days, errors = lane(2)
    assert alerts_of(errors + 0.1, days, flags=int(Flag.ACCELERATION)) == []
    assert len(alerts_of(errors + 0.1, days, flags=int(Flag.OUTSIDE_CALIBRATION))) == 1


@pytest.mark.parametrize("seed", range(3))
def test_later_passes_move_no_earlier_alert(seed):
    days, errors = lane(40, per_day=10, seed=seed)
    errors += 0.035 * np.sin(days / 3) ** 3
    final = alerts_of(errors, days, [25])
    assert len(final) >= 2
    for count in range(len(days)):
        raised = [alert.raised_us for alert in alerts_of(errors[:count], days[:count], [25])]
        assert raised == [alert.raised_us for alert in final if alert.raised_us < at(days[count])]
