"""References that change, operators' decisions, calibrations and verdicts, through the commands."""

import time

import numpy as np
import pytest
from support.crossings import NOON_US
from support.stores import record, reference


def matched(job):
    return [(one["reference_id"], one["matched_by"], float(one["reference_kg"])) for one in job.export("matches")]


def weigh_trucks(job, numbers, factor=1.0):
    """Trucks of 15 t, ten minutes apart, that the station reads `factor` times as heavy, give or take 1%."""
    noise = np.random.default_rng(numbers[0]).normal(1, 0.01, len(numbers)) * factor
    vehicles = [record(600 * number, 7000 * ratio, 8000 * ratio) for number, ratio in zip(numbers, noise, strict=True)]
    job.run(references=[reference(f"R{number}", 600 * number, 15_000) for number in numbers], vehicles=vehicles)


def test_a_reference_can_be_corrected_and_withdrawn(any_job):
    any_job.run(references=[reference("R", 0, 11_000)], vehicles=[record(0, 5000, 6000), record(900, 7000, 7000)])
    any_job.run(references=[reference("R", 0, 10_000)])
    assert any_job.lane()["accuracy"]["gross"]["mean"] == pytest.approx(0.1)
    any_job.run(references=[reference("R", 900, 10_000)])
    assert any_job.lane()["accuracy"]["gross"]["mean"] == pytest.approx(0.4)
    any_job.run(references=[{"reference_id": "R", "withdrawn": True}])
    assert (matched(any_job), any_job.status()["matching"]["withdrawn"]) == ([], 1)


def test_a_look_alike_that_arrives_later_unmakes_a_match_and_an_operator_settles_it(any_job):
    any_job.run(references=[reference("R", 0, 11_000, spacing1_m=4.0)], vehicles=[record(0, 5000, 6000)])
    assert matched(any_job) == [("R", "spacings", 11_000)]
    any_job.run(vehicles=[record(5, 2000, 2000)])
    (open_one,) = any_job("match", "list", "--json").json()["references"]
    assert (matched(any_job), open_one["state"], len(open_one["candidates"])) == ([], "ambiguous", 2)
    any_job("match", "confirm", "R", open_one["candidates"][0], "--by", "inspector", "--why", "seen on video")
    assert matched(any_job) == [("R", "operator", 11_000)]
    any_job("match", "exclude", "R", "--by", "inspector", "--why", "a tanker")
    assert (matched(any_job), any_job.status()["matching"]["excluded"]) == ([], 1)
    log = any_job("match", "log", "--json").json()["decisions"]
    assert [(one["action"], one["by"], one["why"]) for one in log] == [
        ("confirm", "inspector", "seen on video"),
        ("exclude", "inspector", "a tanker"),
    ]


def test_two_references_for_one_vehicle_are_both_listed_until_one_goes(any_job):
    any_job.run(references=[reference("R", 0, 11_000), reference("Q", 0, 9000)], vehicles=[record(0, 5000, 6000)])
    reasons = [one["reason"] for one in any_job("match", "list", "--json").json()["references"]]
    assert (matched(any_job), reasons) == ([], ["its vehicle fits R as well", "its vehicle fits Q as well"])
    any_job.run(references=[{"reference_id": "Q", "withdrawn": True}])
    assert matched(any_job) == [("R", "time", 11_000)]


@pytest.mark.parametrize(
    ("arguments", "words"), [(["X", "S-1-20260603T120000.000000Z"], "no reference"), (["R", "S-1"], "no vehicle")]
)
def test_a_decision_on_what_does_not_exist_is_refused(job, arguments, words):
    job.run(references=[reference("R", 0, 11_000)])
    assert words in job("match", "confirm", *arguments, "--why", "a test", status=1).err


def test_a_calibration_weighs_only_later_vehicles_and_is_scored_only_on_them(any_job):
    weigh_trucks(any_job, range(30), 1.1)
    before = any_job.export("matches")
    assert not any_job("calibrate", "--json").json()["lanes"][0]["applied"]
    assert [alert["kind"] for alert in any_job.lane()["alerts"]] == ["bias"]
    any_job("calibrate", "--apply")
    lane = any_job.lane()
    assert (lane["calibration"], lane["accuracy"]["gross"]["n"], lane["alerts"]) == (1, 0, [])
    weigh_trucks(any_job, range(30, 60), 1.1)
    lane, matches = any_job.lane(), any_job.export("matches")
    assert matches[:30] == before and {one["calibration"] for one in matches[30:]} == {"1"}
    assert (lane["accuracy"]["gross"]["n"], lane["alerts"], lane["enforcement"]["usable"]) == (30, [], True)
    assert lane["accuracy"]["gross"]["mean"] == pytest.approx(0, abs=0.008)
    assert float(matches[-1]["gross_u_kg"]) == pytest.approx(150, rel=0.35)


