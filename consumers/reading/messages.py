"""Reads clean messages."""

import json
from collections.abc import Callable

import pandas as pd

from ...schemas.config import Config
from ...schemas.inputs import EVENTS, RECORDS, Batch, Kind, Reject
from .files import to_batch


class MessageReader:
    def __init__(self, config: Config, note: Callable[[str], None]) -> None:
        self.config, self.note = config, note

    def read(
        self, kind: Kind, source: str, values: list[bytes | None], offsets: list[int], keys: list[bytes | None]
    ) -> Batch:
        rows, rejects = [], []
        for value, offset in zip(values, offsets, strict=True):
            try:
                parsed = json.loads(value or b"")
                rows += [{**row, "position": offset} for row in (parsed if isinstance(parsed, list) else [parsed])]
            except (ValueError, TypeError):
                rejects.append(Reject(offset, "malformed", "not a JSON object", repr(value)[:200]))
        empty = Batch(source, kind, {"events": EVENTS.empty_table(), "records": RECORDS.empty_table()}.get(kind))
        batch = to_batch(pd.DataFrame(rows), kind, source) if rows else empty
        batch.rejects.extend(rejects)
        return batch
