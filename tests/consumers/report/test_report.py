import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from support.commands import wimwatch
from support.pages import AWKWARD_NAMES, Html, normal_errors, pdf_pages, together, weighed
from support.stores import record, reference

from wimwatch.consumers.store.database import Store

DAY, DAY_S = "2026-06-03", 86_400


def report(job, ending="json", day=DAY, *options):
    job("report", "--date", day, "--out", (path := job.folder / f"report.{ending}"), *options)
    return {"json": lambda: json.loads(path.read_text()), "html": lambda: Html(path.read_text("utf-8"))}.get(
        ending, lambda: pdf_pages(path)
    )()


def test_the_report_of_the_last_day_is_the_status(any_job):
    errors = normal_errors(60)
    any_job.run(**together(weighed(errors[:35], -DAY_S), weighed(errors[35:])))
    (lane,), status = report(any_job)["lanes"], any_job.lane()
    shared = ("enforcement", "accuracy", "vehicles", "matches", "last_event", "last_reference", "calibration")
    assert {name: lane[name] for name in shared} == {name: status[name] for name in shared}
    assert lane["day"]["accuracy"]["gross"]["mean"] == pytest.approx(errors[35:].mean())
    assert lane["day_before"]["accuracy"]["gross"]["sd"] == pytest.approx(errors[:35].std(ddof=1))
    assert lane["now"]["verdicts"] == {"compliant": 25, "inspect": 0, "overloaded": 0}


def test_the_first_page_has_the_verdict_and_the_same_store_gives_the_same_bytes(job):
    job.run(**weighed(normal_errors(40), plate="SECRET1"))
    first, *others = report(job, "pdf")
    enforcement, before = job.lane()["enforcement"], (job.folder / "report.pdf").read_bytes()
    for words in (enforcement["summary"], enforcement["class"], "What changed", "What to do", "Signature"):
        assert words in first
    assert others[0].startswith("Accuracy")
    assert "SECRET1" not in "".join(others) + json.dumps(report(job))
    report(job, "pdf")
    assert (job.folder / "report.pdf").read_bytes() == before


def test_later_days_change_no_figure_of_a_past_day(job):
    job.run(
        **together(weighed(normal_errors(60, 0, 0.01), -DAY_S), weighed(normal_errors(25, 0.06, 0.01), 20_000, 900))
    )
    (before,) = report(job)["lanes"]
    job.run(**weighed(normal_errors(40, 0.09, 0.01), DAY_S))
    job("calibrate", "--apply")
    job.run(**weighed(normal_errors(5, 0.08, 0.01), 2 * DAY_S))
    (after,) = report(job)["lanes"]
    assert [(alert["kind"], alert["cleared"]) for alert in after["alerts"]] == [("bias", None)]
    assert job.lane()["alerts"] == []
    del before["now"], after["now"]
    assert after == before


