"""What reading and checking cost for each event on one core, beside a bare parser. The events are simulated.

Run: python benchmarks/reading.py [EVENTS]
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from wimwatch.consumers.reading.files import read_file
from wimwatch.consumers.reading.messages import MessageReader
from wimwatch.schemas.config import Config

MESSAGES_A_CALL = 10_000


def events(count: int) -> pa.Table:
    random = np.random.default_rng(1)
    return pa.table(
        {
            "station": pa.array(["S1", "S2", "S3"]).take(random.integers(0, 3, count)),
            "lane": random.integers(1, 3, count),
            "sensor": np.arange(count) % 16 + 1,
            "time": pa.array(
                1_780_000_000_000_000 + np.cumsum(random.integers(1, 90_000, count)), pa.timestamp("us", "UTC")
            ),
            "load_kg": random.uniform(1500, 11_000, count).round(1),
            "temperature_c": random.uniform(5, 30, count).round(1),
        }
    )


def spoiled(lines: list[bytes]) -> list[bytes]:
    """Every hundredth line is cut short, or has a word where its load should be."""
    faults = (lambda line: line[:20], lambda line: line.replace(b"T", b"?").replace(b" ", b"  ").replace(b".", b"x"))
    return [faults[index // 100 % 2](line) if index % 100 == 99 else line for index, line in enumerate(lines)]


def seconds(job: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def from_file(path: Path) -> None:
    for _ in read_file(str(path), "events", Config(), lambda _: None):
        pass


def from_messages(values: list[bytes], size: int) -> None:
    reader = MessageReader(Config(), lambda _: None)
    for start in range(0, len(values), size):
        part: list = values[start : start + size]
        reader.read("events", "topic", part, list(range(start, start + len(part))), [None] * len(part))


def loads_loop(path: Path) -> None:
    with path.open() as lines:
        for line in lines:
            json.loads(line)


def main(count: int, folder: Path) -> None:
    table = events(count)
    pyarrow.parquet.write_table(table, folder / "clean.parquet")
    pyarrow.csv.write_csv(table, folder / "clean.csv", pyarrow.csv.WriteOptions(quoting_style="none"))
    lines = [json.dumps(row, default=lambda time: time.isoformat()).encode() for row in table.to_pylist()]
    (folder / "clean.jsonl").write_bytes(b"\n".join(lines))
    (folder / "spoiled.jsonl").write_bytes(b"\n".join(spoiled(lines)))
    (folder / "spoiled.csv").write_bytes(b"\n".join(spoiled((folder / "clean.csv").read_bytes().splitlines())))
    arrays = [b"[" + b",".join(lines[start : start + 80]) + b"]" for start in range(0, count, 80)]
    one_thread = pyarrow.csv.ReadOptions(use_threads=False)
    baselines = {
        "pyarrow.parquet": seconds(lambda: pyarrow.parquet.read_table(folder / "clean.parquet", use_threads=False)),
        "pyarrow.csv": seconds(lambda: pyarrow.csv.read_csv(folder / "clean.csv", one_thread)),
        "json.loads": seconds(lambda: loads_loop(folder / "clean.jsonl")),
    }
    for name, baseline, job in (
        ("Parquet", "pyarrow.parquet", partial(from_file, folder / "clean.parquet")),
        ("CSV", "pyarrow.csv", partial(from_file, folder / "clean.csv")),
        ("CSV, 1% bad", "pyarrow.csv", partial(from_file, folder / "spoiled.csv")),
        ("JSON Lines", "json.loads", partial(from_file, folder / "clean.jsonl")),
        ("JSON Lines, 1% bad", "json.loads", partial(from_file, folder / "spoiled.jsonl")),
        ("messages of 1 event", "json.loads", partial(from_messages, lines, MESSAGES_A_CALL)),
        ("the same, 1% bad", "json.loads", partial(from_messages, spoiled(lines), MESSAGES_A_CALL)),
        ("the same, 500 a call", "json.loads", partial(from_messages, lines, 500)),
        ("messages of 80 events", "json.loads", partial(from_messages, arrays, 500)),
    ):
        taken = seconds(job)
        print(f"{name:24}{1e6 * taken / count:6.2f} µs an event {taken / baselines[baseline]:6.2f} × {baseline}")


if __name__ == "__main__":
    pa.set_cpu_count(1)
    pa.set_io_thread_count(1)
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 500_000, Path(scratch))
