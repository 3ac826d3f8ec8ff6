"""Real trucks, and strips that were simulated by another model than ours."""

import numpy as np
import pandas as pd
import pytest
from support.environment import shared_data


def test_recorded_trucks_are_taken_in_as_they_are(job):
    job("run", "--vehicles", path := shared_data("trucks.csv"))
    assert job.status()["events"] == {"read": 5000, "accepted": 4970, "duplicate": 29, "late": 0, "rejected": 1}
    assert "axle3_kg" in job.export("rejects")[0]["reason"]
    job("export", "vehicles", "--out", out := job.folder / "out.csv")
    given, exported = (pd.read_csv(one, parse_dates=["time"]) for one in (path, out))
    given = given.drop_duplicates().query("axle3_kg != 0")
    given, exported = (
        one[given.columns].sort_values(list(given.columns), ignore_index=True) for one in (given, exported)
    )
    pd.testing.assert_frame_equal(exported, given, check_dtype=False, check_exact=True)


@pytest.fixture
def site_a(job):
    job("run", "--events", shared_data("site-a/events.parquet"), "--references", shared_data("site-a/references.csv"))
    truth, vehicles = pd.read_csv(shared_data("site-a/truth.csv")), pd.DataFrame(job.export("vehicles"))
    assert len(vehicles) == len(truth)
    return truth, vehicles


def test_site_a_has_its_axles_and_its_matches_right(job, site_a):
    truth, vehicles = site_a
    assert (vehicles.axles.astype(int) == truth.axles).mean() >= 0.995
    true_names, matches = dict(zip(vehicles.vehicle_id, truth.reference_id, strict=True)), job.export("matches")
    assert len(matches) >= 0.97 * 200
    assert all(true_names[one["vehicle_id"]] == one["reference_id"] for one in matches)


def test_site_a_is_weighed_better_than_by_the_plain_mean(job, site_a, tmp_path):
    truth, fused = site_a
    plain = type(job)(tmp_path / "plain")
    plain(
        "run",
        "--events",
        shared_data("site-a/events.parquet"),
        *plain.configure('[[station]]\nid = "A"\nfusion = "mean"'),
    )
    for columns in (["gross_kg"], [f"axle{number}_kg" for number in range(1, 10)]):
        ours, theirs = (
            np.nanstd((frame[columns].replace("", np.nan).astype(float) / truth[columns]).to_numpy()[2000:])
            for frame in (fused, pd.DataFrame(plain.export("vehicles")))
        )
        assert ours / theirs <= 0.85


@pytest.mark.parametrize(
    ("name", "matches", "words"),
    [
        ("clean", 6, ""),
        ("local-cp1250", 6, ""),
        ("pasted-twice", 6, ""),
        ("one-time", 6, ""),
        ("slip-in-gross", 5, "42,100"),
        ("clock-an-hour-off", 0, "60 minutes ahead"),
    ],
)
def test_references_as_typed_match_as_their_notes_say(job, name, matches, words):
    folder = shared_data("as-typed")
    files = ["--vehicles", folder / "records/clean.csv", "--references", folder / f"references/{name}.csv"]
    outcome = job("run", *files, "--config", folder / "station.toml")
    assert words in outcome.err
    names = [one["reference_id"] for one in job.export("matches")]
    assert len(names) == matches and set(names) <= {"007", "7", "NA", "1E3", "Żuraw-1", "Łoś-2"}
