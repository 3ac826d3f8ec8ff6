"""Reads a file or messages to the end, and gives plain Python values."""

from dataclasses import dataclass, field

import msgspec

from wimwatch.consumers.reading.files import read_file
from wimwatch.consumers.reading.messages import MessageReader
from wimwatch.schemas.config import Config, Station
from wimwatch.schemas.inputs import EVENTS, RECORDS
from wimwatch.schemas.reading import ReadingOptions

WARSAW = (Station("007", timezone="Europe/Warsaw"),)


@dataclass
class Read:
    rows: list = field(default_factory=list)
    rejects: list = field(default_factory=list)
    notes: list = field(default_factory=list)

    def add(self, batch):
        if batch.kind == "references":
            self.rows += [msgspec.structs.asdict(item) for item in batch.references]
        else:
            assert batch.table.schema == (EVENTS if batch.kind == "events" else RECORDS)
            batch.table.validate(full=True)
            self.rows += batch.table.to_pylist()
        self.rejects += batch.rejects

    def column(self, name):
        return [row[name] for row in self.rows]

    @property
    def causes(self):
        return [(lost.position, lost.cause) for lost in self.rejects]

    @property
    def outcome(self):
        """Comparable even where a spacing is NaN."""
        return repr((self.rows, self.rejects))


def configured(stations=(), **options):
    return Config(stations=stations, reading=ReadingOptions(**options))


def read(path, kind, batch_rows=500_000, **options):
    result, last = Read(), 0
    for batch in read_file(str(path), kind, configured(**options), result.notes.append, batch_rows):
        result.add(batch)
        positions = [lost.position for lost in batch.rejects]
        positions += batch.table["position"].to_pylist() if batch.table is not None else []
        assert min(positions, default=last + 1) > last, "batches overlap"
        last = max(positions, default=last)
    return result


def read_messages(values, kind="events", keys=None, a_call=None, **options):
    result, size = Read(), a_call or len(values)
    reader, keys = MessageReader(configured(**options), result.notes.append), keys or [None] * len(values)
    for start in range(0, len(values), size):
        part = slice(start, start + size)
        result.add(reader.read(kind, "topic", values[part], list(range(len(values)))[part], keys[part]))
    return result
