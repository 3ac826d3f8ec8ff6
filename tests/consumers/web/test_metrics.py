import queue
import subprocess

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from scipy import stats
from starlette.testclient import TestClient
from support.crossings import crossing
from support.environment import program, shared_data
from support.stores import record, reference, simulated

from wimwatch.consumers.results.snapshot import Results
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.web.app import Service
from wimwatch.consumers.web.metrics import StoreMetrics
from wimwatch.schemas.problems import WimwatchError
from wimwatch.schemas.results import Outcomes, Status


@pytest.fixture
def client(job):
    with Store(str(job.store), create=True) as store:
        yield TestClient(Service(Results(store)).app())


def values(client, name, **labels):
    samples = (one for family in text_string_to_metric_families(client.get("/metrics").text) for one in family.samples)
    return [one.value for one in samples if one.name == f"wimwatch_{name}" and labels.items() <= one.labels.items()]


@pytest.mark.parametrize("recorded", [False, True], ids=["simulated", "site-a"])
@pytest.mark.parametrize("window", ["calibration", "24h"])
def test_the_metrics_are_what_scipy_makes_of_the_exported_matches(job, client, window, recorded):
    if recorded:
        job(
            "run",
            "--events",
            shared_data("site-a/events.parquet"),
            "--references",
            shared_data("site-a/references.csv"),
        )
    else:
        job.run(*simulated())
    start = np.datetime64(job.lane()["last_event"][:-1]) - np.timedelta64(24 if window == "24h" else 10**5, "h")
    matches = [one for one in job.export("matches") if not one["flags"] and np.datetime64(one["time"][:-1]) > start]
    errors = np.array([float(one["gross_kg"]) / float(one["reference_kg"]) - 1 for one in matches])
    n, mean, sd = len(errors), errors.mean(), errors.std(ddof=1)
    factor = stats.t.ppf(0.975, n - 1) * np.sqrt((n + 1) / n)
    extended = 2 * sd / np.sqrt(n) + factor * (sd + 2 * sd / np.sqrt(2 * n))
    for name, labels, expected in [
        ("error_samples", {}, n),
        ("error_mean_ratio", {}, mean),
        ("error_stddev_ratio", {}, sd),
        ("reliability_delta95_ratio", {}, np.quantile(abs(errors), 0.95, method="inverted_cdf")),
        ("reliability_exceedance_ratio", {"threshold": "0.01"}, np.mean(abs(errors) > 0.01)),
        ("tolerance_bound_ratio", {"interval": "tolerance", "side": "lower"}, mean - factor * sd),
        ("tolerance_bound_ratio", {"interval": "extended", "side": "upper"}, mean + extended),
    ]:
        assert values(client, name, quantity="gross", window=window, **labels) == [pytest.approx(expected, abs=1e-12)]


@pytest.mark.parametrize("count", [0, 1, 2, 12])
def test_a_figure_that_is_not_defined_is_absent(job, client, count):
    """All errors are the same."""
    references = [reference(f"R{n}", 100 * n, 10_000) for n in range(count)] or None
    job.run(references=references, vehicles=[record(100 * n, 5000, 6000) for n in range(12)])
    assert "NaN" not in client.get("/metrics").text + client.get("/api/status").text
    assert values(client, "error_samples", quantity="gross", window="calibration") == [count]
    assert len(values(client, "error_mean_ratio", quantity="gross", window="calibration")) == min(count, 1)
    assert values(client, "enforcement_margin_ratio") == []


def test_a_scrape_follows_the_store_and_agrees_with_status(job, client):
    events, references = simulated()
    job.run(events[:9000], references[:10])
    assert values(client, "matches_total") == [job.lane()["matches"]]
    job.run(events[9000:], references[10:])
    status = job.status()
    assert client.get("/api/status").json() == status
    assert values(client, "events_total", outcome="accepted") == [len(events)]
    assert values(client, "sensor_gain_ratio") == [strip["gain"] for strip in status["lanes"][0]["strips"]]
    assert values(client, "error_mean_ratio", quantity="group", window="7d") == [
        status["lanes"][0]["windows"]["7d"]["group"]["mean"]
    ]
    assert (client.get("/healthz").status_code, client.get("/readyz").status_code) == (200, 200)


def test_promtool_accepts_the_metrics_whatever_the_stations_are_called(job, client):
    names = ["<script>alert(1)</script>", "=1+1", 'a"b\\c', "Łoś"]
    job.run(*simulated())
    job.run([event for name in names for event in crossing(station=name, plate="SECRET1")])
    text = client.get("/metrics").text
    check = subprocess.run(
        [program("promtool", "prometheus"), "check", "metrics"], input=text, capture_output=True, text=True
    )
    assert (check.returncode, check.stderr) == (0, "")
    assert [values(client, "vehicles_total", station=name) for name in names] == [[1]] * 4
    assert "SECRET1" not in text


def test_a_scrape_does_not_wait_for_slow_figures_but_never_hides_a_store_that_is_away():
    answers = queue.Queue()

    def read_status():
        if isinstance(answer := answers.get(), Exception):
            raise answer
        return Status(Outcomes(), Outcomes(), {}, {}, answer, [])

    metrics = StoreMetrics(read_status)
    answers.put(1)
    assert metrics.text().endswith(b"lost_messages_total 1.0\n")
    assert metrics.text().endswith(b"lost_messages_total 1.0\n")
    answers.put(WimwatchError("away"))
    answers.put(WimwatchError("away"))
    with pytest.raises(WimwatchError):
        metrics.text()
