"""How soon a vehicle shows in /metrics once its out-of-order allowance has ended, from a real broker.

    python benchmarks/latency.py

Simulated trucks cross 20 lanes in real time, and each event is sent when it happens. Some trucks are followed closely
and some by silence, so both ways of closing a vehicle count. The allowance runs from the vehicle's last event.
"""

import json
import tempfile
import threading
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from harness import report, row
from kafka import KafkaConsumer, KafkaProducer
from support.broker import running_broker
from support.runs import Listener, Topics

from wimwatch.schemas.config import Station
from wimwatch.schemas.times import rfc3339

STATIONS = 20
DURATION_S = 120
HEADWAYS_S = (2.5, 12.0)
SPEED_MS = 22.0
AXLES_M = (0.0, 3.6, 9.4, 10.7, 12.0)
LOADS_KG = (7000, 11_000, 7500, 7500, 7500)
SCRAPE_PAUSE_S = 0.05
DEFAULTS = Station("any")


def measure() -> list[dict]:
    with running_broker() as broker, tempfile.TemporaryDirectory() as name:
        topics = Topics(broker, Path(name))
        broker.create(topics.events, 4)
        with topics.worker(Path(name) / "store.db") as worker:
            worker.until(worker.ready)
            warm_up(topics, worker)
            events, due = timetable(time.time() + 2)
            transit: list[float] = []
            threads = [
                threading.Thread(target=send, args=(topics, events)),
                threading.Thread(target=receive, args=(topics, len(events), transit)),
            ]
            for thread in threads:
                thread.start()
            delays = watch(worker, due)
            for thread in threads:
                thread.join()
    median, worst = np.quantile(delays, [0.5, 0.99], method="higher")
    return [
        row(
            f"Live, {STATIONS} lanes, {len(delays)} simulated trucks: from the end of the allowance to /metrics",
            f"{worst:.2f} s at the 99th percentile, {median:.2f} s at the median",
            f"an event's way to a bare consumer: {np.quantile(transit, 0.99):.3f} s at the 99th percentile",
            "2 s at the 99th percentile",
            worst <= 2,
        )
    ]


def truck(station: str, start: float, rng: np.random.Generator) -> list[tuple[float, dict]]:
    return [
        (start + (behind + position) / SPEED_MS, {"station": station, "sensor": sensor, "load_kg": load})
        for behind, true_kg in zip(AXLES_M, LOADS_KG, strict=True)
        for sensor, position in enumerate(DEFAULTS.sensor_positions_m, 1)
        for load in [round(rng.normal(true_kg, 0.03 * true_kg))]
    ]


def timetable(start: float) -> tuple[list[tuple[float, dict]], dict[str, list[float]]]:
    """Every event with its moment, and for each station the moments at which its trucks' allowances end."""
    rng, events, due = np.random.default_rng(1), [], defaultdict(list)
    for station in (f"S{number}" for number in range(STATIONS)):
        arrival = start + rng.uniform(0, HEADWAYS_S[1])
        while arrival < start + DURATION_S:
            events += truck(station, arrival, rng)
            due[station].append(events[-1][0] + DEFAULTS.out_of_order_s)
            arrival += rng.uniform(*HEADWAYS_S)
    return sorted(events, key=lambda event: event[0]), due


def warm_up(topics: Topics, worker: Listener) -> None:
    """The first vehicle loads the compiled code."""
    send(topics, sorted(truck("first", time.time(), np.random.default_rng(0)), key=lambda event: event[0]))
    worker.until(lambda: worker.total("wimwatch_vehicles_total"))


def send(topics: Topics, events: list[tuple[float, dict]]) -> None:
    with KafkaProducer(bootstrap_servers=topics.broker.address, linger_ms=10) as producer:
        for moment, event in events:
            time.sleep(max(0, moment - time.time()))
            value = json.dumps(event | {"time": rfc3339(round(moment * 1e6))}).encode()
            producer.send(topics.events, value, event["station"].encode(), timestamp_ms=round(moment * 1000))


def receive(topics: Topics, count: int, transit: list[float]) -> None:
    with KafkaConsumer(topics.events, bootstrap_servers=topics.broker.address, consumer_timeout_ms=20_000) as consumer:
        for message in consumer:
            transit.append(time.time() - message.timestamp / 1000)
            if len(transit) == count:
                return


def watch(worker: Listener, due: dict[str, list[float]]) -> list[float]:
    """A truck that never shows counts as infinitely late."""
    shown, total = defaultdict(list), sum(map(len, due.values()))
    deadline = max(map(max, due.values())) + 20
    while time.time() < deadline and sum(len(shown[station]) for station in due) < total:
        samples, now = worker.samples("wimwatch_vehicles_total"), time.time()
        for sample in samples:
            moments = shown[sample.labels["station"]]
            moments += [now] * (int(sample.value) - len(moments))
        time.sleep(SCRAPE_PAUSE_S)
    return [
        (shown[station][index] if index < len(shown[station]) else np.inf) - moment
        for station, moments in due.items()
        for index, moment in enumerate(moments)
    ]


if __name__ == "__main__":
    report(measure())
