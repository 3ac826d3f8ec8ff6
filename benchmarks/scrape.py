"""A large store: how long a scrape takes beside a working consumer, and a late reference. The traffic is simulated.

    python benchmarks/scrape.py

The store is made once, from vehicle records and one stretch of strip events for each lane, and kept in .cache/bench.
"""

import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pyarrow as pa
from harness import ROOT, report, row
from support.runs import get

from wimwatch.consumers.loop.worker import Worker
from wimwatch.consumers.results.snapshot import Results
from wimwatch.consumers.source import Delivery
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.web.app import Service, WorkerView
from wimwatch.consumers.web.metrics import WorkerMetrics
from wimwatch.consumers.web.server import listen_on
from wimwatch.pipeline.simulation.days import Day, simulate
from wimwatch.pipeline.simulation.scenario import START_US, Mix, Scenario
from wimwatch.schemas.config import Config
from wimwatch.schemas.inputs import RECORDS, Batch, Reference
from wimwatch.schemas.times import DAY_US
from wimwatch.schemas.vehicles import Vehicles

LANES, DAYS, VEHICLES_A_DAY, REFERENCES_A_DAY = 500, 40, 290, 6
SCRAPE_INTERVAL_S, SCRAPES, ROUND_EVENTS = 5.0, 10, 150
PATH = ROOT / ".cache/bench/network.db"


class Deliveries:
    """A source that notes when each delivery was committed."""

    def __init__(self, deliveries: Iterator[Delivery]) -> None:
        self._deliveries, self.times = deliveries, [time.perf_counter()]

    def poll(self) -> Delivery | None:
        return next(self._deliveries, None)

    def committed(self, delivery: Delivery) -> None:
        self.times.append(time.perf_counter())

    def rewind(self) -> None:
        raise AssertionError("nobody else writes to this store")


def measure() -> list[dict]:
    days = list(simulate(Scenario(days=DAYS, mix=Mix(VEHICLES_A_DAY), references_per_day=REFERENCES_A_DAY)))
    if not PATH.exists():
        fill(PATH, days, LANES)
    with tempfile.TemporaryDirectory() as name:
        large, small = Path(shutil.copy(PATH, name)), fill(Path(name) / "small.db", days[:1], 1)
        late_s = [late_reference_s(path, days[0]) for path in (large, small)]
        with Store(str(large)) as store:
            scrapes_s, size, alone_s, beside_s, cold_s, status = scrape(store)
    vehicles, matches = (sum(getattr(lane, name) for lane in status.lanes) for name in ("vehicles", "matches"))
    line = f"{LANES} lanes, {vehicles:,} vehicles, {matches:,} matches"
    return [
        row(
            f"{line}: a scrape of {size / 1e6:.0f} MB while every lane changes",
            f"{statistics.median(scrapes_s):.2f} s, {max(scrapes_s):.2f} s at most",
            f"working all figures out at start-up: {cold_s:.1f} s",
            "1 s",
            max(scrapes_s) < 1,
        ),
        row(
            f"The consumer in the same process, scraped every {SCRAPE_INTERVAL_S:.0f} s",
            f"{beside_s / alone_s:.2f} times as long for a commit",
            f"unscraped: {alone_s:.2f} s for one vehicle on each lane",
            "not held up: 1.2 times",
            beside_s <= 1.2 * alone_s,
        ),
        row(
            "A late reference in that store",
            f"{1000 * late_s[0]:.0f} ms",
            f"in a store of one lane and day: {1000 * late_s[1]:.0f} ms",
            "no scan: 0.1 s",
            late_s[0] < 0.1,
        ),
    ]


