"""The Kafka source on its own, with a dictionary for a store. Each event's load is its number."""

import contextlib
import json
import subprocess
import threading
import time
import uuid

import pytest
from kafka import KafkaProducer, OffsetAndMetadata, TopicPartition
from support.broker import PASSWORD, USER
from support.environment import program
from support.servers import eventually, free_ports

from wimwatch.consumers.kafka.source import KafkaSource
from wimwatch.schemas.problems import WimwatchError


def numbered(first, last):
    event = {"station": "S1", "sensor": 1, "time": "2026-03-02T10:00:00Z"}
    return [json.dumps(event | {"load_kg": number}).encode() for number in range(first, last + 1)]


def span(first, last):
    return list(range(first, last + 1))


class Ledger:
    """Takes deliveries as the run loop does: all or nothing, and only if no position has moved meanwhile."""

    def __init__(self, topics):
        self.topics, self.id, self.lock = topics, uuid.uuid4().hex, threading.Lock()
        self.positions, self.loads, self.notes, self.lost, self.away = {}, [], [], 0, False

    def read_positions(self):
        if self.away:
            raise ConnectionError
        return dict(self.positions)

    def source(self, until_end=False, shared=False, rows=1000, address=None):
        address, config = address or self.topics.broker.address, self.topics.config
        source = KafkaSource(address, config, self.read_positions, until_end, rows, self.notes.append, self.id, shared)
        return contextlib.closing(source)

    def commit(self, source, delivery):
        with self.lock:
            if any(self.positions.get(move.key) != move.before for move in delivery.advances):
                source.rewind()
                return False
            self.positions |= {move.key: move.after for move in delivery.advances}
            self.loads += [load for batch in delivery.batches for load in batch.table["load_kg"].to_pylist()]
            self.lost += delivery.lost
        source.committed(delivery)
        return True

    def catch_up(self, **options):
        with self.source(until_end=True, **options) as source:
            while delivery := source.poll():
                self.commit(source, delivery)
        return self.loads

    def follow(self, source, done):
        eventually(lambda: (self.commit(source, source.poll()), done())[1])

    @contextlib.contextmanager
    def following(self, source):
        stop = threading.Event()
        thread = threading.Thread(target=self.follow, args=(source, stop.is_set))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def said(self, words):
        return sum(words in note for note in self.notes)


@pytest.fixture
def ledger(topics):
    return Ledger(topics)


def with_messages(source):
    return eventually(lambda: (delivery := source.poll()).batches and delivery)


@pytest.mark.parametrize("shared", [False, True])
def test_the_store_decides_where_reading_starts_and_kafka_is_told(broker, topics, ledger, shared):
    topics.configure(group=topics.name)
    partition = TopicPartition(topics.events, 0)
    broker.produce(topics.events, numbered(1, 20))
    with broker.admin() as admin:
        ledger.catch_up(shared=shared)
        assert admin.list_group_offsets({topics.name: None})[topics.name][partition].offset == 20
        assert Ledger(topics).catch_up(shared=shared) == span(1, 20)
        admin.alter_group_offsets(topics.name, {partition: OffsetAndMetadata(3, "", -1)})
    broker.produce(topics.events, numbered(21, 30))
    assert ledger.catch_up(shared=shared) == span(1, 30)


def test_a_refused_delivery_comes_again(broker, topics, ledger):
    broker.produce(topics.events, numbered(1, 30))
    with ledger.source(rows=10) as source:
        ledger.commit(source, with_messages(source))
        assert len(with_messages(source).batches[0].table) == 10
        source.rewind()
        ledger.follow(source, lambda: len(ledger.loads) >= 30)
    assert ledger.loads == span(1, 30)


def test_arrays_count_towards_the_size_of_a_delivery(broker, topics, ledger):
    broker.produce(topics.events, [b"[" + b",".join(numbered(1, 100)) + b"]"] * 200)
    with ledger.source(rows=2000) as source:
        assert 1000 < len(with_messages(source).batches[0].table) < 4000


def test_aborted_and_open_transactions_are_not_read(broker, topics, ledger):
    broker.create(topics.events)
    with KafkaProducer(bootstrap_servers=broker.address, transactional_id=topics.name) as producer:
        producer.init_transactions()
        endings = [producer.abort_transaction, producer.commit_transaction, producer.abort_transaction, None]
        for number, end in enumerate(endings):
            producer.begin_transaction()
            for value in numbered(10 * number + 1, 10 * number + 10):
                producer.send(topics.events, value)
            producer.flush()
            if end:
                end()
        assert ledger.catch_up() == span(11, 20)
        producer.commit_transaction()
    eventually(lambda: sum(broker.ends(topics.events).values()) == 44)
    assert ledger.catch_up() == span(11, 20) + span(31, 40)
    assert list(ledger.positions.values()) == [44]


