"""Sets a worker up for files or for Kafka, and runs it."""

import contextlib
import logging
from collections.abc import Callable, Sequence
from math import inf
from typing import TYPE_CHECKING

from ...schemas.config import Config
from ...schemas.inputs import Kind
from ..file_source import FileSource
from ..stopping import stopping_on_signal
from ..store.database import Store
from ..store.lanes import UNREVIEWED, Lanes
from ..store.ledger import keep_config, read_positions, stored_config
from .worker import Worker

if TYPE_CHECKING:
    import socket

log = logging.getLogger("wimwatch")
_STORE_PATIENCE_S = 30.0


def adopt_config(store: Store, config: Config | None) -> Config:
    """A run without a configuration file carries on with the last one. A new one has every lane reviewed again."""
    with store.writing() as db:
        config, lanes = config or stored_config(db), Lanes(db)
        if keep_config(db, config):
            for lane in lanes:
                lane.reviewed_hour, lane.judge_from_us = UNREVIEWED, 0
            lanes.save()
    return config


def run_files(
    store: Store,
    config: Config,
    files: Sequence[tuple[Kind, str]],
    batch_rows: int,
    note: Callable[[str], None],
    progress: Callable[[str, float], None],
) -> Worker:
    worker = Worker(store, config, patience_s=_STORE_PATIENCE_S)
    with stopping_on_signal(worker.stop):
        worker.run(FileSource(files, config, lambda: _positions(store), batch_rows, note, progress))
    return worker


def run_kafka(
    store: Store, config: Config, servers: str, until_end: bool, batch_rows: int, listener: "socket.socket | None"
) -> Worker:
    from ..kafka.output import Publisher
    from ..kafka.source import KafkaSource
    from ..web.metrics import WorkerMetrics

    with contextlib.ExitStack() as stack:
        source = KafkaSource(
            servers, config, lambda: _positions(store), until_end, batch_rows, log.warning, store.id, store.shared
        )
        stack.callback(source.close)
        publisher = (
            stack.enter_context(contextlib.closing(Publisher(servers, config))) if config.kafka.outputs else None
        )
        metrics = WorkerMetrics(source.lag)
        worker = Worker(store, config, publisher, config.kafka.patience_s if until_end else inf, metrics.commit.observe)
        stack.enter_context(stopping_on_signal(worker.stop))
        if listener:
            from ..results.snapshot import Results
            from ..web.app import Service, WorkerView

            def trouble() -> str | None:
                return (
                    "the store is away"
                    if not worker.store_answers
                    else None
                    if source.ready()
                    else "not reading from Kafka"
                )

            url = stack.enter_context(Service(Results(store), WorkerView(metrics, trouble)).serving(listener))
            log.info(f"Serving {url}/ and {url}/metrics")
        log.info(f"Consuming from {servers} into {store.name}.")
        worker.run(source)
    return worker


def _positions(store: Store) -> dict[str, int]:
    with store.reading() as db:
        return read_positions(db)
