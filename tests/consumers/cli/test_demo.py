import pandas as pd
from support.commands import wimwatch
from support.stores import record


def test_the_demo_shows_a_drift_begin_get_caught_and_get_calibrated_away(job):
    story = job("demo", "--once").out
    order = [
        story.index(words) for words in ("simulated", "4% high", "ALERT bias", "calibrate --apply", "No alert stands")
    ]
    assert order == sorted(order)
    lane = job.lane()
    assert (lane["calibration"], lane["alerts"], lane["enforcement"]["usable"]) == (1, [], True)
    assert abs(lane["accuracy"]["gross"]["mean"]) < 0.005
    assert "must not mix" in job("demo", "--once", status=1).err


def test_simulated_files_give_their_own_truth_back(job):
    wimwatch(
        "simulate",
        "--out",
        job.folder,
        "--days",
        1,
        "--vehicles-per-day",
        300,
        "--format",
        "csv",
        "--fault",
        "dead:0:0:1",
    )
    job("run", "--events", job.folder / "events.csv", "--references", job.folder / "references.csv")
    truth, vehicles = pd.read_csv(job.folder / "truth.csv"), pd.DataFrame(job.export("vehicles"))
    assert vehicles.axles.astype(int).tolist() == truth.axles.tolist()
    names = dict(zip(vehicles.vehicle_id, truth.reference_id, strict=True))
    assert len(matches := job.export("matches")) >= 38
    assert all(names[one["vehicle_id"]] == one["reference_id"] for one in matches)


def test_recorded_vehicles_can_be_driven_over_the_strips(job):
    traffic = job.write("--vehicles", [record(n, 5000 + n, 6000, 7000) for n in range(5)])
    wimwatch("simulate", "--out", job.folder, "--traffic", traffic)
    assert pd.read_csv(job.folder / "truth.csv").gross_kg.tolist() == [18_000 + n for n in range(5)]
