"""How fast the whole job catches up from a real broker, on simulated traffic.

    python benchmarks/kafka_rate.py

Each contender is a process of its own, and its best of three rounds counts. Start-up is left out: the baselines time
themselves from their first message, and wimwatch is charged its time less that of a run over a few vehicles.
Quix Streams is installed into .cache/quix on first use.
"""

import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import ROOT, report, row
from support.broker import Broker, running_broker
from support.network import as_objects
from support.runs import COMMAND, Topics

from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import QUARTZ, Mix, Scenario

VEHICLES = 20_000
ROUNDS = 3
FEW_EVENTS = 5000
# The slow baselines read only this many.
SAMPLE_EVENTS = 150_000


def measure() -> list[dict]:
    events, numbers = traffic()
    by_vehicle = defaultdict(list)
    for event, number in zip(events, numbers, strict=True):
        by_vehicle[number["vehicle"]].append(event)
    with running_broker() as broker, tempfile.TemporaryDirectory() as name:
        folder, count, python = Path(name), len(events), quix_python()
        few, single = fill(broker, folder / "few", events[:FEW_EVENTS]), fill(broker, folder / "single", events)
        arrays = fill(broker, folder / "arrays", list(by_vehicle.values()))
        numbered = fill(broker, folder / "numbered", [events[at] | numbers[at] for at in range(SAMPLE_EVENTS)])
        contenders = {
            "few": lambda: whole_job(few, FEW_EVENTS),
            "single": lambda: whole_job(single, count),
            "arrays": lambda: whole_job(arrays, count),
            "poll": lambda: rival(sys.executable, "poll", single, SAMPLE_EVENTS),
            "poll-fast": lambda: rival(sys.executable, "poll-fast", single, count),
            "poll-arrays": lambda: rival(sys.executable, "poll-fast", arrays, len(by_vehicle)),
            "quix": lambda: rival(python, "quix", numbered, SAMPLE_EVENTS),
        }
        rounds = [{name: run() for name, run in contenders.items()} for _ in range(ROUNDS)]
    seconds = {name: min(each[name] for each in rounds) for name in contenders}
    rate = {name: count / spent for name, spent in seconds.items()}
    rate |= {name: SAMPLE_EVENTS / seconds[name] for name in ("poll", "quix")}
    rate |= {name: (count - FEW_EVENTS) / (seconds[name] - seconds["few"]) for name in ("single", "arrays")}
    return rows(rate, count)


def rows(rate: dict[str, float], count: int) -> list[dict]:
    def versus(ours: str, theirs: str, what: str, target: str, met: bool) -> dict:
        line = f"Kafka, one {'event' if ours == 'single' else 'vehicle'} a message, {count:,} simulated events"
        figure = f"{rate[ours]:,.0f} events/s, {rate[ours] / rate[theirs]:.2f} times the baseline"
        return row(line, figure, f"{what}: {rate[theirs]:,.0f} events/s", target, met)

    ours, fast = rate["single"], "kafka-python only polling, with wimwatch's compiled checksum"
    return [
        versus("single", "poll", "kafka-python as installed, only polling", "0.7 times", ours >= 0.7 * rate["poll"]),
        versus("single", "poll-fast", fast, "0.7 times", ours >= 0.7 * rate["poll-fast"]),
        versus("single", "quix", "Quix Streams only averaging each axle", "ahead", ours > rate["quix"]),
        versus("arrays", "poll-arrays", fast, "300,000 events/s", rate["arrays"] >= 300_000),
    ]


def traffic() -> tuple[list[dict], list[dict]]:
    """Events, and the vehicle and axle number of each. No strip misses, so a strip's nth reading is the nth axle."""
    strips = replace(QUARTZ, missed=0, spurious=0, doubled=0)
    events, numbers, passed = [], [], 0
    for day in simulate(Scenario(days=2, mix=Mix(VEHICLES // 2, braking=0), strips=strips)):
        owner = np.repeat(np.arange(len(day.truth)), day.truth.axles)
        vehicle, axle = (passed + owner).tolist(), (1 + np.arange(len(owner)) - day.truth.first_axle[owner]).tolist()
        counters = defaultdict(itertools.count)
        for event in as_objects(day.events):
            nth = next(counters[event["sensor"]])
            events.append(event)
            numbers.append({"vehicle": vehicle[nth], "axle": axle[nth]})
        passed += len(day.truth)
    return events, numbers


def fill(broker: Broker, folder: Path, messages: list) -> Topics:
    folder.mkdir()
    topics = Topics(broker, folder)
    broker.create(topics.events)
    for start in range(0, len(messages), 100_000):
        values = [json.dumps(message, separators=(",", ":")).encode() for message in messages[start : start + 100_000]]
        broker.produce(topics.events, values, key=b"S1")
    return topics


def whole_job(topics: Topics, count: int) -> float:
    store, began = topics.folder / f"{time.time_ns()}.db", time.perf_counter()
    subprocess.run([COMMAND, "run", *topics.options, "--until-end", "--store", store], check=True, capture_output=True)
    seconds = time.perf_counter() - began
    status = json.loads(subprocess.check_output([COMMAND, "status", "--json", "--store", store]))
    assert status["events"]["accepted"] == count, status["events"]
    return seconds


def rival(python: str | Path, name: str, topics: Topics, count: int) -> float:
    command = [python, ROOT / "benchmarks/kafka_rivals.py", name, topics.broker.address, topics.events, str(count)]
    return float(subprocess.check_output(command).split()[-1])


def quix_python() -> Path:
    python = ROOT / ".cache/quix/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "quixstreams>=3.28,<4"], check=True)
    return python


if __name__ == "__main__":
    report(measure())