def test_every_compression_is_read(broker, topics, ledger):
    for index, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        broker.produce(topics.events, numbered(50 * index + 1, 50 * index + 50), compression_type=codec)
    assert ledger.catch_up() == span(1, 200)


def test_a_header_that_is_not_utf8_stops_nothing(broker, topics, ledger):
    kcat = [program("kcat", "kcat"), "-P", "-b", broker.address, "-t", topics.events, "-H", b"caf\xe9=1"]
    subprocess.run(kcat, input=b"\n".join(numbered(1, 3)), check=True)
    subprocess.run([*kcat, "-k", "S1"], input=b"\n".join(numbered(4, 6)), check=True)
    assert (ledger.catch_up(), list(ledger.positions.values())) == (span(1, 6), [6])


def test_missing_topics_end_a_catch_up_and_are_not_created(broker, topics, ledger):
    assert ledger.catch_up() == []
    assert ledger.said(topics.events) == 1
    with broker.admin() as admin:
        assert topics.events not in admin.list_topics()


@pytest.mark.parametrize("shared", [False, True])
def test_a_topic_may_appear_grow_and_be_recreated(broker, topics, ledger, shared):
    with ledger.source(shared=shared) as source:
        ledger.follow(source, source.ready)
        broker.produce(topics.events, numbered(1, 10))
        ledger.follow(source, lambda: len(ledger.loads) >= 10)
        with broker.admin() as admin:
            admin.create_partitions({topics.events: 2})
        eventually(lambda: len(broker.ends(topics.events)) == 2)
        broker.produce(topics.events, numbered(11, 20), partition=1)
        ledger.follow(source, lambda: len(ledger.loads) >= 20)
        # The same shape and more messages than before, so that the old offsets are valid in the new topic.
        broker.delete(topics.events)
        broker.create(topics.events, 2)
        broker.produce(topics.events, numbered(21, 60), partition=0)
        ledger.follow(source, lambda: 60 in ledger.loads)
    assert ledger.loads == span(1, 60)
    assert (ledger.said("recreated"), ledger.lost) == (1, 0)


def test_expired_offsets_are_counted_once(broker, topics, ledger):
    partition = TopicPartition(topics.events, 0)
    broker.produce(topics.events, numbered(1, 10))
    ledger.catch_up()
    broker.produce(topics.events, numbered(11, 50))
    with broker.admin() as admin:
        admin.delete_records({partition: 35})
    ledger.catch_up()
    assert ledger.catch_up() == span(1, 10) + span(36, 50)
    assert (ledger.lost, ledger.said("25 messages were lost")) == (25, 1)
    newcomer = Ledger(topics)
    assert (newcomer.catch_up(), newcomer.lost) == (span(36, 50), 0)


def test_a_log_that_ends_before_the_stored_offset_is_read_again(broker, topics, ledger):
    broker.produce(topics.events, numbered(1, 10))
    ledger.catch_up()
    ledger.positions, ledger.loads = dict.fromkeys(ledger.positions, 500), []
    assert ledger.catch_up() == span(1, 10)
    assert ledger.said("cut back") == 1


def test_workers_share_the_partitions_and_one_that_stalls_is_fenced(broker, topics, ledger):
    topics.configure(session_timeout_s=1, max_poll_interval_s=2)
    broker.create(topics.events, 4)
    with ledger.source(shared=True) as steady, ledger.source(shared=True) as stalling, ledger.following(steady):
        ledger.follow(stalling, lambda: len(steady.lag()) == len(stalling.lag()) == 2)
        assert not steady.lag().keys() & stalling.lag().keys()
        for partition in range(4):
            broker.produce(topics.events, numbered(10 * partition + 1, 10 * partition + 10), partition=partition)
        stale = with_messages(stalling)
        eventually(lambda: len(ledger.loads) >= 40)
        assert not ledger.commit(stalling, stale)
        ledger.follow(stalling, lambda: len(steady.lag()) == len(stalling.lag()) == 2)
    assert sorted(ledger.loads) == span(1, 40)


