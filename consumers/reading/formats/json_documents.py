"""Takes apart JSON documents, be they lines or messages: each is an object, or an array of them."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from ....schemas.inputs import Reject
from ....schemas.vehicles import Ints
from ..block import Block, number_text, reject
from ..limits import MAX_COLUMNS, MAX_NESTING, MAX_RECORD_BYTES, MB

Fields = dict[str, str]

# Below this size, loading the compiled scanner costs more than it saves.
SCAN_FROM_BYTES = 32_768
# Numbers keep their digits: an identifier or a time in nanoseconds must not pass through a float. NaN is no JSON, but
# Python writes it for a value that is missing.
DECODER = json.JSONDecoder(
    parse_float=number_text, parse_int=str, parse_constant=lambda word: None if word == "NaN" else word, strict=True
)
_SURROGATE = re.compile("[\ud800-\udfff]")
TOO_DEEP = f"the JSON is nested deeper than the limit of {MAX_NESTING}"


class _Refused(Exception):
    """With the cause and the reason."""


@dataclass(frozen=True)
class Documents:
    """Document i is `data[bounds[i] : bounds[i + 1]]`. A blank line is nothing, but a blank message is a reject."""

    data: bytes
    bounds: Ints
    positions: Ints
    messages: bool = False

    def text(self, index: int) -> bytes:
        return self.data[self.bounds[index] : self.bounds[index + 1]]

    def part(self, start: int, stop: int) -> "Documents":
        bounds = self.bounds[start : stop + 1]
        return Documents(
            self.data[bounds[0] : bounds[-1]], bounds - bounds[0], self.positions[start:stop], self.messages
        )


def json_blocks(documents: Documents, wanted: Callable[[str], bool]) -> Iterator[Block]:
    """Blocks with the `wanted` keys as columns of text."""
    cells, owners, declined = _scanned(documents, wanted)
    parsed, rejects = _parsed(documents, declined)
    names = {name: None for _, _, fields in parsed for name in fields if wanted(name)}
    if len(names) > MAX_COLUMNS:
        # Each document alone is within the limit, so halving ends.
        middle = len(documents.positions) // 2
        yield from json_blocks(documents.part(0, middle), wanted)
        yield from json_blocks(documents.part(middle, len(documents.positions)), wanted)
        return
    elements = np.arange(len(owners)) - np.searchsorted(owners, owners) if parsed else None
    if elements is not None:
        cells = _joined(cells, len(owners), list(names), [fields for _, _, fields in parsed])
        owners = np.append(owners, [owner for owner, _, _ in parsed])
        elements = np.append(elements, [element for _, element, _ in parsed])
    split = lru_cache(1)(lambda owner: _elements(documents.text(owner)))

    def raw(row: int) -> str:
        element = row - np.searchsorted(owners, owners[row]) if elements is None else elements[row]
        return _element_text(split(owners[row]), int(element)).decode(errors="backslashreplace")

    block = Block(cells, documents.positions[owners], raw, rejects)
    yield block.take(np.argsort(owners, kind="stable")) if parsed else block


def _scanned(documents: Documents, wanted: Callable[[str], bool]) -> tuple[dict[str, pa.Array], Ints, Ints]:
    """The columns, the document of each row, and the documents that are left for the parser."""
    nothing = {}, np.empty(0, np.int64), np.arange(len(documents.positions))
    if len(documents.data) < SCAN_FROM_BYTES or np.diff(documents.bounds).max() > MAX_RECORD_BYTES:
        return nothing
    from .json_scanner import scan

    columns, owners, declined = scan(documents.data, documents.bounds)
    cells = {json.loads(key): column for key, column in columns}
    if len(cells) < len(columns):  # One key in two spellings.
        return nothing
    return {name: column for name, column in cells.items() if wanted(name)}, owners, np.flatnonzero(declined)


def _joined(cells: dict[str, pa.Array], count: int, names: list[str], rows: list[Fields]) -> dict[str, pa.Array]:
    return {
        name: pa.concat_arrays(
            [
                cells[name] if name in cells else pa.nulls(count, pa.string()),
                pa.array([fields.get(name) or None for fields in rows], pa.string()),
            ]
        )
        for name in dict.fromkeys([*cells, *names])
    }


def _parsed(documents: Documents, indices: Ints) -> tuple[list[tuple[int, int, Fields]], list[Reject]]:
    """Each record with the number of its document and its place in it, and the rejects."""
    records, rejects = [], []
    for index in indices.tolist():
        text, position = documents.text(index), int(documents.positions[index])
        if not text.strip():
            rejects += [reject(position, "empty", "a tombstone, or an empty message", text)] * documents.messages
            continue
        try:
            elements = _records(text)
        except _Refused as refusal:
            rejects.append(reject(position, refusal.args[0], refusal.args[1], text))
            continue
        records += [(index, place, fields) for place, fields in enumerate(elements) if fields is not None]
        if None in elements:
            texts = _elements(text)
            rejects += [
                reject(position, "malformed", f"element {place + 1} is not a JSON object", _element_text(texts, place))
                for place, fields in enumerate(elements)
                if fields is None
            ]
    return records, rejects


def _records(text: bytes) -> list[Fields | None]:
    """None stands for an element that is no object."""
    if len(text) > MAX_RECORD_BYTES:
        raise _Refused("too_large", f"larger than the limit of {MAX_RECORD_BYTES // MB} MB")
    try:
        value = DECODER.decode(text.decode().lstrip("\ufeff"))
    except RecursionError:
        raise _Refused("too_large", TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise _Refused("malformed", f"not JSON at character {error.pos + 1}") from None
    except UnicodeDecodeError:
        raise _Refused("malformed", "not JSON: the bytes are not UTF-8 text") from None
    elements = value if isinstance(value, list) else [value]
    records = [_flat(element, "", {}, 1) if isinstance(element, dict) else None for element in elements]
    if all(fields is None for fields in records):
        _flat(elements[:1], "", {}, 1)
        raise _Refused("malformed", "not a JSON object or an array of objects")
    if len({name for fields in records if fields for name in fields}) > MAX_COLUMNS:
        raise _Refused("too_large", f"more fields than the limit of {MAX_COLUMNS}")
    return records


def _flat(value: dict[str, Any] | list[Any], prefix: str, fields: Fields, depth: int) -> Fields:
    """Nested values get names such as `axles_kg.1` and `site.id`."""
    if depth > MAX_NESTING:
        raise _Refused("too_large", TOO_DEEP)
    for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
        if len(fields) > MAX_COLUMNS:
            break
        name = _storable(f"{prefix}{key}")
        if isinstance(item, dict | list):
            # No name that means anything is this long, and it is copied for every value below.
            _flat(item, name[:200] + ".", fields, depth + 1)
        else:
            fields[name] = _storable(item) if isinstance(item, str) else {True: "true", False: "false", None: ""}[item]
    return fields


def _storable(text: str) -> str:
    """Half a surrogate pair is no text. As a NUL it can be held, and is then rejected like one."""
    return text if text.isascii() else _SURROGATE.sub("\0", text)


def _elements(text: bytes) -> list[bytes]:
    try:
        return [bytes(element) for element in msgspec.json.decode(text, type=list[msgspec.Raw])]
    except (ValueError, RecursionError):
        return [text[:10_000]]


def _element_text(elements: list[bytes], place: int) -> bytes:
    return elements[min(place, len(elements) - 1)]
