"""The one step from a block of cells to checked records, for files and messages alike."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ....schemas.inputs import EVENTS, RECORDS, Batch, Kind, Reference, Reject, Withdrawal
from ....schemas.vehicles import Ints
from ..block import Block
from ..rows import Context, Rows
from .events import read_events
from .records import read_records
from .references import read_references


@dataclass(frozen=True)
class Checked:
    """`positions` are those of the payload, which is a table or a list of references."""

    payload: pa.Table | list[Reference | Withdrawal]
    positions: Ints
    rejects: list[Reject]

    def __len__(self) -> int:
        return len(self.positions) + len(self.rejects)

    def split(self, count: int) -> tuple["Checked", "Checked"]:
        """The first `count` records, and the others. Records that share a position stay together."""
        lost = np.array([lost.position for lost in self.rejects], np.int64)
        last = np.sort(np.append(self.positions[:count], lost[:count]), kind="stable")[count - 1]
        kept, rejected = np.searchsorted(self.positions, last, "right"), np.searchsorted(lost, last, "right")
        return (
            Checked(self.payload[:kept], self.positions[:kept], self.rejects[:rejected]),
            Checked(self.payload[kept:], self.positions[kept:], self.rejects[rejected:]),
        )


def check(block: Block, kind: Kind, context: Context) -> Checked:
    rows = Rows(block, context)
    if kind == "references":
        found = read_references(rows)
        positions = np.array([position for position, _ in found], np.int64)
        return Checked([reference for _, reference in found], positions, rows.rejects())
    table = read_events(rows) if kind == "events" else read_records(rows)
    return Checked(table, block.positions if rows.ok.all() else block.positions[rows.ok], rows.rejects())


def to_batch(parts: list[Checked], kind: Kind, source: str) -> Batch:
    rejects = sorted((lost for part in parts for lost in part.rejects), key=lambda lost: lost.position)
    if kind == "references":
        return Batch(source, kind, references=[item for part in parts for item in part.payload], rejects=rejects)
    tables = [part.payload for part in parts if len(part.positions)]
    empty = (EVENTS if kind == "events" else RECORDS).empty_table
    return Batch(source, kind, pa.concat_tables(tables) if tables else empty(), rejects=rejects)