def test_an_onset_that_was_found_later_is_a_caution_on_its_day(job):
    drifted = normal_errors(40, 0.04, 0.01)
    job.run(**together(weighed(normal_errors(80, 0, 0.01), -DAY_S), weighed(drifted, DAY_S // 2 - 100)))
    (lane,) = report(job)["lanes"]
    assert lane["enforcement"]["usable"]
    assert [alert["kind"] for alert in lane["now"]["later_alerts"]] == ["bias"]
    assert lane["cautions"][0].startswith("Known only now")


@pytest.mark.parametrize(
    ("zone", "day", "start", "hours"),
    [
        ("Europe/Warsaw", "2026-03-29", "2026-03-28T23:00:00Z", 23),
        ("Europe/Warsaw", "2026-10-25", "2026-10-24T22:00:00Z", 25),
        ("America/Santiago", "2026-09-06", "2026-09-06T04:00:00Z", 23),
        ("Asia/Kolkata", "2026-06-03", "2026-06-02T18:30:00Z", 24),
    ],
)
def test_a_day_runs_from_one_local_midnight_to_the_next(job, zone, day, start, hours):
    midnight_s = (datetime.fromisoformat(start) - datetime(2026, 6, 3, 12, tzinfo=UTC)).total_seconds()
    every_half_hour = weighed(normal_errors(60), midnight_s - 3600, 1800)
    job.run(**every_half_hour, options=job.configure(f'[[station]]\nid = "S"\ntimezone = "{zone}"'))
    found = report(job, "json", day)["lanes"][0]["day"]
    assert (found["start"], found["hours"], found["matches"]) == (start, hours, 2 * hours)
    assert found["vehicles_by_hour"] == [2] * hours


def test_a_day_without_references_or_data_says_so(job):
    lane = together(weighed(normal_errors(30), -3 * DAY_S), {"vehicles": [record(0, 900, 900)], "references": []})
    job.run(**lane)
    text = report(job, "html").text
    assert "no references" in text and "data end early" in text
    outcome = job("report", "--out", job.folder / "yesterday.json")
    written = json.loads((job.folder / "yesterday.json").read_text())
    assert abs(datetime.fromisoformat(written["date"]).date() - datetime.now(UTC).date() + timedelta(1)).days <= 1
    for text in (outcome.err, written["lanes"][0]["cautions"][0]):
        assert "no data for this day. Days with data: 2026-05-31, 2026-06-03." in text


def test_what_could_flatter_the_lane_is_shown(job):
    lane = together(
        weighed(np.r_[normal_errors(90, 0, 0.002), [0.05, -0.05] * 8]), weighed([0.4], -900, flags="stopped")
    )
    job.run(vehicles=lane["vehicles"], references=[*lane["references"], reference("lost", -9000, 9000)])
    job("match", "exclude", "RS300", "--why", "wet scale", "--by", "inspector")
    text = report(job, "html").text
    for words in (
        "1 flagged pass",
        "+40.00%",
        "2 references without",
        "lost",
        "1 exclusion",
        "wet scale",
        "not normal",
    ):
        assert words in text
    job("match", "release", "RS300", "--why", "it was dry", "--by", "inspector")
    assert report(job)["lanes"][0]["left_out"]["decisions"] == {}


def test_names_stay_text_and_the_html_fetches_nothing(job):
    job.run(vehicles=[record(0, 900, 900, station=name) for name in AWKWARD_NAMES])
    html, pages = report(job, "html"), report(job, "pdf")
    for name in AWKWARD_NAMES:
        assert f"Station {name}, lane 1" in html.text
        assert any(f"Station {name}, lane 1" in page for page in pages)
    assert "4 of 4 lanes cannot be used" in pages[0]
    assert "script" not in [tag for tag, _ in html.tags]
    assert {link[:5] for link in html.all("img", "src") + html.all("link", "href")} == {"data:"}
    assert [lane["station"] for lane in report(job, "json", DAY, "--station", "=1+1")["lanes"]] == ["=1+1"]


def test_the_size_does_not_follow_the_traffic(job):
    lane = weighed(normal_errors(800), -40_000, 100, speed_kmh=70, temperature_c=20)
    sizes = []
    for more in (lane, {"vehicles": [record(at + 0.5, 900, 900) for at in range(-40_000, 40_000, 10)]}):
        job.run(**more)
        report(job, "html")
        sizes.append((job.folder / "report.html").stat().st_size)
    assert sizes[1] < 1.05 * sizes[0] < 1_000_000


def test_an_empty_store_gives_a_report_that_says_so(job):
    Store(str(job.store), create=True).close()
    assert "no lane has sent anything" in report(job, "pdf")[0]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--out", "a.docx"], 1, ".html, .pdf or .json"),
        (["--out", "nowhere/a.pdf"], 1, "folder does not exist"),
        (["--out", "a.pdf", "--date", "3 June"], 2, "2026-06-03"),
        (["--out", "a.pdf", "--date", "0001-01-01"], 2, "2026-06-03"),
        (["--out", "a.pdf", "--station", "T"], 1, "no such lane"),
    ],
)
def test_a_wrong_call_says_what_to_do(job, monkeypatch, options, status, words):
    monkeypatch.chdir(job.folder)
    job.run(**weighed([0.01]))
    assert words in job("report", *options, status=status).err


def pairs(folder, errors, more=""):
    rows = "".join(f"{10_000 * (1 + error):.6f},10000\n" for error in errors)
    (path := folder / "pairs.csv").write_text(f"wim_kg,reference_kg\n{rows}{more}")
    return path


def test_a_table_of_runs_gives_the_figures_of_the_paper_in_one_command(tmp_path):
    """Burnos, Gajda and Sroka (2018): μ = -0.15, σ = 0.1 and N = 30 give δmax 0.357904, extended 0.448099."""
    errors = normal_errors(30, 0)
    table = pairs(tmp_path, 0.1 * errors / errors.std(ddof=1) - 0.15, "heavy,10000\n")
    wimwatch("assess", table, "--out", tmp_path / "runs.pdf")
    first = pdf_pages(tmp_path / "runs.pdf")[0]
    for words in ("do not support enforcement", "30 -15.00% 19.60%", "35.79% 44.81% E", "not in the figures: 1."):
        assert words in first


def test_the_report_on_a_table_follows_the_options_of_assess(tmp_path):
    table, out = pairs(tmp_path, normal_errors(40)), tmp_path / "runs.json"
    printed = wimwatch("assess", table, "--initial", "--conditions", "r1/I", "--json", "--out", out).json()
    assert printed.items() <= (written := json.loads(out.read_text())).items()
    assert written["enforcement"]["margin"] == printed["accuracy"]["gross"]["extended"]["upper"]
    assert "wimwatch report" in wimwatch("assess", "--out", out, status=2).err


@pytest.mark.parametrize("errors", [[0.01], [0.0] * 25])
def test_runs_without_a_spread_support_no_margin(tmp_path, errors):
    wimwatch("assess", pairs(tmp_path, errors), "--out", tmp_path / "runs.html")
    assert "do not support enforcement" in Html((tmp_path / "runs.html").read_text("utf-8")).text


def test_each_station_can_have_a_file_of_its_own(job):
    job.run(vehicles=[record(0, 5000, 6000, station=name) for name in ("A", "../B")])
    job("report", "--date", "2026-06-03", "--out", job.folder / "day-{station}.json")
    lanes = {path.name: json.loads(path.read_text())["lanes"] for path in job.folder.glob("day-*")}
    assert {name: [lane["station"] for lane in some] for name, some in lanes.items()} == {
        "day-A.json": ["A"],
        "day-..%2FB.json": ["../B"],
    }