def scrape(store: Store) -> tuple:
    results, worker = Results(store), Worker(store, Config())
    events = next(simulate(Scenario(start_us=START_US + DAYS * DAY_US, mix=Mix(cars=0)))).events
    rounds = (
        Delivery([on_all_lanes(events[at : at + ROUND_EVENTS // 2])]) for at in range(0, len(events), ROUND_EVENTS // 2)
    )
    worker.run(Deliveries(next(rounds) for _ in range(40)))
    began, scrapes_s, source = time.perf_counter(), [], Deliveries(rounds)
    with Service(results, WorkerView(WorkerMetrics(dict), lambda: None)).serving(listen_on("127.0.0.1:0")) as url:
        get(f"{url}/healthz")
        cold_s, consumer = time.perf_counter() - began, threading.Thread(target=worker.run, args=[source])
        consumer.start()
        time.sleep(SCRAPES * SCRAPE_INTERVAL_S / 2)
        unscraped = len(source.times)
        for _ in range(SCRAPES):
            began = time.perf_counter()
            size = len(get(f"{url}/metrics")[1])
            scrapes_s.append(time.perf_counter() - began)
            time.sleep(max(SCRAPE_INTERVAL_S - scrapes_s[-1], 0))
        worker.stop.set()
        consumer.join()
    spent = np.diff(source.times)
    return scrapes_s, size, spent[1:unscraped].mean(), spent[unscraped:].mean(), cold_s, results.snapshot().status


def late_reference_s(path: Path, day: Day) -> float:
    """The median over some references to the first day, from their arrival to their commit."""
    references = [replace_id(one, f"late-{one.reference_id}", "S0", 1) for one in day.references]
    source = Deliveries(Delivery([Batch("late", "references", references=[one])], caught_up=True) for one in references)
    with Store(str(path)) as store:
        Worker(store, Config()).run(source)
    return float(np.median(np.diff(source.times)))


def fill(path: Path, days: list[Day], lanes: int) -> Path:
    truth, rng = Vehicles.concatenate([day.truth for day in days]), np.random.default_rng(1)

    def deliveries() -> Iterator[Delivery]:
        for number in range(lanes):
            station, lane = f"S{number // 2}", number % 2 + 1
            references = [
                replace_id(one, f"{number}-{one.reference_id}", station, lane) for day in days for one in day.references
            ]
            read = replace(truth, axle_kg=truth.axle_kg * rng.normal(1, 0.012, len(truth.axle_kg)))
            yield Delivery(
                [
                    Batch("fill", "references", references=references),
                    Batch("fill", "records", records(read, station, lane)),
                ]
            )

    path.parent.mkdir(parents=True, exist_ok=True)
    with Store(str(draft := path.with_suffix(".part")), create=True) as store:
        Worker(store, Config()).run(Deliveries(deliveries()))
    return draft.rename(path)


def replace_id(reference: Reference, name: str, station: str, lane: int) -> Reference:
    return msgspec.structs.replace(reference, reference_id=name, station=station, lane=lane)


def records(vehicles: Vehicles, station: str, lane: int) -> pa.Table:
    count, starts = len(vehicles), np.r_[vehicles.first_axle, len(vehicles.axle_kg)].astype(np.int32)
    columns = {
        "station": pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [station]),
        "lane": np.full(count, lane),
        "time": vehicles.time_us,
        "speed_kmh": vehicles.speed_kmh,
        "gross_kg": np.add.reduceat(vehicles.axle_kg, vehicles.first_axle),
        "axles_kg": pa.ListArray.from_arrays(starts, vehicles.axle_kg),
        "spacings_m": pa.ListArray.from_arrays(
            starts - np.arange(count + 1, dtype=np.int32), vehicles.spacing_m[vehicles.spacing_m > 0]
        ),
        "plate": vehicles.plate,
        "position": np.arange(count),
    }
    return pa.table([columns.get(name, pa.nulls(count)) for name in RECORDS.names], schema=RECORDS)


def on_all_lanes(events: pa.Table) -> Batch:
    number, table = (
        np.repeat(np.arange(LANES, dtype=np.int32), len(events)),
        events.take(np.tile(np.arange(len(events)), LANES)),
    )
    stations = pa.DictionaryArray.from_arrays(number // 2, [f"S{half}" for half in range(LANES // 2)])
    return Batch(
        "live", "events", table.set_column(0, "station", stations).set_column(1, "lane", pa.array(number % 2 + 1))
    )


if __name__ == "__main__":
    report(measure())
