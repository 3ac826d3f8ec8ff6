"""A block seen by field, and the first fault of each of its rows."""

import dataclasses
import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ...schemas.config import Config
from ...schemas.inputs import Reject
from ...schemas.vehicles import Bools, Ints
from .block import Block, as_text, distinct, is_filled, matches, pc, quoted, reject
from .cells.columns import Column, Slot
from .cells.local_time import RowOrder
from .cells.numbers import NOTHING
from .cells.synonyms import FIELDS
from .formats.header import changes_meaning, not_a_record
from .forms import Forms
from .limits import MAX_NAME_CHARS, MAX_PLATE_CHARS

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffd]")
# Text that can only mean itself, and so needs no look from Python: most plates and vehicle numbers.
_PLAIN_TEXT = r"^([0-9]{1,16}|[0-9A-Za-z][0-9A-Za-z -]{3,14}[0-9A-Za-z])$"
# What a spreadsheet is given to keep the zeros of 007, or to keep text from being a formula.
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([=+\-@].*)""")


@dataclasses.dataclass(frozen=True)
class Context:
    """What lasts from one block of a source to the next."""

    config: Config
    forms: Forms
    order: RowOrder = dataclasses.field(default_factory=RowOrder)
    # Where the header in force stands, while that is one that contradicts the first.
    other_header: list[str] = dataclasses.field(default_factory=list)


class Rows:
    def __init__(self, block: Block, context: Context) -> None:
        self.block, self.context, self.forms = block, context, context.forms
        self.ok = np.ones(len(block), bool)
        self._faults: dict[int, tuple[str, str]] = {}
        self.layout = self.forms.vocabulary.layout(block.cells)
        # Where each record names its own fields, each has its own best name for one.
        self.keyed = self.forms.table is None or self.forms.table.keyed
        if not self.keyed:
            self.layout = {slot: columns[:1] for slot, columns in self.layout.items()}
        self._tell_names()

    def __len__(self) -> int:
        return len(self.block)

    def _tell_names(self) -> None:
        """One line for the columns that go by another name than ours."""
        read = {column.name: column for columns in self.layout.values() for column in columns}
        columns = [read[name] for name in self.block.cells if name in read and read[name].field != "derived"]
        others = [column for column in columns if column.name.strip().lower() != column.label]
        if new := [column for column in others if self.forms.notes.is_new(("column", column.name))]:
            self.forms.notes.say(f"read {', '.join(f'{quoted(column.name)} as {column.meaning}' for column in new)}.")

    def columns(self, slot: Slot) -> list[Column]:
        return self.layout.get(slot, [])

    def cells(self, field: str) -> pa.Array | None:
        found = [self.block.cells[column.name] for column in self.columns((field, 0))]
        return pc.coalesce(*found) if len(found) > 1 else found[0] if found else None

    def where(self, row: int) -> str:
        return f"{self.forms.table.counted_in if self.forms.table else 'offset'} {self.block.positions[row]}"

    def source_of(self, slot: Slot, row: int) -> tuple[str, str]:
        """The column that a row has the field in, and the cell."""
        for column in self.columns(slot):
            if (text := self._text(column.name, row)) or not self.keyed:
                return column.name, text
        return FIELDS[self.forms.vocabulary.kind][slot[0]].label.replace("#", str(slot[1])), ""

    def _text(self, name: str, row: int) -> str:
        cells = self.block.cells[name]
        if pa.types.is_string(cells.type):
            return (cells[row].as_py() or "").strip()
        return as_text(cells.slice(row, 1))[0].as_py() or ""

    def describe(self, slot: Slot, row: int, problem: str) -> str:
        name, text = self.source_of(slot, row)
        return f"column {quoted(name)}: {quoted(text)} {problem}" if text else f"column {quoted(name)} is empty"

    def refuse(self, which: Bools, cause: str, reason: Callable[[int], str]) -> None:
        if which.any():
            for row in np.flatnonzero(which & self.ok).tolist():
                self._faults[row] = cause, reason(row)
            self.ok &= ~which

    def refuse_cells(self, which: Bools, cause: str, slot: Slot, problem: str) -> None:
        self.refuse(which, cause, lambda row: self.describe(slot, row, problem))

    def leave_out(self, which: Bools, slot: Slot, problem: str) -> None:
        """For a bad optional value, which does not cost its record. Said once for each field."""
        if which.any() and len(rows := np.flatnonzero(which & self.ok)):
            row = int(rows[0])
            what = f"the plate {problem}" if slot[0] == "plate" else self.describe(slot, row, problem)
            self.forms.notes.say(f"{self.where(row)}, {what}. Such values are left out; the rest is used.", slot[0])

    def names(self, field: str, default: str | None = None) -> tuple[list[str], Ints]:
        """The different names, and which each row has. A row with none has "", and one with a bad name is refused."""
        cells = self.cells(field)
        names, which = distinct(cells) if cells is not None else ([""], np.zeros(len(self), np.int64))
        names = [unicodedata.normalize("NFC", _unwrapped(name)) or default or "" for name in names]
        bad = np.array([len(name) > MAX_NAME_CHARS or bool(_CONTROL.search(name)) for name in names])
        if bad.any():
            problem = f"has control characters or is longer than the limit of {MAX_NAME_CHARS}"
            self.refuse_cells(bad[which], "bad_name", (field, 0), problem)
        return ["" if unfit else name for name, unfit in zip(names, bad, strict=True)], which

    def required_names(self, field: str, default: str | None = None) -> tuple[list[str], Ints]:
        names, which = self.names(field, default)
        cells = self.cells(field)
        if cells is None or cells.null_count or "" in names[:-1]:
            self.refuse_cells(np.array([not name for name in names])[which], "missing", (field, 0), "is empty")
        return names, which

    def optional_text(self, field: str) -> pa.Array:
        cells = self.cells(field)
        if cells is None or cells.null_count == len(self):
            return pa.nulls(len(self), pa.string())
        filled = is_filled(cells)
        given = cells.filter(filled) if cells.null_count else cells
        given = as_text(given.dictionary_decode() if isinstance(given, pa.DictionaryArray) else given)
        odd = ~matches(given, _PLAIN_TEXT)
        texts, which = distinct(given.filter(odd))
        limit = MAX_PLATE_CHARS if field == "plate" else 10 * MAX_NAME_CHARS if field == "flags" else MAX_NAME_CHARS
        bad, unfit = np.array([len(text) > limit or bool(_CONTROL.search(text)) for text in texts]), filled.copy()
        places = np.arange(len(given), dtype=np.int32)
        places[odd], unfit[filled] = len(given) + which, odd
        unfit[unfit] = bad[which]
        self.leave_out(unfit, (field, 0), f"has control characters or is longer than the limit of {limit}")
        # A flag that cannot be read must still keep the weighing out of the figures.
        instead = "unreadable" if field == "flags" else None
        kept = [instead if wrong else _meant(text) for text, wrong in zip(texts, bad.tolist(), strict=True)]
        indices = np.zeros(len(self), np.int32)
        indices[filled] = places
        return pa.concat_arrays([given, pa.array(kept, pa.string())]).take(pa.array(indices, mask=~filled))

    def refuse_under_other_header(self) -> Bools:
        """Refuses, and gives, the rows below a header that has other units or another order than the first.

        Call it once a block, after the cells were judged: headers are looked for among the rows with a fault.
        """
        under, other, names = np.zeros(len(self), bool), self.context.other_header, list(self.block.cells)
        if not (self.forms.table and self.forms.table.typed_in):
            return under
        start = 0
        for row in [*sorted(self._faults), len(self)]:
            cells = [self._text(name, row) for name in names] if row < len(self) else []
            changes = changes_meaning(cells, names, self.forms.vocabulary)
            if changes is None and cells:
                continue
            if other:
                reason = f"the header in {other[0]} has other columns or units than the first. Save each table apart"
                self._faults |= dict.fromkeys(range(start, row), ("ambiguous", reason))
                under[start:row] = True
            if cells:
                start, other[:] = row, [self.where(row)] if changes else []
        self.ok &= ~under
        return under

    def rejects(self) -> list[Reject]:
        """In the order of the source, without the rows that never were records."""
        found, table = [*self.block.rejects], self.forms.table
        for row, (cause, reason) in sorted(self._faults.items()):
            names = list(self.block.cells)
            other = table and table.typed_in and not_a_record([self._text(name, row) for name in names], names)
            if not other:
                found.append(reject(self.block.positions[row], cause, reason, self.block.raw(row)))
            elif other != "empty":
                self.forms.notes.say(f"{self.where(row)} is {other}, and was passed over.", other)
        return sorted(found, key=lambda lost: lost.position)

    def table(self, columns: list[pa.Array], schema: pa.Schema) -> pa.Table:
        """The rows without a fault. Their positions are the last column."""
        self.refuse_under_other_header()
        table = pa.Table.from_arrays([*columns, pa.array(self.block.positions)], schema=schema)
        return table if self.ok.all() else table.filter(self.ok)


def _unwrapped(name: str) -> str:
    return (kept[1] or kept[2] or "") if (kept := _KEPT_AS_TEXT.fullmatch(name)) else name


def _meant(text: str) -> str | None:
    """Two vehicles whose plate is "N/A" do not have the same plate."""
    return None if text.lower() in NOTHING or not text.strip("-?") else _unwrapped(text)
