"""The baselines of kafka_rate.py. Each prints its seconds from the first message to the last.

python benchmarks/kafka_rivals.py poll|poll-fast|quix HOST:PORT TOPIC MESSAGES
"""

import sys
import tempfile
import time
from typing import Any

STRIPS = 16


def poll(address: str, topic: str, count: int) -> float:
    """Only polls, in portions as large as wimwatch's."""
    from kafka import KafkaConsumer

    size = {"max_partition_fetch_bytes": 4 << 20, "metrics_enabled": False}
    consumer = KafkaConsumer(topic, bootstrap_servers=address, auto_offset_reset="earliest", **size)
    while not consumer.poll(timeout_ms=200, max_records=1):
        pass
    began, seen = time.perf_counter(), 1
    while seen < count:
        seen += sum(map(len, consumer.poll(timeout_ms=200, max_records=min(50_000, count - seen)).values()))
    return time.perf_counter() - began


def poll_fast(address: str, topic: str, count: int) -> float:
    """The same with the compiled checksum that wimwatch gives kafka-python."""
    from wimwatch.consumers.kafka.mending import mend_kafka_python

    mend_kafka_python()
    return poll(address, topic, count)


def quix(address: str, topic: str, count: int) -> float:
    """Averages each axle's readings in Quix Streams' state, without a changelog topic or an output."""
    from quixstreams import Application

    times: list[float] = []

    def average(event: dict, state: Any) -> float | None:
        times.append(time.perf_counter())
        if len(times) == count:
            app.stop()
        key = f"{event['vehicle']}/{event['axle']}"
        total, readings = state.get(key, (0.0, 0))
        if readings + 1 < STRIPS:
            return state.set(key, (total + event["load_kg"], readings + 1))
        state.delete(key)
        return (total + event["load_kg"]) / STRIPS

    with tempfile.TemporaryDirectory() as folder:
        options = {"auto_offset_reset": "earliest", "use_changelog_topics": False, "loglevel": "ERROR"}
        app = Application(address, consumer_group=f"quix-{time.time_ns()}", state_dir=folder, **options)
        app.dataframe(app.topic(topic)).apply(average, stateful=True)
        app.run()
    return times[-1] - times[0]


if __name__ == "__main__":
    name, address, topic, count = sys.argv[1:]
    print({"poll": poll, "poll-fast": poll_fast, "quix": quix}[name](address, topic, int(count)))