def test_two_stores_never_split_the_partitions_between_them(broker, topics, ledger):
    broker.create(topics.events, 2)
    for partition in range(2):
        broker.produce(topics.events, numbered(1, 5), partition=partition)
    with ledger.source(shared=True) as source, ledger.following(source):
        assert len(Ledger(topics).catch_up(shared=True)) == 10
    topics.configure(group=topics.name)
    with ledger.source(shared=True) as source, ledger.following(source):
        eventually(source.ready)
        with pytest.raises(WimwatchError, match="in use by another store"):
            Ledger(topics).catch_up(shared=True)


def test_a_topic_may_idle_for_longer_than_the_poll_interval(broker, topics, ledger):
    topics.configure(session_timeout_s=1, max_poll_interval_s=1)
    broker.produce(topics.events, numbered(1, 5))
    with ledger.source(shared=True) as source:
        ledger.follow(source, lambda: ledger.loads)
        quiet_until = time.monotonic() + 2.5
        ledger.follow(source, lambda: time.monotonic() > quiet_until)
        eventually(lambda: source.poll().caught_up)
        broker.produce(topics.events, numbered(6, 10))
        ledger.follow(source, lambda: 10 in ledger.loads)
    assert ledger.loads == span(1, 10)


def test_lag_grows_while_nobody_polls(broker, topics, ledger):
    broker.produce(topics.events, numbered(1, 5))
    with ledger.source() as source:
        ledger.follow(source, lambda: ledger.loads)
        assert source.lag() == {(topics.events, 0): 0}
        broker.produce(topics.events, numbered(6, 12))
        eventually(lambda: source.lag() == {(topics.events, 0): 7})


def test_nothing_is_read_while_the_positions_are_unknown(broker, topics, ledger):
    broker.produce(topics.events, numbered(1, 5))
    ledger.away = True
    with ledger.source() as source:
        ledger.follow(source, lambda: ledger.said("store does not answer"))
        assert (ledger.loads, source.ready(), source.poll().caught_up) == ([], False, False)
        ledger.away = False
        ledger.follow(source, lambda: ledger.loads)
        assert (ledger.loads, source.ready()) == (span(1, 5), True)


def test_a_catch_up_gives_up_on_a_broker_that_stays_away(topics, ledger):
    topics.configure(patience_s=1)
    threads = threading.active_count()
    with pytest.raises(WimwatchError, match=r"cannot be reached: Connection refused\. Gave up after 1 s"):
        ledger.catch_up(address=f"127.0.0.1:{free_ports(1)[0]}")
    eventually(lambda: threading.active_count() <= threads)


@pytest.fixture
def login(monkeypatch, tmp_path):
    (tmp_path / "password").write_text(PASSWORD + "\n")
    monkeypatch.setenv("WIMWATCH_KAFKA_USERNAME", USER)
    monkeypatch.setenv("WIMWATCH_KAFKA_PASSWORD_FILE", str(tmp_path / "password"))
    return tmp_path / "password"


def secured(broker, listener):
    tls = {"tls": True, "tls_ca_file": broker.certificate}
    return {
        "plain": {},
        "sasl": {"sasl_mechanism": "PLAIN"},
        "sasltls": tls | {"sasl_mechanism": "SCRAM-SHA-512"},
        "mutual": tls | {"tls_certificate_file": broker.certificate, "tls_key_file": broker.key},
    }[listener]


@pytest.mark.parametrize("listener", ["sasl", "sasltls", "mutual"])
def test_secured_listeners_are_read(broker, topics, ledger, login, listener):
    broker.produce(topics.events, numbered(1, 5))
    topics.configure(**secured(broker, listener))
    assert ledger.catch_up(address=broker.addresses[listener]) == span(1, 5)


@pytest.mark.parametrize(
    ("listener", "change", "complaint"),
    [
        ("sasl", {}, "the login was refused"),
        ("sasltls", {}, "the login was refused"),
        ("sasl", {"sasl_mechanism": "SCRAM-SHA-256"}, "does not offer this kafka.sasl_mechanism"),
        ("plain", {"sasl_mechanism": "PLAIN"}, "this listener takes no login"),
        ("sasltls", {"tls_ca_file": ""}, "certificate is not trusted"),
    ],
)
def test_a_refusal_ends_even_a_live_run(broker, topics, ledger, login, listener, change, complaint):
    login.write_text("a-mistyped-secret")
    topics.configure(**secured(broker, listener) | change)
    with ledger.source(address=broker.addresses[listener]) as source, pytest.raises(WimwatchError) as refusal:
        eventually(lambda: not source.poll(), 20)
    assert complaint in str(refusal.value)
    assert "mistyped" not in str(refusal.value)
