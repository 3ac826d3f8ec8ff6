"""Every store that a release has written opens, whole, and carries on. Never remake a kept store: add one.

To keep a store of the present format: PYTHONPATH=tests python tests/consumers/store/test_formats.py
"""

import contextlib
import lzma
import tempfile
from pathlib import Path

import pytest
from support.crossings import crossing
from support.stores import Job, record, reference

from wimwatch.consumers.store.tables import FORMAT

FOLDER = Path(__file__).parent / "formats"
# 100 trucks of 26,500 kg, a minute apart, over strips of which the seventh is dead. A kept store ends in the last.
EVENTS = [event for minute in range(100) for event in crossing(60 * minute) if event["sensor"] != 7]
CUT = len(EVENTS) - 40


def keep_one(job):
    references = [reference(f"R{n}", 60 * n, 25_000 + 100 * (n % 2)) for n in range(20)] + [
        reference("lost", -999, 9000)
    ]
    config = job.configure('[[station]]\nid = "S"\ntimezone = "Europe/Warsaw"\n')
    job.run(
        EVENTS[: 75 * 50], references, [record(30, 12_000, 9000, station="R"), record(9, 0, 9000, station="R")], config
    )
    job("match", "exclude", "R3", "--by", "inspector", "--why", "a tanker")
    job("calibrate", "--apply", "--by", "inspector", "--station", "S")
    job.run(EVENTS[75 * 50 : CUT])
    (FOLDER / f"{FORMAT}.db.xz").write_bytes(lzma.compress(job.store.read_bytes()))


def test_the_present_format_has_a_kept_store():
    assert (FOLDER / f"{FORMAT}.db.xz").exists()


@pytest.mark.parametrize("kept", sorted(FOLDER.glob("*.db.xz")), ids=lambda path: path.name)
def test_a_kept_store_opens_whole_and_carries_on(job, kept):
    job.store.write_bytes(lzma.decompress(kept.read_bytes()))
    job.run(EVENTS[:75] + EVENTS[CUT:])
    status, vehicles = job.status(), job.export("vehicles")
    assert status["events"] == {"read": 7577, "accepted": 7501, "duplicate": 75, "late": 0, "rejected": 1}
    assert status["matching"] == {"matched": 19, "unmatched": 1, "ambiguous": 0, "excluded": 1, "withdrawn": 0}
    assert (vehicles[0]["gross_kg"], vehicles[0]["verdict"]) == ("21000", "inspect")
    assert [float(one["gross_kg"]) for one in vehicles[1:]] == pytest.approx([26_500] * 50 + [25_047] * 50, abs=1)
    assert {(one["axles"], one["flags"]) for one in vehicles[1:]} == {("5", "")}
    assert [(alert["kind"], alert["sensor"]) for alert in status["lanes"][1]["alerts"]] == [("sensor", 7)]
    assert [one["why"] for one in job("match", "log", "--json").json()["decisions"]] == ["a tanker"]
    assert (len(job.export("rejects")), "CEST" in job("status").out) == (1, True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        keep_one(Job(Path()))
