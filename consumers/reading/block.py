"""A run of rows as a format hands it over: named columns of cells that nobody has interpreted yet."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ...schemas.inputs import Reject
from ...schemas.vehicles import Bools, Ints
from .limits import MAX_RAW_CHARS

# Arrow makes these functions when it is imported, so a type checker cannot see them.
pc: Any = pyarrow.compute

_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Block:
    """An empty cell is null. `rejects` could not even be split into cells. `done` is the share of the file so far."""

    cells: dict[str, pa.Array]
    positions: Ints
    raw: Callable[[int], str]
    rejects: list[Reject] = field(default_factory=list)
    done: float = 1.0

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Ints) -> "Block":
        cells = {name: column.take(rows) for name, column in self.cells.items()}
        return Block(cells, self.positions[rows], lambda row: self.raw(int(rows[row])), self.rejects, self.done)


@dataclass(frozen=True)
class Table:
    """An opened file. `blocks` starts from the top at each call.

    A table is `keyed` when each record names its own fields, and then `names` are those of the first block. It is
    `typed_in` when people may have put totals and remarks among the records.
    """

    description: str
    names: list[str]
    blocks: Callable[[], Iterator[Block]]
    counted_in: str = "line"
    keyed: bool = False
    typed_in: bool = False
    delimiter: str | None = None


def whole(table: Table) -> Block:
    """All of a table as one block."""
    blocks = list(table.blocks())
    filled = [block for block in blocks if len(block)]
    starts = np.cumsum([0, *map(len, filled)])
    joined = pa.concat_tables(
        [pa.table(block.cells) for block in filled]
        or [pa.table({name: pa.nulls(0, pa.string()) for name in table.names})],
        promote_options="default",
    )

    def raw(row: int) -> str:
        index = int(np.searchsorted(starts, row, "right")) - 1
        return filled[index].raw(row - starts[index])

    cells = {name: joined[name].combine_chunks() for name in joined.schema.names}
    positions = np.concatenate([np.empty(0, np.int64), *(block.positions for block in filled)])
    return Block(cells, positions, raw, [lost for block in blocks for lost in block.rejects])


def printable(text: str, limit: int = MAX_RAW_CHARS) -> str:
    """One line of limited length that any database and terminal can hold."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 1] + "…"


def quoted(text: str) -> str:
    return f'"{printable(text.strip(), 60)}"'


def reject(position: int, cause: str, reason: str, raw: str | bytes) -> Reject:
    if isinstance(raw, bytes):
        raw = raw[: 4 * MAX_RAW_CHARS].decode(errors="backslashreplace")
    return Reject(int(position), cause, printable(reason), printable(raw.rstrip("\r\n")))


def number_text(literal: str) -> str:
    """A number that the format itself knows to be one, spelled so that its point cannot pass for a thousands mark."""
    return literal + "0" if literal[-4:-3] == "." and literal[-3:].isdigit() else literal


def float_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e19 else number_text(repr(value))


def text_columns(names: Sequence[str], rows: Sequence[Sequence[str]]) -> dict[str, pa.Array]:
    return {
        name: pa.array([row[index] or None if index < len(row) else None for row in rows], pa.string())
        for index, name in enumerate(names)
    }


def as_text(cells: pa.Array) -> pa.Array:
    """The cells as text without outer spaces. Null where that leaves nothing."""
    if pa.types.is_floating(cells.type):
        values = cells.to_pylist()
        return pa.array(
            [None if value is None or value != value else float_text(value) for value in values], pa.string()
        )
    text = pc.utf8_trim(cells.cast(pa.string()), " \t\r\n\u00a0\u200b\u202f\u3000\ufeff")
    empty = pc.equal(pc.binary_length(text), 0)
    return pc.if_else(empty, None, text) if empty.true_count else text


def is_filled(cells: pa.Array) -> Bools:
    if cells.null_count in (0, len(cells)):
        return np.full(len(cells), cells.null_count == 0)
    return cells.is_valid().to_numpy(zero_copy_only=False)


def matches(text: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(text, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def distinct(cells: pa.Array) -> tuple[list[str], Ints]:
    """The different texts among the cells, and which of them each cell holds. The last is "", for the nulls."""
    if not pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_encode()
    texts = [text or "" for text in as_text(cells.dictionary).to_pylist()]
    indices = cells.indices.cast(pa.int32())
    return [*texts, ""], (indices.fill_null(len(texts)) if indices.null_count else indices).to_numpy()
