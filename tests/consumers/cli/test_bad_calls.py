"""What a user can get wrong is one clear line and an exit status, never a traceback."""

import pytest
from support.commands import wimwatch
from support.crossings import crossing


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[station]\n", "line 1"),
        ('[[station]]\nid = "S"\ntimezone = "Mars/Olympus"', 'timezone "Mars/Olympus" is not known'),
        ('[[station]]\nid = "S"\nsensor_positions_m = [0, 2, 1]', "must increase"),
        ('[[station]]\nid = "S"\nsensor_positions_m = [0]', "station[0].sensor_positions_m"),
        ('[[station]]\nid = "S"\ntime_zone = "UTC"', "unknown field `time_zone`"),
        ('[[station]]\nid = "S"\n[[station]]\nid = "S"', "listed twice"),
        ('[[station]]\nid = "S"\nrequired_class = "A5"', "one of A(5)"),
        ("[[station]]\nid = 7", "station[0].id"),
    ],
)
def test_a_bad_configuration_is_named_and_makes_no_store(job, text, words):
    error = job.run(crossing(), options=job.configure(text), status=1).err
    assert words in error and "config.toml" in error and error.count("\n") == 1
    assert not job.store.exists()


def test_a_missing_file_or_column_is_named(job):
    assert "gone.csv" in job("run", "--events", job.folder / "gone.csv", status=1).err
    (path := job.folder / "events.csv").write_text("station,sensor,time\nS,1,2026-06-03T12:00:00Z\n")
    error = job("run", "--events", path, status=1).err
    assert "load_kg" in error and error.count("\n") == 1


def test_a_malformed_record_is_kept_with_its_reason_and_the_run_goes_on(job):
    (path := job.folder / "records.csv").write_text(
        "station,time,axle1_kg,axle2_kg\nS,2026-06-03T12:00:00Z,5000,6000\nS,soon,5000,6000\nS,2026-06-03T12:02:00Z,5000,7000\n"
    )
    assert "soon" in job("run", "--vehicles", path).err
    (reject,) = job.export("rejects")
    assert (reject["source"], reject["position"], "soon" in reject["raw"], job.lane()["vehicles"]) == (
        str(path),
        "3",
        True,
        2,
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["run"],
        ["run", "--events", "x.csv", "--kafka", "127.0.0.1:1"],
        ["export", "trucks", "--out", "x.csv"],
        ["calibrate", "--apply", "--list"],
        ["simulate", "--fault", "gain:soon"],
        ["simulate", "--live"],
    ],
)
def test_a_wrong_call_exits_with_2(arguments):
    assert "Usage:" in wimwatch(*arguments, status=2).err
