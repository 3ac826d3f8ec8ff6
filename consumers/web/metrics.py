"""The text of `/metrics`. 500 lanes have a quarter of a million samples, so only changed ones are written anew."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import Any

from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ...schemas.problems import WimwatchError
from ...schemas.results import LaneStatus, Status
from . import series
from .series import HELP, Sample

# The lines of some samples, by metric.
Lines = dict[str, bytes]
# Enough for the traffic of 500 lanes, but not for new matches on all of them at once, as in a replay.
_PATIENCE_S = 0.6
# After work that was not done in that time, a worker beside it gets the interpreter for so many times as long.
_REST_TIMES, _LONGEST_REST_S = 15, 60.0


class _Samples(Collector):
    def __init__(self, samples: Iterable[Sample], common: dict[str, str]) -> None:
        self.families: dict[str, Metric] = {}
        for name, labels, value in samples:
            if value is not None:
                if name not in self.families:
                    kind = "counter" if name.endswith("_total") else "gauge"
                    self.families[name] = Metric(f"wimwatch_{name.removesuffix('_total')}", HELP[name], kind)
                self.families[name].add_sample(f"wimwatch_{name}", common | labels, float(value))

    def collect(self) -> Iterable[Metric]:
        return self.families.values()


class StoreMetrics:
    """`beside_worker` says that a worker in this process needs the interpreter too."""

    def __init__(self, read_status: Callable[[], Status], beside_worker: bool = False) -> None:
        self._beside_worker, self._rest_until = beside_worker, 0.0
        self._read_status, self._lock, self._writer = read_status, threading.Lock(), ThreadPoolExecutor(1)
        self._writing: Future[bytes] | None = None
        self._last: bytes | None = None
        self._heads: Lines = {}
        self._written: dict[tuple[str, int, str], tuple[Any, Lines]] = {}

    def text(self) -> bytes:
        """If the present figures are not ready in time, the last complete ones; the next scrape gets the others."""
        with self._lock:
            if self._writing is None or (self._writing.done() and time.monotonic() >= self._rest_until):
                self._writing = self._writer.submit(self._write)
            writing, last = self._writing, self._last
        try:
            return writing.result(_PATIENCE_S if last else None)
        except TimeoutError:
            return last or b""

    def _write(self) -> bytes:
        began, first = time.thread_time(), self._last is None
        try:
            status = self._read_status()
        except WimwatchError:
            self._last = None  # Old figures must not stand in for a store that does not answer.
            raise
        families: dict[str, list[bytes]] = {name: [] for name in HELP}
        for lines in chain([self._lines(series.store_samples(status), {})], *map(self._lane, status.lanes)):
            for name, text in lines.items():
                families[name].append(text)
        self._last = b"".join(
            [text for name, texts in families.items() if texts for text in (self._heads[name], *texts)]
        )
        if self._beside_worker and not first and (spent := time.thread_time() - began) > _PATIENCE_S:
            self._rest_until = time.monotonic() + min(_REST_TIMES * spent, _LONGEST_REST_S)
        return self._last

    def _lane(self, lane: LaneStatus) -> Iterator[Lines]:
        traffic, standing = list(series.traffic_samples(lane)), list(series.standing_samples(lane))
        groups: dict[str, tuple[Any, Iterable[Sample]]] = {
            "traffic": (traffic, traffic),
            "standing": (standing, standing),
            "strips": (lane.strips, series.strip_samples(lane)),
        }
        for window, accuracy in {"calibration": lane.accuracy, **lane.windows}.items():
            groups[window] = accuracy, series.error_samples(window, accuracy)
        for group, (source, samples) in groups.items():
            key = lane.station, lane.lane, group
            if key not in self._written or not (self._written[key][0] is source or self._written[key][0] == source):
                self._written[key] = source, self._lines(samples, {"station": lane.station, "lane": str(lane.lane)})
            yield self._written[key][1]

    def _lines(self, samples: Iterable[Sample], common: dict[str, str]) -> Lines:
        collector, lines = _Samples(samples, common), {}
        rows, start = generate_latest(collector).split(b"\n"), 0
        for name, family in collector.families.items():
            end = start + 2 + len(family.samples)
            self._heads[name], lines[name] = (
                b"\n".join([*rows[start : start + 2], b""]),
                b"\n".join([*rows[start + 2 : end], b""]),
            )
            start = end
        return lines


class WorkerMetrics(Collector):
    """What only the worker itself knows."""

    def __init__(self, lag: Callable[[], dict[tuple[str, int], int]]) -> None:
        self._lag, self._registry = lag, CollectorRegistry()
        self.commit = Histogram("wimwatch_commit_seconds", "Time to commit one delivery.", registry=self._registry)
        self._registry.register(self)

    def collect(self) -> Iterable[Metric]:
        words = "Messages in this worker's partitions that are not yet in the store."
        family = GaugeMetricFamily("wimwatch_consumer_lag_messages", words, labels=["topic", "partition"])
        for (topic, partition), messages in sorted(self._lag().items()):
            family.add_metric([topic, str(partition)], messages)
        return [family] if family.samples else []

    def text(self) -> bytes:
        return generate_latest(self._registry)
