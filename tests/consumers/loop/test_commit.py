"""A failure at any step of a commit leaves no trace, and a stale worker is fenced off."""

import signal
import subprocess
import time

import pytest
from support.crossings import as_table, crossing
from support.runs import COMMAND
from support.servers import eventually
from support.stores import Job, simulated

from wimwatch.consumers.loop import commit, worker
from wimwatch.consumers.loop.amendments import apply_calibration
from wimwatch.consumers.loop.worker import Worker
from wimwatch.consumers.source import Advance, Delivery
from wimwatch.consumers.store.database import Store, StoreAway
from wimwatch.consumers.store.ledger import read_positions
from wimwatch.schemas.calibration import Calibration, Coefficient
from wimwatch.schemas.config import Config
from wimwatch.schemas.inputs import Batch
from wimwatch.schemas.problems import WimwatchError

STEPS = ["advance", "keep_steps", "keep_records", "keep_delivered", "rematch", "review", "announce", "add_counts"]
SMALL_BATCHES = ["--batch-size", 3000]


@pytest.fixture(scope="module")
def site():
    return simulated(days=1, vehicles_per_day=200)


@pytest.fixture(scope="module")
def undisturbed(site, tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("undisturbed"))
    job.run(*site)
    return job.results()


def fail_once(monkeypatch, module, name, error, at_call=3):
    """After the function has done its work."""
    original, calls = getattr(module, name), []

    def failing(*arguments):
        calls.append(outcome := original(*arguments))
        if len(calls) == at_call:
            raise error
        return outcome

    monkeypatch.setattr(module, name, failing)


class Script:
    def __init__(self, *deliveries):
        self.deliveries, self.heard = list(deliveries), []

    def poll(self):
        return self.deliveries.pop(0) if self.deliveries else None

    def committed(self, delivery):
        self.heard.append("committed")

    def rewind(self):
        self.heard.append("rewind")


def delivery(events, before, after, caught_up=False):
    return Delivery([Batch("topic/0", "events", as_table(events))], [Advance("topic/0", before, after)], caught_up)


@pytest.mark.parametrize("step", STEPS)
def test_a_failure_at_any_step_is_mended_by_running_again(any_job, site, undisturbed, monkeypatch, step):
    fail_once(monkeypatch, commit, step, WimwatchError("the power fails"))
    any_job.run(*site, options=SMALL_BATCHES, status=1)
    assert any_job.status()["events"]["read"] == 3000
    any_job.run(*site, options=["--batch-size", 4100])
    assert any_job.results() == undisturbed


def test_a_commit_whose_answer_was_lost_is_not_made_twice(any_job, site, undisturbed, monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0)
    fail_once(monkeypatch, worker, "commit", StoreAway("the connection was reset"))
    any_job.run(*site, options=SMALL_BATCHES)
    assert any_job.results() == undisturbed


def test_a_stale_worker_is_fenced_and_writes_nothing(any_job):
    with Store(str(any_job.store), create=True) as store:
        Worker(store, Config()).run(Script(delivery(crossing(), None, 80)))
        stale = Script(delivery(crossing(60), None, 80))
        Worker(store, Config()).run(stale)
    assert (stale.heard, any_job.lane()["vehicles"]) == (["rewind"], 1)


def test_a_calibration_applied_during_a_step_weighs_that_step(any_job, monkeypatch):
    any_job.run(crossing())
    with Store(str(any_job.store)) as store:
        original, applied = worker.commit, []

        def overtaken(*arguments):
            if not applied:
                applied.append(apply_calibration(store, ("S", 1), Calibration(scale=Coefficient(2.0, 0.0)), "", ""))
            return original(*arguments)

        monkeypatch.setattr(worker, "commit", overtaken)
        Worker(store, Config()).run(Script(delivery(crossing(60) + crossing(120), None, 160)))
    assert [one["gross_kg"] for one in any_job.export("vehicles")] == ["26500", "53000", "53000"]


def test_the_last_vehicle_shows_once_its_allowance_has_passed_by_the_wall_clock(job, monkeypatch):
    clock_us, seen = [time.time_ns()], []
    monkeypatch.setattr(time, "time_ns", lambda: clock_us[0])

    class Quiet(Script):
        def committed(self, delivery):
            seen.append(job.lane()["vehicles"])
            clock_us[0] += 2 * 10**9

    with Store(str(job.store), create=True) as store:
        Worker(store, Config()).run(Quiet(delivery(crossing(), None, 80, True), *[Delivery(caught_up=True)] * 4))
    assert seen == [0, 0, 0, 1, 1]


def test_kill_9_at_any_moment_is_mended_by_running_again(job, site, undisturbed):
    command = [COMMAND, "run", "--events", job.write("--events", site[0]), "--store", job.store, "--batch-size", "30"]
    job.run(references=site[1])

    def position():
        with Store(str(job.store)) as store, store.reading() as db:
            return sum(place for key, place in read_positions(db).items() if "/events/" in key)

    for _ in range(3):
        start = position()
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
            eventually(lambda start=start: position() > start or position() >= 2**62)
            process.send_signal(signal.SIGKILL)
    subprocess.run(command, check=True, capture_output=True)
    assert job.results() == undisturbed
