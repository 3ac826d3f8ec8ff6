"""JSON files: one record a line, or one document that is laid out in any way."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import msgspec
import numpy as np

from ....schemas.problems import WimwatchError
from ..block import Block, Table
from ..cells.columns import Vocabulary
from ..limits import MAX_DOCUMENT_BYTES, MB
from .json_documents import DECODER, TOO_DEEP, Documents, json_blocks
from .text import Text

_BETWEEN = re.compile(r"[\s,]*")
_RECORDS_A_BLOCK = 20_000
# Lines in which a first record must turn up, for a file to count as JSON Lines.
_SAMPLE_LINES = 1000


def looks_like_json(start: str) -> bool:
    """A title in brackets is no JSON, and a garbled first line does not stop a file from being JSON Lines."""
    lines = [line.lstrip() for line in start.split("\n", 20)[:20] if line.strip()]
    opening = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', start)
    return bool(opening) or 2 * sum(line.startswith('{"') for line in lines) >= len(lines) > 0


def open_json(text: Text, vocabulary: Vocabulary) -> Table:
    text.assume_utf8()
    if _is_one_document(text.start) and (records := _split_document(text)) is not None:
        table = Table("JSON", [], lambda: _document_blocks(records, vocabulary.wants), "record", keyed=True)
    else:
        table = Table("JSON Lines", [], lambda: _line_blocks(text, vocabulary.wants), keyed=True)
    return replace(table, names=_first_names(table, text.name))


def _first_names(table: Table, source: str) -> list[str]:
    names, rejects, records = {}, [], 0
    for block in table.blocks():
        names |= dict.fromkeys(block.cells)
        rejects, records = rejects + block.rejects, records + len(block)
        if len(rejects) + records >= _SAMPLE_LINES:
            break
    if rejects and not records:
        first = min(rejects, key=lambda lost: lost.position)
        raise WimwatchError(f"{source}, {table.counted_in} {first.position}: {first.reason}. No record could be read.")
    return list(names) or [""] * bool(records)


def _line_blocks(text: Text, wanted: Callable[[str], bool]) -> Iterator[Block]:
    for lines in text.lines():
        waiting = lines.rejects
        for block in json_blocks(Documents(lines.data, lines.bounds, lines.first + np.arange(len(lines))), wanted):
            end = max([*block.positions[-1:], *(lost.position for lost in block.rejects)], default=0)
            passed = [lost for lost in waiting if lost.position < end]
            waiting = waiting[len(passed) :]
            yield replace(block, rejects=block.rejects + passed, done=lines.done)
        if waiting:
            yield Block({}, np.empty(0, np.int64), str, waiting, lines.done)


def _is_one_document(start: str) -> bool:
    first, _, rest = start.lstrip().partition("\n")
    if first.startswith("[") and first.rstrip().endswith("]"):
        return not rest.strip()
    return (
        first.startswith("[") or first.strip() == "{" or (not rest.strip() and bool(re.search(r":\s*\[\s*\{", first)))
    )


def _split_document(text: Text) -> list[bytes] | None:
    """The text of each record of an array, of objects one after another, or of the one array in a wrapping object.

    None if the file turns out to be JSON Lines after all.
    """
    whole, lined = b"", bool(re.search(r"^\[?\{.*\}\]?\r?$", text.start, re.MULTILINE))
    for lines in text.lines():
        whole += lines.data
        if lines.rejects or len(whole) > MAX_DOCUMENT_BYTES:
            if lined:
                return None
            reason = f"larger than the limit of {MAX_DOCUMENT_BYTES // MB} MB for one JSON document"
            raise WimwatchError(
                f"{text.name}: {lines.rejects[0].reason if lines.rejects else reason}. Write one record a line."
            )
    try:
        return _unwrapped(_values(whole.decode().strip()))
    except (json.JSONDecodeError, RecursionError) as error:
        if lined:
            return None
        reason = f"not JSON at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else TOO_DEEP
        raise WimwatchError(f"{text.name}: {reason}. Write one record a line.") from None


def _values(text: str) -> list[bytes]:
    array, values = text.startswith("["), []
    at = int(array)
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # pyright: ignore[reportOptionalMemberAccess]
        if array and text[at] == "]" and at == len(text) - 1:
            return values
        start, at = at, DECODER.raw_decode(text, at)[1]
        values.append(text[start:at].encode())
    if array:
        raise json.JSONDecodeError("unclosed array", text, at)
    return values


def _unwrapped(values: list[bytes]) -> list[bytes]:
    """A web service answers with {"events": [...]}. A record that lists its axles has a time beside them."""
    try:
        members = msgspec.json.decode(values[0], type=dict[str, msgspec.Raw]) if len(values) == 1 else {}
    except ValueError:
        return values
    arrays = [bytes(member) for key, member in members.items() if not key.lower().startswith(("axle", "spacing"))]
    arrays = [array for array in arrays if re.match(rb"\[\s*\{", array)]
    return _values(arrays[0].decode()) if len(arrays) == 1 else values


def _document_blocks(records: list[bytes], wanted: Callable[[str], bool]) -> Iterator[Block]:
    for start in range(0, len(records), _RECORDS_A_BLOCK):
        part = records[start : start + _RECORDS_A_BLOCK]
        documents = Documents(b"".join(part), np.cumsum([0, *map(len, part)]), start + 1 + np.arange(len(part)))
        for block in json_blocks(documents, wanted):
            yield replace(block, done=(start + len(part)) / len(records))
