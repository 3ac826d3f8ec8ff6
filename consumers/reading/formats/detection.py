"""Tells a file's format from its content, since its name often says nothing or the wrong thing."""

from ....schemas.problems import WimwatchError
from ....schemas.reading import ReadingOptions
from ..block import Table
from ..cells.columns import Vocabulary
from ..fhwa import is_card
from ..notes import Notes
from .cards import open_cards
from .delimited import open_delimited
from .json_lines import looks_like_json, open_json
from .opening import Content
from .text import Text

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old XLS workbook, or one with a password. Save it as plain XLSX or CSV",
    b"%PDF-": "a PDF. Export the table as CSV or XLSX",
    b"SQLite format 3": "a SQLite database. Export the table as CSV",
    b"\x1f\x8b": "packed twice. Unpack it first",
    b"BZh91AY": "packed with bzip2. Unpack it first, or use gzip",
    b"\xfd7zXZ": "packed with xz. Unpack it first, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it first, or use gzip",
}
_JSON_ENDINGS = (".jsonl", ".ndjson", ".json")


def open_table(content: Content, vocabulary: Vocabulary, options: ReadingOptions, notes: Notes) -> Table:
    head = content.head()
    if head.startswith(b"PAR1"):
        from .parquet import open_parquet

        return open_parquet(content, vocabulary)
    if head.startswith(b"PK\x03\x04"):
        from .workbook import open_workbook

        return open_workbook(content, vocabulary, options.sheet, notes)
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise WimwatchError(f"{content.name}: this is {what}.")
    text = Text(content, options.encoding, notes)
    named_json = content.name.lower().removesuffix(".gz").endswith(_JSON_ENDINGS)
    if looks_like_json(text.start) or (named_json and ("{" in text.start or not text.start.strip())):
        return open_json(text, vocabulary)
    if any(map(is_card, text.start.splitlines()[:20])):
        return open_cards(text, notes)
    return open_delimited(text, vocabulary, options.delimiter)
