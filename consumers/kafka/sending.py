"""A producer that either delivers every message, in order, or says that it did not."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false

from typing import Any

from kafka import KafkaProducer, errors

from ...schemas.problems import WimwatchError
from .connection import Cluster, Unreachable

# A little under the 1 MB that brokers take by default.
MAX_MESSAGE_BYTES = 900_000
# kafka-python's own buffer has no limit.
MAX_UNSENT_BYTES = 8 << 20


class Sender:
    """Connects at the first message, and again after a failure."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._producer: KafkaProducer | None = None
        self._receipts: list[Any] = []
        self._unsent_bytes = 0

    def send(self, topic: str, key: str, value: bytes | None) -> None:
        producer = self._producer = self._producer or self._connect()
        try:
            self._receipts.append(producer.send(topic, value, key.encode()))
        except errors.KafkaTimeoutError:
            self.close()
            raise Unreachable(
                f"Kafka at {self._cluster.servers}: the topic {topic} cannot be reached. "
                "Create it if it does not exist, and check the broker."
            ) from None
        except errors.KafkaError as error:
            raise self._failure(error) from None
        self._unsent_bytes += len(value or b"") + len(key)
        if self._unsent_bytes > MAX_UNSENT_BYTES:
            self.flush()

    def flush(self) -> None:
        try:
            if self._producer:
                self._producer.flush(timeout=self._cluster.settings.patience_s)
            for receipt in self._receipts:
                if not receipt.succeeded():
                    receipt.get(timeout=1)
        except errors.KafkaError as error:
            raise self._failure(error) from None
        self._receipts, self._unsent_bytes = [], 0

    def close(self) -> None:
        """Whatever was not flushed may be dropped."""
        producer, self._producer, self._receipts, self._unsent_bytes = self._producer, None, [], 0
        if producer:
            try:
                producer.close(timeout=0.5)
            except errors.KafkaError:
                # Its close gives up before it has stopped the thread, which would keep sending.
                producer._sender.force_close()
                producer._closed = True

    def _connect(self) -> KafkaProducer:
        return self._cluster.open_patiently(
            KafkaProducer,
            enable_idempotence=True,
            linger_ms=20,
            batch_size=256 << 10,
            max_block_ms=1000 * self._cluster.settings.patience_s,
            metrics_enabled=False,
        )

    def _failure(self, error: errors.KafkaError) -> WimwatchError:
        self.close()
        return self._cluster.explain(error)
