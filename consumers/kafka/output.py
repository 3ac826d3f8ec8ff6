"""The output topics. A message may come twice, but is never missing."""

from typing import Any

import msgspec

from ...schemas.config import Config
from ...schemas.kafka import Output
from .connection import Cluster
from .sending import Sender

# The run loop waits meanwhile, and sends again later, so this is short.
PATIENCE_S = 10.0


class Publisher:
    """`send` and `flush` raise `Unreachable` if it is worth sending everything since the last flush again."""

    def __init__(self, servers: str, config: Config) -> None:
        self._topics = config.kafka.outputs
        self._sender = Sender(Cluster(servers, msgspec.structs.replace(config.kafka, patience_s=PATIENCE_S)))

    def send(self, table: Output, rows: list[tuple[str, dict[str, Any] | None]]) -> None:
        """Each row comes with its stable key. None is a tombstone: the row with that key is no more."""
        if topic := self._topics.get(table):
            for key, row in rows:
                self._sender.send(topic, key, None if row is None else msgspec.json.encode(row))

    def flush(self) -> None:
        self._sender.flush()

    def close(self) -> None:
        self._sender.close()
