"""How fast the whole job replays files, on one core, and in how much memory. The traffic is simulated.

    python benchmarks/replay.py

Every contender is a process of its own, timed from its start to its end, and the better of two rounds counts. The
inputs are made once and kept in .cache/bench.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from harness import ROOT, report, row
from support.runs import COMMAND

from wimwatch.consumers.simulating import reference_table
from wimwatch.consumers.writing.files import write_tables
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import Mix, Scenario

EVENTS, LANES, ROUNDS = 10_000_000, 500, 2
FOLDER = ROOT / ".cache/bench"
# Half of the vehicles are cars, which cost as much as a truck to store and bring half the events.
BUSY_LANE = Mix(vehicles_per_day=15_000)
READ_PARQUET = """import pyarrow as pa, pyarrow.parquet as pq, sys
pa.set_cpu_count(1)
for batch in pq.ParquetFile(sys.argv[1]).iter_batches(500_000, use_threads=False): pass"""
LOAD_JSON = """import json, sys
for line in open(sys.argv[1]): json.loads(line)"""


def measure() -> list[dict]:
    make_inputs()
    contenders = {
        "parquet": lambda: whole_job("lane.parquet"),
        "pyarrow": lambda: timed(sys.executable, "-c", READ_PARQUET, FOLDER / "lane.parquet"),
        "tenth": lambda: whole_job("tenth.parquet"),
        "lanes": lambda: whole_job("lanes.parquet"),
        "jsonl": lambda: whole_job("lane.jsonl"),
        "json.loads": lambda: timed(sys.executable, "-c", LOAD_JSON, FOLDER / "lane.jsonl"),
        "small": lambda: whole_job("small.parquet"),
        "help": lambda: timed(COMMAND, "--help"),
        "python": lambda: timed(sys.executable, "-c", "pass"),
    }
    rounds = [{name: run() for name, run in contenders.items()} for _ in range(ROUNDS)]
    seconds, megabytes = (
        {name: pick(one[name][at] for one in rounds) for name in contenders} for at, pick in enumerate((min, max))
    )
    return rows(seconds, megabytes)


def rows(s: dict[str, float], mb: dict[str, float]) -> list[dict]:
    def rate(name: str, baseline: str) -> str:
        return (
            f"{s[name]:.1f} s, {EVENTS / s[name]:,.0f} events/s, {s[name] / s[baseline]:.2f} times the baseline's time"
        )

    time_grows, memory_grows, python = (
        s["parquet"] / s["tenth"],
        mb["parquet"] / mb["tenth"],
        f"bare Python: {s['python']:.2f} s",
    )
    return [
        row(
            "Parquet, 10 million events",
            rate("parquet", "pyarrow"),
            f"pyarrow only reading: {s['pyarrow']:.1f} s",
            "1,000,000 events/s",
            EVENTS / s["parquet"] >= 1e6,
        ),
        row(
            "JSON Lines, the same events",
            rate("jsonl", "json.loads"),
            f"a bare json.loads loop: {s['json.loads']:.1f} s",
            "no longer",
            s["jsonl"] <= s["json.loads"],
        ),
        row(
            "Ten times the events: time",
            f"{time_grows:.1f}-fold",
            f"1 million events: {s['tenth']:.1f} s",
            "11-fold",
            time_grows <= 11,
        ),
        row(
            "Ten times the events: peak memory",
            f"{mb['parquet']:.0f} MB, {memory_grows:.2f}-fold",
            f"1 million events: {mb['tenth']:.0f} MB",
            "1.2-fold, 600 MB",
            memory_grows <= 1.2 and mb["parquet"] < 600,
        ),
        row(
            f"{LANES} lanes in one stream",
            f"{rate('lanes', 'parquet')}, {mb['lanes']:.0f} MB",
            f"one lane: {s['parquet']:.1f} s",
            "twice the time",
            s["lanes"] <= 2 * s["parquet"],
        ),
        row("wimwatch --help", f"{s['help']:.2f} s", python, "0.3 s", s["help"] <= 0.3),
        row("A run on 5,000 events into a new store", f"{s['small']:.1f} s", python, "3 s", s["small"] <= 3),
    ]


def whole_job(name: str) -> tuple[float, float]:
    events = FOLDER / name
    with tempfile.TemporaryDirectory() as folder:
        store = ["--store", f"{folder}/bench.db"]
        spent = timed(COMMAND, "run", "--events", events, "--references", events.with_suffix(".csv"), *store)
        counts = json.loads(subprocess.check_output([COMMAND, "status", "--json", "--lane", "1", *store]))["events"]
    assert counts["accepted"] == pq.read_metadata(events.with_suffix(".parquet")).num_rows, counts
    return spent


def timed(*command: str | Path) -> tuple[float, float]:
    """Seconds, and peak resident memory in MB. A small shell starts it, lest our own memory count as its peak."""
    core, began = str(max(os.sched_getaffinity(0))), time.perf_counter()
    with tempfile.NamedTemporaryFile("r") as peak:
        subprocess.run(
            ["taskset", "-c", core, "time", "-f", "%M", "-o", peak.name, *command], check=True, capture_output=True
        )
        return time.perf_counter() - began, int(peak.read()) * 1024 / 1e6


def make_inputs() -> None:
    if (FOLDER / "lane.jsonl").exists():
        return
    FOLDER.mkdir(parents=True, exist_ok=True)
    lane = [Scenario(days=20, mix=BUSY_LANE)]
    for name, count in (("lane", EVENTS), ("tenth", EVENTS // 10), ("small", 5000)):
        write(name, lane, count)
    write(
        "lanes",
        [
            Scenario(seed, f"S{seed // 2}", seed % 2 + 1, days=1, mix=Mix(440), references_per_day=1)
            for seed in range(LANES)
        ],
        EVENTS,
    )
    write_tables(FOLDER / "lane.jsonl", map(pa.table, pq.ParquetFile(FOLDER / "lane.parquet").iter_batches()))


def write(name: str, scenarios: list[Scenario], count: int) -> None:
    references = []

    def days() -> Iterator[pa.Table]:
        for scenario in scenarios:
            total = 0
            for day in simulate(scenario):
                references.extend(day.references)
                yield day.events.drop_columns(["vehicle", "axle", "position"])
                if (total := total + len(day.events)) >= count:
                    break

    events = pa.concat_tables(days()).unify_dictionaries()
    events = events.take(np.argsort(pc.cast(events["time"], pa.int64()), kind="stable")[:count])
    assert len(events) == count, len(events)
    pq.write_table(events.set_column(0, "station", events["station"].cast(pa.string())), FOLDER / f"{name}.parquet")
    write_tables(FOLDER / f"{name}.csv", [reference_table(references)])


if __name__ == "__main__":
    report(measure())
