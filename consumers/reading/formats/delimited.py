"""CSV and its kin. Arrow splits the regular lines; the few others are split one by one, and cost only themselves."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ....schemas.problems import WimwatchError
from ....schemas.vehicles import Bools
from ..block import Block, Table, matches, reject, text_columns
from ..cells.columns import Vocabulary
from .header import HEADER_ROWS, Header, distinct_names, find_header, is_comment, not_a_record, without_empty_rows
from .text import Lines, Text

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# A quoted cell may hold line breaks, but a stray quote must not swallow the file.
_MAX_RECORD_LINES = 50
# Some writers leave out empty cells at the end of a row. Where under this share of the first rows is short, a short
# row is more likely cut off, perhaps in the middle of a number.
_RAGGED_SHARE = 0.1
_SAMPLE_LINES = 1000


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    names: list[str]
    ragged: bool


def open_delimited(text: Text, vocabulary: Vocabulary, delimiter: str | None) -> Table:
    head = _head(text)
    sample = [head.line(index).decode() for index in range(len(head))]
    declared = re.match(r'"?sep=([\t -!#-~])', sample[0], re.IGNORECASE) if sample else None
    candidates = delimiter or (declared[1] if declared else "".join(_DELIMITERS))
    found: list[tuple[Header, str, int]] = []
    for mark in [mark for mark in candidates if mark.encode() in head.data] or candidates[0]:
        # Spaces split any title into many words, so they are the last resort.
        if mark != " " or not any(header.score[0] for header, _, _ in found):
            found += filter(None, [_try(sample, mark, vocabulary, bool(declared))])
    if not found:
        reason = f"line {head.rejects[0].position}: {head.rejects[0].reason}" if head.rejects else "the file is empty"
        raise WimwatchError(f"{text.name}: {reason}.")
    header, delimiter, skipped = max(found, key=lambda found: _merit(found[0], found[1]))
    names = distinct_names(header.names, text.name)
    dialect = _Dialect(delimiter, names, _is_ragged(sample[skipped:], delimiter, len(names)))
    description = f"text with {_DELIMITERS.get(delimiter, delimiter)}, header on line {skipped}"
    return Table(description, names, lambda: _blocks(text, dialect, skipped), typed_in=True, delimiter=delimiter)


def _head(text: Text) -> Lines:
    head = Lines.split(b"", 1, [], 0.0)
    for lines in text.lines():
        head = head.followed_by(lines.part(0, _SAMPLE_LINES - len(head)))
        if len(head) == _SAMPLE_LINES or len(head.data) > 1000 * _SAMPLE_LINES:
            break
    return head


def _merit(header: Header, delimiter: str) -> tuple[bool, bool, int]:
    return header.score[0], delimiter != " ", header.score[1]


def _try(sample: list[str], delimiter: str, vocabulary: Vocabulary, declared: bool) -> tuple[Header, str, int] | None:
    """The header under this delimiter, and the number of lines up to its end."""
    rows, ends, index = [], [], int(declared)
    while index < len(sample) and len(rows) <= HEADER_ROWS:
        cells, length = _split(sample[index : index + _MAX_RECORD_LINES], delimiter)
        index += length
        rows.append(cells or [])
        ends.append(index)
    header = find_header(rows, vocabulary)
    return header and (header, delimiter, ends[header.last_row])


def _split(lines: Iterable[str], delimiter: str) -> tuple[list[str] | None, int]:
    """The cells of the first record, and how many lines it takes. None if its quotes make no sense."""
    trimmed = (
        line.strip() if delimiter == " " else re.sub(rf'" +(?=[{re.escape(delimiter)}\n])', '"', line) for line in lines
    )
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader, []), max(reader.line_num, 1)
    except csv.Error:
        return None, 1


def _is_ragged(sample: list[str], delimiter: str, width: int) -> bool:
    # The last line has no say: it is the one that a broken transfer cuts.
    lines = [line for line in sample[:-1] if line.strip()]
    rows = [_split([line], delimiter)[0] for line in lines if line.count(delimiter) != width - 1 or delimiter == " "]
    uneven = [row for row in rows if row and len(row) != width and any(row[1:]) and not not_a_record(row, [])]
    return len(uneven) > _RAGGED_SHARE * len(lines)


def _blocks(text: Text, dialect: _Dialect, skipped: int) -> Iterator[Block]:
    held = None
    for lines in text.lines():
        if lines.first <= skipped:
            lines = lines.part(min(skipped + 1 - lines.first, len(lines)), len(lines))
        block, held = _block(held.followed_by(lines) if held else lines, dialect, last=False)
        yield without_empty_rows(block)
    if held:
        yield without_empty_rows(_block(held, dialect, last=True)[0])


def _block(lines: Lines, dialect: _Dialect, last: bool) -> tuple[Block, Lines | None]:
    """The lines as a block, and those at the end that wait for a closing quote."""
    if dialect.delimiter != " " and b'"' not in lines.data and b"\r" not in lines.data:
        try:
            return _as_block(_by_arrow(lines.data, dialect), np.arange(len(lines)), lines), None
        except pa.ArrowInvalid:
            pass
    regular = _regular(lines, dialect)
    rows, rejects, stop = _irregular(lines, regular, dialect, last)
    kept = np.flatnonzero(regular[:stop])
    chosen = lines.array().take(kept)
    cells = _by_arrow(chosen.buffers()[2][: int(np.diff(lines.bounds)[kept].sum())], dialect)
    if rows:
        indices = np.append(kept, list(rows))
        order, others = np.argsort(indices, kind="stable"), text_columns(dialect.names, list(rows.values()))
        cells = {name: pa.concat_arrays([cells[name], others[name]]).take(order) for name in cells}
        kept = indices[order]
    block = _as_block(cells, kept, lines.part(0, stop))
    block.rejects.extend(rejects)
    return block, lines.part(stop, len(lines)) if stop < len(lines) else None


def _as_block(cells: dict[str, pa.Array], indices: np.ndarray, lines: Lines) -> Block:
    return Block(
        cells, lines.first + indices, lambda row: lines.line(indices[row]).decode(), [*lines.rejects], lines.done
    )


def _by_arrow(data: bytes | pa.Buffer, dialect: _Dialect) -> dict[str, pa.Array]:
    if not len(data):
        return text_columns(dialect.names, [])
    keys = [str(index) for index in range(len(dialect.names))]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(keys, pa.string()), null_values=[""], strings_can_be_null=True, check_utf8=False
        ),
    )
    return {
        name: column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for name, column in zip(dialect.names, table.columns, strict=True)
    }


def _regular(lines: Lines, dialect: _Dialect) -> Bools:
    """Lines that are one whole record, with a cell for each column."""
    if dialect.delimiter == " ":
        return np.zeros(len(lines), bool)
    mark = f"\\x{ord(dialect.delimiter):02x}"
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"{mark}\r\n]*)'
    return matches(lines.array(), rf"^(?:{cell}{mark}){{{len(dialect.names) - 1}}}{cell}\n$")


def _irregular(lines: Lines, regular: Bools, dialect: _Dialect, last: bool) -> tuple[dict[int, list[str]], list, int]:
    """The cells of the other lines by line, those that are rejected, and where to stop for want of more lines."""
    rows, rejects, taken = {}, [], 0
    for index in np.flatnonzero(~regular & (np.diff(lines.bounds) > 1)).tolist():
        if index < taken:
            continue
        line = lines.line(index).decode()
        cells, length = _split([line], dialect.delimiter)
        if cells is None:
            following = range(index + 1, min(index + _MAX_RECORD_LINES, len(lines)))
            span = [index, *takewhile(lambda later: not regular[later], following)]
            if not last and span[-1] == len(lines) - 1:
                return rows, rejects, index
            cells, length = _split((lines.line(later).decode() for later in span), dialect.delimiter)
        if is_comment([line]) and (cells is None or len(cells) != len(dialect.names)):
            continue
        if cells is not None and _fits(cells, dialect):
            rows[index], taken = cells, index + length
        else:
            rejects.append(reject(lines.first + index, "malformed", _misfit(cells, dialect), line))
    return rows, rejects, len(lines)


def _fits(cells: list[str], dialect: _Dialect) -> bool:
    width = len(dialect.names)
    if len(cells) == width or not_a_record(cells, dialect.names):
        return True
    return dialect.ragged and not any(cell.strip() for cell in cells[width:])


def _misfit(cells: list[str] | None, dialect: _Dialect) -> str:
    if cells is None:
        return "the line has a stray quote or carriage return, or an overlong cell"
    return f"the line has {len(cells)} cell{'s' * (len(cells) != 1)} and the header has {len(dialect.names)}"
