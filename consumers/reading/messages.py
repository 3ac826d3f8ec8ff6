"""Events, vehicle records and references from messages: each is one JSON object, or an array of them."""

import unicodedata
from collections.abc import Callable, Iterator

import numpy as np

from ...schemas.config import Config
from ...schemas.inputs import Batch, Kind, Withdrawal
from ...schemas.vehicles import Ints
from .block import printable, reject
from .cells.columns import Vocabulary
from .formats.json_documents import Documents, json_blocks
from .formats.opening import CHUNK_BYTES
from .forms import Forms
from .kinds.checking import Checked, check, to_batch
from .limits import MAX_NAME_CHARS
from .notes import Notes
from .rows import Context


class MessageReader:
    """A message is judged alone, so its outcome is the same in any company and after any restart.

    Each call has a fixed cost of about a millisecond: hand over thousands of messages when there are that many.
    """

    def __init__(self, config: Config, note: Callable[[str], None]) -> None:
        self._contexts = {
            kind: Context(
                config, Forms(kind, None, Vocabulary(kind, config.reading), config.reading, Notes(kind, note))
            )
            for kind in ("events", "records", "references")
        }

    def read(
        self, kind: Kind, source: str, values: list[bytes | None], offsets: list[int], keys: list[bytes | None]
    ) -> Batch:
        context, positions, parts = self._contexts[kind], np.array(offsets, np.int64), []
        for start, stop in _runs(values, kind):
            if kind == "references" and values[start] is None:
                parts.append(_withdrawal(offsets[start], keys[start]))
                continue
            for documents in _pieces([value or b"" for value in values[start:stop]], positions[start:stop]):
                blocks = json_blocks(documents, context.forms.vocabulary.wants)
                parts += [check(block, kind, context) for block in blocks]
        return to_batch(parts, kind, source)


def _runs(values: list[bytes | None], kind: Kind) -> Iterator[tuple[int, int]]:
    """Among references a tombstone stands alone, so that it keeps its place between a weighing and its correction."""
    start = 0
    for index in [index for index, value in enumerate(values) if value is None] if kind == "references" else ():
        yield from [(start, index)] * (start < index) + [(index, index + 1)]
        start = index + 1
    if start < len(values):
        yield start, len(values)


def _pieces(values: list[bytes], positions: Ints) -> Iterator[Documents]:
    bounds, start = np.append(0, np.cumsum(np.fromiter(map(len, values), np.int64, len(values)))), 0
    while start < len(values):
        stop = max(start + 1, int(np.searchsorted(bounds, bounds[start] + CHUNK_BYTES)) - 1)
        yield Documents(
            b"".join(values[start:stop]), bounds[start : stop + 1] - bounds[start], positions[start:stop], messages=True
        )
        start = stop


def _withdrawal(offset: int, key: bytes | None) -> Checked:
    """A tombstone takes back the reference whose id is its key."""
    name = unicodedata.normalize("NFC", (key or b"").decode(errors="surrogateescape").strip())
    if name and name == printable(name, MAX_NAME_CHARS):
        return Checked([Withdrawal(name)], np.array([offset]), [])
    lost = reject(offset, "empty", "a tombstone whose key is no reference id", key or b"")
    return Checked([], np.empty(0, np.int64), [lost])