def test_a_rollback_is_a_new_version_and_rewrites_nothing(job):
    weigh_trucks(job, range(20), 1.1)
    job("calibrate", "--apply")
    job.run(vehicles=[record(20_000, 11_000, 11_000)])
    job("calibrate", "--rollback", 0, "--why", "the scale was wrong")
    job.run(vehicles=[record(30_000, 11_000, 11_000)])
    assert [float(one["gross_kg"]) for one in job.export("vehicles")[-2:]] == [pytest.approx(20_000, rel=0.01), 22_000]
    versions = job("calibrate", "--list", "--json").json()["lanes"][0]["calibrations"]
    assert [(one["version"], one["restores"]) for one in versions] == [(1, None), (2, 0)]
    assert "not an earlier one" in job("calibrate", "--rollback", 2, status=1).err


def test_calibrate_refuses_too_few_matches(job):
    weigh_trucks(job, range(5))
    assert "too few matches: 5 valid" in job("calibrate", "--apply", status=1).err
    assert job.lane()["calibration"] == 0


def test_no_truck_is_overloaded_without_matches_with_a_flag_or_under_a_bias_alert(any_job):
    """The limit for two axles is 18 t."""
    probes = [record(-100, 11_000, 11_000), record(18_100, 11_000, 11_000), record(18_200, 9100, 9100)]
    probes += [
        record(18_300, 8000, 8000),
        record(18_400, 11_000, 11_000, flags="off-scale"),
        record(30_100, 11_000, 11_000),
    ]
    any_job.run(vehicles=probes)
    weigh_trucks(any_job, range(30))

    def verdicts():
        times = {probe["time"][:19] for probe in probes}
        return [one["verdict"] for one in any_job.export("vehicles") if one["time"][:19] in times]

    assert verdicts() == ["inspect", "overloaded", "inspect", "compliant", "inspect", "overloaded"]
    weigh_trucks(any_job, range(35, 55), 1.08)
    assert verdicts() == ["inspect", "overloaded", "inspect", "compliant", "inspect", "inspect"]
    lane = any_job.lane()
    assert (lane["verdicts"], lane["revised_verdicts"]["overloaded"]) == (
        {"compliant": 51, "inspect": 4, "overloaded": 1},
        1,
    )


def test_a_scale_whose_clock_is_an_hour_ahead_is_reported(job):
    vehicles = [record(5000 * n, 5000, 6000, spacing1_m=3 + n / 2) for n in range(5)]
    references = [reference(f"R{n}", 5000 * n + 3600, 11_000, spacing1_m=3 + n / 2) for n in range(5)]
    assert "about 60 minutes ahead" in job.run(references=references, vehicles=vehicles).err


def test_a_lane_falls_silent_by_the_other_stations_clock_and_clears_when_it_is_back(job):
    def traffic(station, hours):
        return [record(3600 * hour + 120 * n, 5000, 6000 + n, station=station) for hour in hours for n in range(30)]

    job.run(vehicles=traffic("A", range(240)) + traffic("B", range(228)))
    (alert,) = job.export("alerts")
    assert (alert["station"], alert["kind"], alert["cleared"]) == ("B", "silence", "")
    job.run(vehicles=traffic("A", range(240, 244)) + traffic("B", range(240, 244)))
    (ended,) = job.export("alerts")
    assert ended["raised"] == alert["raised"] and ended["cleared"]


def test_a_lane_has_no_class_before_its_gross_weight_has_one(job):
    vehicles = [record(600 * n, 7000 + 10 * n, 8000 - 7 * n) for n in range(7)]
    job.run(
        references=[reference(f"R{n}", 600 * n, 15_000, axle1_kg=7000, axle2_kg=8000) for n in range(7)],
        vehicles=vehicles,
    )
    lane = job.lane()
    assert (lane["accuracy"]["axle"]["cost323"]["class"], lane["enforcement"]["class"]) == ("A(5)", None)


def test_light_trucks_prove_nothing_about_heavy_ones(job):
    """Matches of 15 t reach limits of 37.5 t: that of three axles, and not that of five."""
    weigh_trucks(job, range(30))
    job.run(vehicles=[record(20_000, *[10_000] * 3), record(20_100, *[10_000] * 5)])
    assert [one["verdict"] for one in job.export("vehicles")[-2:]] == ["overloaded", "inspect"]
    assert "only for limits up to 37,500 kg" in job.lane()["enforcement"]["summary"]


def test_one_record_from_years_ahead_moves_neither_the_clock_nor_a_calibration(job):
    weigh_trucks(job, range(20), 1.01)
    job.run(vehicles=[record(time.time() - NOON_US / 1e6 + 10**8, 7000, 8000)])
    assert (job.lane()["last_event"][:10], job.lane()["alerts"]) == ("2026-06-03", [])
    job("calibrate", "--apply")
    weigh_trucks(job, range(20, 25), 1.01)
    assert job.lane()["accuracy"]["gross"]["n"] == 5
