import hashlib
import sqlite3
import time

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from support.commands import wimwatch
from support.crossings import crossing
from support.stores import Job, record, reference

from wimwatch.consumers.store import tables
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.store.vehicles import _FITTING


def test_the_migrations_give_the_tables_that_the_code_expects(any_job):
    with Store(str(any_job.store), create=True) as store, store.reading() as db:
        context = MigrationContext.configure(db)
        assert (context.get_current_revision(), compare_metadata(context, tables.metadata)) == (tables.FORMAT, [])


def test_a_store_from_a_newer_version_is_refused_untouched(any_job):
    any_job.run(crossing())
    with Store(str(any_job.store)) as store, store.writing() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    files = list(any_job.folder.glob("*.db"))
    before = [hashlib.sha256(path.read_bytes()).digest() for path in files]
    assert "newer wimwatch" in any_job.run(crossing(60), status=1).err
    assert "newer wimwatch" in any_job("status", status=1).err
    assert [hashlib.sha256(path.read_bytes()).digest() for path in files] == before


def test_a_file_that_is_no_store_is_refused_untouched(job):
    with sqlite3.connect(job.store) as other:
        other.execute("CREATE TABLE mine (x)")
    before = job.store.read_bytes()
    assert "not a wimwatch store" in job.run(crossing(), status=1).err
    assert job.store.read_bytes() == before
    job.store.write_text("station,time\n" * 100)
    assert "not a database" in job("status", status=1).err


def test_a_reader_makes_no_store(job):
    assert "there is no store here" in job("status", status=1).err
    assert not job.store.exists()


def test_a_password_in_the_url_is_never_shown(postgres):
    url = postgres.url("missing").replace("wimwatch@", "wimwatch:hunter2@")
    error = wimwatch("status", "--store", url, status=1).err
    assert "does not exist" in error and "hunter2" not in error


def test_a_second_worker_on_sqlite_is_refused_while_other_commands_work(job):
    job.run(references=[reference("R", 0, 11_000)], vehicles=[record(0, 5000, 6000)])
    with Store(str(job.store)) as store, store.as_worker():
        assert "another wimwatch run" in job.run(crossing(), status=1).err
        job("match", "exclude", "R", "--why", "a test")
        with store.writing():
            assert job.lane()["vehicles"] == 1


def test_a_reference_finds_its_candidates_without_a_scan(job):
    query = _FITTING.params(lanes=[1, 2], start=0, end=1, axles=2).compile(compile_kwargs={"literal_binds": True})
    with Store(str(job.store), create=True) as store, store.reading() as db:
        (plan,) = db.exec_driver_sql(f"EXPLAIN QUERY PLAN {query}").all()
    assert "USING PRIMARY KEY (lane_id=? AND time_us>? AND time_us<?)" in plan[-1]


def test_a_backup_is_a_store_that_carries_on(job, tmp_path):
    events = crossing() + crossing(60)
    job.run(events[:120])
    job("backup", "--out", tmp_path / "copy.db")
    assert "exists already" in job("backup", "--out", tmp_path / "copy.db", status=1).err
    copy = Job(tmp_path / "restored", tmp_path / "copy.db")
    copy.run(events[120:])
    assert [(one["axles"], one["flags"]) for one in copy.export("vehicles")] == [("5", "")] * 2


@pytest.mark.parametrize(("days", "plates", "rejects"), [(29, 2, 1), (31, 1, 0)])
def test_plates_that_matched_nothing_and_rejects_are_erased_in_time(any_job, monkeypatch, days, plates, rejects):
    vehicles = [
        record(0, 5000, 6000, plate="MATCHED1"),
        record(99, 5000, 6000, plate="PASSERBY"),
        record(5, -1, 2, plate="REJECTED"),
    ]
    any_job.run(references=[reference("R", 0, 11_000, plate="MATCHED1")], vehicles=vehicles)
    later = time.time_ns() + days * 86_400 * 10**9
    monkeypatch.setattr(time, "time_ns", lambda: later)
    any_job("prune")
    with Store(str(any_job.store)) as store, store.reading() as db:
        kept = db.exec_driver_sql("SELECT plate FROM vehicles WHERE plate IS NOT NULL ORDER BY time_us").scalars().all()
    assert (kept, len(any_job.export("rejects"))) == (["MATCHED1", "PASSERBY"][:plates], rejects)
    assert (any_job.lane()["vehicles"], any_job.status()["events"]["rejected"]) == (2, 1)
    for path in any_job.folder.glob("*.db") if days > 30 else []:
        assert b"PASSERBY" not in path.read_bytes() and b"REJECTED" not in path.read_bytes()


def test_events_sent_again_after_their_readings_were_erased_make_no_vehicle(any_job, monkeypatch):
    events = crossing() + crossing(60) + crossing(120)
    any_job.run(events)
    later = time.time_ns() + 91 * 86_400 * 10**9
    monkeypatch.setattr(time, "time_ns", lambda: later)
    assert "2 blocks of readings" in any_job("prune").out
    any_job.run(events[:160])
    assert (any_job.lane()["vehicles"], any_job.status()["events"]["late"]) == (3, 160)
