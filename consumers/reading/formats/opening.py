"""Gives the bytes of a file, a pipe or standard input, unpacked, as often as they are asked for."""

import gzip
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ....schemas.problems import WimwatchError
from ..limits import FREE_EXPANSION_BYTES, MAX_EXPANSION, MAX_LINE_BYTES, MB

# Large enough to spread the cost of each Arrow call, small enough to stay in the processor's cache.
CHUNK_BYTES = 4 * MB
_HEAD_BYTES = 65_536


@dataclass(frozen=True)
class Content:
    """`name` is for messages. `file` can be sought in, and is shared by passes that run inside one another."""

    name: str
    file: BinaryIO
    gzipped: bool
    cleanup: ExitStack

    def chunks(self, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """Pieces of the unpacked content, each with the share of the file that has been read."""
        cursor, total, unpacked = _Cursor(self.file), max(self.file.seek(0, 2), 1), 0
        stream = gzip.GzipFile(fileobj=cursor, mode="rb") if self.gzipped else cursor
        try:
            while chunk := stream.read(size or CHUNK_BYTES):
                unpacked += len(chunk)
                if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * cursor.offset):
                    raise WimwatchError(
                        f"{self.name}: unpacks to more than {MAX_EXPANSION} times its size, which is the limit. "
                        "If it really is a table, unpack it first."
                    )
                yield chunk, min(cursor.offset / total, 1.0)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise WimwatchError(f"{self.name}: the gzip file is damaged or cut short. Copy it again.") from error

    def head(self) -> bytes:
        return next(self.chunks(_HEAD_BYTES), (b"", 1.0))[0]

    def unpacked(self) -> BinaryIO:
        """For the formats that are read by seeking."""
        file = _spool((chunk for chunk, _ in self.chunks()), self.cleanup) if self.gzipped else self.file
        file.seek(0)
        return file


class _Cursor:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.offset = file, 0

    def read(self, size: int = -1, /) -> bytes:
        self._file.seek(self.offset)
        data = self._file.read(size)
        self.offset += len(data)
        return data

    def seek(self, offset: int, /) -> None:
        self.offset = offset


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def endless_line(name: str) -> WimwatchError:
    return WimwatchError(
        f"{name}: a line is longer than the limit of {MAX_LINE_BYTES // MB} MB. Write one record a line."
    )


@contextmanager
def opened(path: str) -> Iterator[Content]:
    name = display_name(path)
    with ExitStack() as cleanup:
        try:
            file = sys.stdin.buffer if path == "-" else cleanup.enter_context(Path(path).open("rb"))
        except OSError as error:
            raise WimwatchError(f"{name}: {error.strerror}") from error
        if path == "-" or not file.seekable():
            file = _spool(_piped(file, name), cleanup)
        file.seek(0)
        content = Content(name, file, file.read(2) == b"\x1f\x8b", cleanup)
        if content.gzipped:
            # A bomb, or a small file that is damaged, is then refused before any of it is stored.
            next(content.chunks(FREE_EXPANSION_BYTES + 1), None)
        yield content


def _piped(pipe: BinaryIO, name: str) -> Iterator[bytes]:
    unbroken = 0
    while chunk := pipe.read(CHUNK_BYTES):
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > MAX_LINE_BYTES:
            raise endless_line(name)
        yield chunk


def _spool(chunks: Iterable[bytes], cleanup: ExitStack) -> BinaryIO:
    file = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.writelines(chunks)
    return file
