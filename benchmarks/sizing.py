"""What 1, 100 and 1,000 busy lanes cost one worker in real time, on SQLite. The traffic is simulated.

    python benchmarks/sizing.py

Each lane sends 1.5 million events a day. The events reach the run loop as columns, so the broker's share is left out.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from harness import report, row
from scrape import Deliveries

from wimwatch.consumers.loop.worker import Worker
from wimwatch.consumers.source import Delivery
from wimwatch.consumers.store.database import Store
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import START_US, Mix, Scenario
from wimwatch.schemas.config import Config
from wimwatch.schemas.inputs import Batch
from wimwatch.schemas.times import HOUR_US, SECOND_US

SECONDS, SETTLING_S, POLL_S, EVENTS_A_DAY = 30, 10, 0.25, 1_500_000


def measure() -> list[dict]:
    day = next(simulate(Scenario(mix=Mix(vehicles_per_day=18_500))))
    return [*(live(day.events, lanes) for lanes in (1, 100, 1000)), disk(day.events)]


def live(events: pa.Table, lanes: int) -> dict:
    stream, marks = network(events, lanes), []
    times_s = (stream["time"].cast(pa.int64()).to_numpy() - START_US) / SECOND_US

    def deliveries() -> Iterator[Delivery]:
        began, sent, polled = time.perf_counter(), 0, 0.0
        while polled < SECONDS:
            time.sleep(max(polled + POLL_S - (time.perf_counter() - began), 0))
            polled = time.perf_counter() - began
            if polled > SETTLING_S:
                marks.append((polled, time.process_time()))
            until = int(times_s.searchsorted(polled))
            yield Delivery([Batch("live", "events", stream[sent:until])], caught_up=True)
            sent = until

    with tempfile.TemporaryDirectory() as folder, Store(f"{folder}/live.db", create=True) as store:
        Worker(store, Config()).run(Deliveries(deliveries()))
    wall_s, busy_s = np.diff(marks, axis=0).T
    figure = f"{busy_s.sum() / wall_s.sum():.0%} of a core, a commit every {wall_s.mean():.2f} s"
    baseline = f"real time: {len(stream) / SECONDS:,.0f} events/s"
    return row(f"{lanes:,} busy lanes, live", figure, baseline, "keeps up: a commit in 2 s", wall_s.mean() < 2)


def disk(events: pa.Table) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        with Store(f"{folder}/day.db", create=True) as store:
            Worker(store, Config()).run(Deliveries(iter([Delivery([Batch("day", "events", events)])])))
            with store.reading() as db:
                readings = db.exec_driver_sql("SELECT sum(length(data)) FROM readings").scalar_one()
        total, share = Path(f"{folder}/day.db").stat().st_size, EVENTS_A_DAY / len(events) / 1e6
    figure = (
        f"{(total - readings) * share:.1f} MB for good, and {readings * share:.1f} MB of readings until they are erased"
    )
    return row(
        "Disk for a busy lane's day", figure, f"the events in memory: {events.nbytes * share:.0f} MB", "none", True
    )


def network(events: pa.Table, lanes: int) -> pa.Table:
    """Each lane has another half minute of the daytime traffic."""
    times_us, parts = events["time"].cast(pa.int64()).to_numpy(), []
    for lane in range(lanes):
        shift_us = 7 * HOUR_US + lane * SECONDS * SECOND_US
        first, last = times_us.searchsorted([START_US + shift_us, START_US + shift_us + SECONDS * SECOND_US])
        part = events[first:last].set_column(1, "lane", pa.array(np.full(last - first, lane + 1, np.int32)))
        parts.append(part.set_column(3, "time", pa.array(times_us[first:last] - shift_us, events["time"].type)))
    return pa.concat_tables(parts).sort_by("time").combine_chunks()


if __name__ == "__main__":
    report(measure())
