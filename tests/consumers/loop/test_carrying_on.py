"""Results are a function of the input: how it is cut, ordered and repeated changes nothing."""

import time

import numpy as np
import pyarrow as pa
import pytest
from support.crossings import NOON_US, crossing, in_order
from support.stores import Job, record, simulated

from wimwatch.pipeline.simulation.scenario import Fault


@pytest.fixture(scope="module")
def site():
    return simulated(faults=(Fault("gain", 1.3, 0.06), Fault("dead", 0.6, sensor=4, until_day=1.0)))


@pytest.fixture(scope="module")
def uncut(site, tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("uncut"))
    job.run(*site)
    results = job.results()
    assert {alert["kind"] for alert in results["alerts"]} == {"bias", "sensor"}
    assert {vehicle["verdict"] for vehicle in results["vehicles"]} == {"compliant", "inspect", "overloaded"}
    return results


@pytest.mark.parametrize("size", [701, 10_000])
def test_batch_size_and_database_change_no_result(any_job, site, uncut, size):
    any_job.run(*site, options=["--batch-size", size])
    assert any_job.results() == uncut


def test_a_stream_cut_into_runs_at_any_point_gives_the_same_results(any_job, site, uncut):
    events, references = site
    any_job.run(references=references)
    for part in np.split(np.arange(len(events)), np.sort(np.random.default_rng(1).choice(len(events), 12))):
        any_job.run(events.take(part))
    assert any_job.results() == uncut


def test_references_may_come_days_late_and_in_any_order(any_job, site, uncut):
    any_job.run(site[0])
    any_job.run(references=site[1][1::2])
    any_job.run(references=site[1][::2])
    assert any_job.results() == uncut


def test_the_same_file_twice_changes_nothing(job, site, uncut):
    job.run(*site)
    assert "already in the store" in job.run(*site).err
    assert job.results() == uncut


@pytest.mark.parametrize("size", [900, 100_000])
def test_the_same_events_in_another_file_are_all_duplicates(any_job, site, uncut, size):
    events, references = site
    any_job.run(events[:20_000], references)
    any_job.run(events[3_003:], options=["--batch-size", size])
    repeats, results = 20_000 - 3_003, any_job.results()
    assert results["events"] == uncut["events"] | {"duplicate": repeats, "read": len(events) + repeats}
    assert results["vehicles"] == uncut["vehicles"]


def test_a_file_that_holds_its_events_twice_counts_no_vehicle_twice(job, site, uncut):
    job.run(pa.concat_tables([site[0], site[0]]), site[1])
    assert (job.status()["events"]["duplicate"], job.export("vehicles")) == (len(site[0]), uncut["vehicles"])


def test_a_straggler_is_late_is_kept_and_makes_no_vehicle(any_job):
    first = crossing()
    stragglers = [event for event in first if event["sensor"] > 8]
    any_job.run([*(event for event in first if event["sensor"] <= 8), *crossing(100), *stragglers, *crossing(200)])
    assert any_job.status()["events"] == {"read": 240, "accepted": 200, "duplicate": 0, "late": 40, "rejected": 0}
    assert len(any_job.export("vehicles")) == 3
    rejects = any_job.export("rejects")
    assert [int(one["position"]) for one in rejects] == list(range(121, 161))
    assert rejects[0]["reason"].startswith("late") and '"sensor":9' in rejects[0]["raw"]


def test_a_clock_that_is_set_back_loses_no_vehicle(job):
    before = [event for at_s in range(0, 660, 60) for event in crossing(at_s)]
    after = [event for at_s in range(0, 540, 60) for event in crossing(at_s, kmh=61)]
    job.run(before + [event | {"time": event["time"] + 777} for event in after])
    assert (job.status()["events"]["late"], job.lane()["vehicles"], job.lane()["flagged"]) == (0, 20, 0)


def test_a_buffer_from_yesterday_is_weighed_in_a_later_run(job, site, uncut):
    events, half = site[0], int(np.diff(site[0]["time"].cast(pa.int64())).argmax()) + 1
    job.run(events[half:])
    job.run(events[:half])
    assert job.status()["events"] == uncut["events"]
    assert [one["vehicle_id"] for one in job.export("vehicles")] == [one["vehicle_id"] for one in uncut["vehicles"]]


def test_a_clock_that_runs_years_ahead_for_a_while_touches_nothing_after_it_and_no_other_station(job):
    def traffic(station, start_s):
        return [event for at_s in range(start_s, start_s + 300, 60) for event in crossing(at_s, station=station)]

    job.run(
        in_order(traffic("A", 0) + traffic("B", 0))
        + traffic("A", int(time.time() - NOON_US / 1e6) + 10**8)
        + in_order(traffic("A", 600) + traffic("B", 600))
    )
    status = job.status()
    assert status["events"]["accepted"] == status["events"]["read"]
    assert [(lane["vehicles"], lane["last_event"][:16], lane["alerts"]) for lane in status["lanes"]] == [
        (15, "2026-06-03T12:14", []),
        (10, "2026-06-03T12:14", []),
    ]


def test_only_a_record_that_is_the_same_in_every_field_is_a_repeat(any_job):
    any_job.run(vehicles=[record(9, 5000, 6000), record(0, 5000, 6000), record(0, 5000, 6001), record(0, 5000, 6000)])
    any_job.run(vehicles=[record(0, 5000, 6001), record(0, 5000, 6001, speed_kmh=60)])
    assert any_job.status()["events"] == {"read": 6, "accepted": 4, "duplicate": 2, "late": 0, "rejected": 0}
    assert len({one["vehicle_id"] for one in any_job.export("vehicles")}) == 4


def test_lanes_beyond_the_limit_are_refused_and_kept(job):
    job.run([event for name in "ABC" for event in crossing(station=name)], options=job.configure("max_lanes = 2"))
    assert ([lane["station"] for lane in job.status()["lanes"]], job.status()["events"]["rejected"]) == (["A", "B"], 80)
    assert "max_lanes" in job.export("rejects")[0]["reason"]


def test_a_later_run_keeps_the_configuration(job):
    positions = (0.0, 2.5, 6.0)
    job.run(
        crossing(positions=positions), options=job.configure('[[station]]\nid = "S"\nsensor_positions_m = [0, 2.5, 6]')
    )
    job.run(crossing(60, positions=positions))
    assert [one["speed_kmh"] for one in job.export("vehicles")] == ["72", "72"]
