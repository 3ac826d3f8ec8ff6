"""Turns text in any encoding, with any line ends, into numbered lines of UTF-8."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa

from ....schemas.inputs import Reject
from ....schemas.problems import WimwatchError
from ....schemas.vehicles import Ints
from ..block import reject
from ..limits import MAX_LINE_BYTES, MAX_RECORD_BYTES, MB
from ..notes import Notes
from .code_pages import guess_encoding, is_utf8, marked_encoding
from .opening import Content, endless_line

# Bounds the memory that a chunk of very short, very bad lines can take as rejects.
_MAX_LINES = 100_000
# Lines with accents that are enough to tell the encoding.
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Lines:
    """Line `first + i` is `data[bounds[i] : bounds[i + 1]]`, and ends in a line feed. Rejected lines are left blank."""

    data: bytes
    bounds: Ints
    first: int
    rejects: list[Reject]
    done: float

    @classmethod
    def split(cls, data: bytes, first: int, rejects: list[Reject], done: float) -> "Lines":
        return cls(data, np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == 10) + 1), first, rejects, done)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def line(self, index: int) -> bytes:
        return self.data[self.bounds[index] : self.bounds[index + 1]]

    def part(self, start: int, stop: int) -> "Lines":
        bounds = self.bounds[start : stop + 1]
        rejects = [lost for lost in self.rejects if start <= lost.position - self.first < stop]
        return Lines(self.data[bounds[0] : bounds[-1]], bounds - bounds[0], self.first + start, rejects, self.done)

    def followed_by(self, more: "Lines") -> "Lines":
        return Lines.split(self.data + more.data, self.first, self.rejects + more.rejects, more.done)

    def array(self) -> pa.Array:
        return pa.LargeStringArray.from_buffers(len(self), pa.py_buffer(self.bounds), pa.py_buffer(self.data))


class Text:
    """`encoding` is None until it matters: most files never leave ASCII."""

    def __init__(self, content: Content, encoding: str | None, notes: Notes) -> None:
        head = content.head()
        self.name, self._content, self._notes = content.name, content, notes
        self.encoding = marked_encoding(head) or (encoding and codecs.lookup(encoding).name)
        self._stated = self.encoding
        self.start = self._decoder().decode(head).lstrip("\ufeff")
        self._line_end = b"\r" if self.start.count("\r") > 2 * self.start.count("\n") else b"\n"

    def assume_utf8(self) -> None:
        self.encoding = self.encoding or "utf-8"

    def lines(self) -> Iterator[Lines]:
        first = 1
        for data, done in self._whole_lines():
            plain = data.isascii()
            lines = Lines.split(data if plain else self._to_utf8(data), first, [], done)
            first += len(lines)
            for start in range(0, len(lines), _MAX_LINES):
                yield self._without_unreadable(lines.part(start, start + _MAX_LINES), plain)

    def _decoder(self) -> codecs.IncrementalDecoder:
        encoding = self._stated or "utf-8"
        if encoding in ("utf-16", "utf-32") and marked_encoding(self._content.head()) is None:
            raise WimwatchError(f"{self.name}: this is not {encoding}. Leave out --encoding.")
        return codecs.getincrementaldecoder(encoding)("replace")

    def _whole_lines(self) -> Iterator[tuple[bytes, float]]:
        decoder = self._decoder() if self._stated not in (None, "utf-8") else None
        rest = b""
        for chunk, done in self._content.chunks():
            chunk = _encode(decoder.decode(chunk)) if decoder else chunk
            end = chunk.rfind(self._line_end) + 1
            if end:
                yield self._with_line_feeds(b"".join((rest, memoryview(chunk)[:end]))), done
            rest = chunk[end:] if end else rest + chunk
            if len(rest) > MAX_LINE_BYTES:
                raise endless_line(self.name)
        # Old programs end a file with Ctrl-Z.
        if rest := rest.removesuffix(b"\x1a"):
            yield self._with_line_feeds(rest + self._line_end), 1.0

    def _with_line_feeds(self, data: bytes) -> bytes:
        if self._line_end == b"\r":
            return data.replace(b"\n", b" ").replace(b"\r", b"\n")
        # Twice, because a CSV writer on Windows that is handed a text file doubles the carriage return.
        for _ in range(2):
            data = data.replace(b"\r\n", b"\n") if b"\r" in data else data
        return data

    def _to_utf8(self, data: bytes) -> bytes:
        if self.encoding is None:
            self.encoding = guess_encoding(list(islice(self._accented_lines(), _SAMPLE_LINES)))
            if self.encoding != "utf-8":
                self._notes.say(f"not UTF-8, so the code page {self.encoding} was guessed. Set it with --encoding.")
        if self._stated is None and self.encoding != "utf-8":
            data = _encode(data.decode(self.encoding, "replace"))
        # Files that were joined have a byte-order mark at each seam.
        return data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")

    def _accented_lines(self) -> Iterator[bytes]:
        for data, _ in self._whole_lines():
            if not data.isascii():
                yield from (line for line in data.split(b"\n") if not line.isascii())

    def _without_unreadable(self, lines: Lines, plain: bool) -> Lines:
        faults = dict.fromkeys(
            np.flatnonzero(np.diff(lines.bounds) > MAX_RECORD_BYTES).tolist(),
            ("too_large", f"the line is longer than the limit of {MAX_RECORD_BYTES // MB} MB"),
        )
        if not plain and not is_utf8(lines.data):
            accented = np.maximum.reduceat(np.frombuffer(lines.data, np.uint8), lines.bounds[:-1]) > 127
            fault = (
                "malformed",
                f"the line is not {self.encoding} text. If the file is not, say what it is with --encoding",
            )
            faults |= {index: fault for index in np.flatnonzero(accented).tolist() if not is_utf8(lines.line(index))}
        if not faults:
            return lines
        pieces, rejects, start = [], [], 0
        for index, (cause, reason) in sorted(faults.items()):
            rejects.append(reject(lines.first + index, cause, reason, lines.line(index)))
            pieces.append(lines.data[start : lines.bounds[index]])
            start = lines.bounds[index + 1]
        return Lines.split(b"\n".join([*pieces, lines.data[start:]]), lines.first, rejects, lines.done)


def _encode(text: str) -> bytes:
    """What could not be decoded stays invalid, so that its line is rejected and not read under another name."""
    return text.encode(errors="surrogatepass").replace("\ufffd".encode(), b"\xff")
