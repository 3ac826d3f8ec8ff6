"""The whole job from a real broker, as a user runs it."""

import json
import os
import random
import resource
import signal
import subprocess
from types import SimpleNamespace

import jsonschema
import pytest
from kafka import TopicPartition
from support.broker import PASSWORD, USER
from support.commands import wimwatch
from support.environment import ROOT, program, shared_data
from support.network import Network, as_batch, as_objects
from support.runs import COMMAND, Listener, exported, results
from support.servers import eventually

from wimwatch.consumers.kafka.publishing import publish
from wimwatch.pipeline.simulation.scenario import Fault

GARBAGE = [
    None,
    b"",
    b"not JSON",
    b"\xff\xfe\x00\x01",
    b'{"station": "S1", "sensor": 1, "ti',
    b'{"station": "S1"}',
    b'{"station": "S1", "sensor": 1, "time": "2026-03-02T10:00:00Z", "load_kg": -5}',
    b'{"station": "S1", "sensor": 1, "time": "soon", "load_kg": 900}',
    b"[" * 5000,
    b"42",
]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Two stations, and what their files give."""
    folder, network = tmp_path_factory.mktemp("small"), Network(stations=2, vehicles_per_day=120)
    files = network.files(folder)
    wimwatch("run", *files, "--store", folder / "files.db")
    expected = results(folder / "files.db", folder)
    assert len(expected["vehicles"]) > 200 and len(expected["matches"]) > 25
    return SimpleNamespace(network=network, files=files, expected=expected)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.db"


def send(topics, *batches):
    publish(topics.broker.address, topics.config, batches)


def valid_messages(broker, topic, name):
    validator = jsonschema.Draft202012Validator(json.loads((ROOT / f"docs/schemas/{name}.json").read_text()))
    messages = [
        (message.key.decode(), message.value and json.loads(message.value)) for message in broker.consume(topic)
    ]
    for _, value in messages:
        if value is not None:
            validator.validate(value)
    assert messages
    return messages


@pytest.mark.parametrize(
    ("per_message", "batch_size", "database"), [(1, 250_000, "sqlite"), (7, 300, "sqlite"), (500, 2000, "postgres")]
)
def test_kafka_gives_what_the_files_give(request, topics, small, store, tmp_path, per_message, batch_size, database):
    store = request.getfixturevalue("postgres").new_database() if database == "postgres" else store
    topics.broker.create(topics.events, 3)
    topics.publish(*small.files, "--per-message", per_message)
    for _ in range(2):
        topics.catch_up(store, "--batch-size", batch_size)
        assert results(store, tmp_path) == small.expected


@pytest.mark.parametrize(
    "inputs",
    [{"--vehicles": "trucks.csv"}, {"--events": "site-a/events.parquet", "--references": "site-a/references.csv"}],
    ids=["trucks", "site-a"],
)
def test_kafka_gives_what_the_recorded_data_give(topics, store, tmp_path, inputs):
    files = [part for flag, name in inputs.items() for part in (flag, shared_data(name))]
    wimwatch("run", *files, "--store", tmp_path / "files.db")
    unsent = topics.publish(*files).err.count("not sent")
    topics.catch_up(store)
    found = results(store, tmp_path)
    # What cannot be read is rejected by `publish`, and so never reaches this store.
    found["events"]["read"] += unsent
    found["events"]["rejected"] += unsent
    assert found == results(tmp_path / "files.db", tmp_path)


def test_garbage_changes_no_vehicle_and_each_piece_is_kept_with_its_offset(broker, topics, small, store, tmp_path):
    values, chance = [json.dumps(event).encode() for event in as_objects(small.network.events)], random.Random(1)
    offsets = sorted(chance.sample(range(len(values)), len(values) // 100))
    for index, offset in enumerate(offsets):
        values.insert(offset, GARBAGE[index % len(GARBAGE)])
    broker.produce(topics.events, values, key=b"S1")
    topics.catch_up(store)
    found = results(store, tmp_path)
    assert found["vehicles"] == small.expected["vehicles"]
    assert found["events"] == small.expected["events"] | {"read": len(values), "rejected": len(offsets)}
    rejects = exported("rejects", store, tmp_path)
    assert sorted((row["source"], int(row["position"])) for row in rejects) == [
        (f"{topics.events}/0", at) for at in offsets
    ]
    assert all(row["reason"] for row in rejects)


def test_what_kcat_produces_is_consumed(broker, topics, small, store, tmp_path):
    broker.create(topics.events, 2)
    lines = "".join(f"{event['station']}|{json.dumps(event)}\n" for event in as_objects(small.network.events))
    kcat = [program("kcat", "kcat"), "-P", "-b", broker.address, "-t", topics.events, "-K|", "-z", "zstd"]
    subprocess.run([*kcat, "-X", "enable.idempotence=true"], input=lines, text=True, check=True)
    topics.catch_up(store)
    assert results(store, tmp_path)["vehicles"] == small.expected["vehicles"]


def test_a_reference_is_corrected_by_sending_it_again_and_withdrawn_by_a_tombstone(
    broker, topics, small, store, tmp_path
):
    topics.publish(*small.files)
    topics.catch_up(store)
    corrected, withdrawn = (row["reference_id"] for row in small.expected["matches"][:2])
    again = dict(valid_messages(broker, topics.references, "references"))[corrected] | {"gross_kg": 12_345}
    again = {name: value for name, value in again.items() if not name.startswith("axle")}
    broker.produce(topics.references, [json.dumps(again).encode()], key=corrected.encode())
    broker.produce(topics.references, [None], key=withdrawn.encode())
    topics.catch_up(store)
    matches = {row["reference_id"]: float(row["reference_kg"]) for row in exported("matches", store, tmp_path)}
    assert matches[corrected] == 12_345
    assert matches.keys() == {row["reference_id"] for row in small.expected["matches"]} - {withdrawn}


def test_a_login_over_tls_works_and_its_secret_is_nowhere(broker, topics, small, store, tmp_path):
    topics.configure(tls=True, tls_ca_file=broker.certificate, sasl_mechanism="SCRAM-SHA-512")
    environment = os.environ | {"WIMWATCH_KAFKA_USERNAME": USER, "WIMWATCH_KAFKA_PASSWORD": PASSWORD}
    options = ["--kafka", broker.addresses["sasltls"], "--config", topics.path]
    consume = ["run", *options, "--until-end", "--store", store, "--log-format", "json"]
    runs = [
        subprocess.run([COMMAND, *arguments], env=environment, capture_output=True, text=True, check=True)
        for arguments in (["publish", *options, *small.files], consume)
    ]
    assert results(store, tmp_path) == small.expected
    assert all(json.loads(line)["message"] for line in runs[1].stderr.splitlines())
    said = "".join(run.stdout + run.stderr for run in runs)
    assert PASSWORD not in said and "SIM" not in said
    assert all(PASSWORD.encode() not in path.read_bytes() for path in tmp_path.glob("store.db*"))


def test_the_output_topics_end_up_as_the_exports(broker, topics, store, tmp_path):
    outputs = {table: f"{topics.name}.{table}" for table in ("vehicles", "alerts", "rejects")}
    topics.configure(**{f"{table}_topic": topic for table, topic in outputs.items()})
    events = Network(stations=1, vehicles_per_day=500, faults=(Fault("dead", 0.3, sensor=5),)).events
    # The first run ends in the middle of a vehicle.
    for part in (events[:10_007], events[10_007:]):
        send(topics, as_batch(part))
        broker.produce(topics.events, [b"not JSON"], key=b"S1")
        topics.catch_up(store)
    latest = {table: dict(valid_messages(broker, topic, table)) for table, topic in outputs.items()}
    sent = {table: [row for row in rows.values() if row] for table, rows in latest.items()}
    stored = {table: exported(table, store, tmp_path) for table in outputs}
    assert {key: row["gross_kg"] for key, row in latest["vehicles"].items() if row} == {
        row["vehicle_id"]: float(row["gross_kg"]) for row in stored["vehicles"]
    }
    assert sorted(row["message"] for row in sent["alerts"]) == sorted(row["message"] for row in stored["alerts"]) != []
    assert sorted(row["position"] for row in sent["rejects"]) == sorted(
        int(row["position"]) for row in stored["rejects"]
    )


def test_a_live_run_waits_for_its_topic_shows_the_last_vehicle_and_ends_on_sigterm(topics, small, store, tmp_path):
    with topics.worker(store) as worker:
        worker.until(worker.ready)
        topics.publish(*small.files)
        worker.until(lambda: worker.total("wimwatch_vehicles_total") == len(small.expected["vehicles"]))
        assert "another wimwatch run" in topics.catch_up(store, status=1).err
        eventually(lambda: results(store, tmp_path) == small.expected)
        assert [sample.value for sample in worker.samples("wimwatch_consumer_lag_messages")] == [0, 0]
        check = [program("promtool", "prometheus"), "check", "metrics"]
        subprocess.run(check, input=worker.answer("/metrics")[1], text=True, check=True)
        assert worker.stop(signal.SIGTERM) == 0
        assert "Traceback" not in worker.output()
    assert results(store, tmp_path) == small.expected


def test_a_broker_and_a_database_may_be_away_at_start_up_and_crash_later(broker, postgres, topics, small, tmp_path):
    store, (first, second) = postgres.new_database(), small.network.stretches(2)
    topics.configure(vehicles_topic=f"{topics.name}.vehicles")
    send(topics, first, small.network.weighings())
    try:
        broker.stop()
        postgres.stop()
        with topics.worker(store) as worker:
            worker.until(lambda: worker.answer("/healthz")[0] == 200)
            assert not worker.ready()
            postgres.start()
            worker.until(lambda: "cannot be reached" in worker.output())
            assert not worker.ready()
            broker.start()
            worker.until(lambda: worker.ready() and broker.ends(f"{topics.name}.vehicles"))
            for server in (broker, postgres):
                server.stop()
                worker.until(lambda: worker.answer("/readyz")[0] == 503)
                if server is postgres:
                    send(topics, second)
                server.start()
                worker.until(worker.ready)
            eventually(lambda: results(store, tmp_path) == small.expected)
            eventually(
                lambda: (
                    len({message.key for message in broker.consume(f"{topics.name}.vehicles")})
                    >= len(small.expected["vehicles"])
                )
            )
            assert worker.stop(signal.SIGTERM) == 0
            assert "Traceback" not in worker.output()
    finally:
        broker.start()
        postgres.start()


def test_expired_messages_are_counted_in_the_metrics(broker, topics, small, store, tmp_path):
    first, second = small.network.stretches(2)
    send(topics, first)
    topics.catch_up(store)
    (read,) = broker.ends(topics.events).values()
    send(topics, second)
    with broker.admin() as admin:
        admin.delete_records({TopicPartition(topics.events, 0): read + 9})
    assert "9 messages were lost" in topics.catch_up(store).err
    with Listener(tmp_path, "serve", "--store", store) as server:
        assert server.until(lambda: server.total("wimwatch_lost_messages_total")) == 9


def test_a_recreated_topic_with_the_same_events_counts_no_vehicle_twice(broker, topics, small, store, tmp_path):
    topics.publish(*small.files)
    topics.catch_up(store)
    broker.delete(topics.events)
    topics.publish(*small.files)
    assert "recreated" in topics.catch_up(store).err
    found = results(store, tmp_path)
    assert (found["vehicles"], found["matches"]) == (small.expected["vehicles"], small.expected["matches"])
    assert found["events"]["read"] == 2 * small.expected["events"]["read"]


def test_a_full_disk_ends_the_run_and_loses_nothing(topics, small, store, tmp_path):
    """A limit on the size of files fails a write as a full disk does."""
    topics.catch_up(store)
    topics.publish(*small.files)
    limit = store.stat().st_size
    full = subprocess.run(
        [COMMAND, "run", *topics.options, "--until-end", "--batch-size", "1000", "--store", store],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (full.returncode, "Traceback" in full.stderr) == (1, False)
    assert "free some space" in full.stderr
    topics.catch_up(store)
    assert results(store, tmp_path) == small.expected
