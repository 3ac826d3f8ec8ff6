"""XLSX workbooks: finds the sheet that holds the table, once the archive is known to be safe to open."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ....schemas.problems import WimwatchError
from ..block import Block, Table, float_text, printable, quoted, text_columns
from ..cells.columns import Vocabulary
from ..limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_TEXT_BYTES, MB
from ..notes import Notes
from .header import HEADER_ROWS, Header, distinct_names, find_header, without_empty_rows
from .opening import Content

_ROWS_A_BLOCK = 20_000


def open_workbook(content: Content, vocabulary: Vocabulary, wanted: str | None, notes: Notes) -> Table:
    file = content.unpacked()
    try:
        _check_size(file, content.name)
        file.seek(0)
        sheet, header = _choose(CalamineWorkbook.from_filelike(file), content.name, vocabulary, wanted, notes)
        rows = sheet.to_python(skip_empty_area=False)[header.last_row + 1 :]
    except BaseException as error:
        # A panic in the library's Rust code arrives as a BaseException that cannot be imported.
        damage = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
            OverflowError,
        )
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise WimwatchError(
            f"{content.name}: not a readable XLSX workbook ({printable(str(error), 80)}). Save it again as XLSX or CSV."
        ) from error
    used = [index for index, name in enumerate(header.names) if name or any(row[index] != "" for row in rows)]
    names = distinct_names([header.names[index] for index in used], content.name)
    # The library gives midnight as a plain date.
    timed = {index for index in used if any(isinstance(row[index], datetime) for row in rows)}

    def blocks() -> Iterator[Block]:
        for start in range(0, len(rows), _ROWS_A_BLOCK):
            part = [
                [_text(row[index], index in timed) for index in used] for row in rows[start : start + _ROWS_A_BLOCK]
            ]
            yield _block(names, part, header.last_row + 2 + start, (start + len(part)) / len(rows))

    description = f"XLSX, sheet {quoted(sheet.name)}, header in row {header.last_row + 1}"
    return Table(description, names, blocks, "row", typed_in=True)


def _block(names: list[str], rows: list[list[str]], first: int, done: float) -> Block:
    positions = first + np.arange(len(rows))
    return without_empty_rows(Block(text_columns(names, rows), positions, lambda row: ";".join(rows[row]), done=done))


def _text(cell: Any, timed: bool = False) -> str:
    if isinstance(cell, float):
        return float_text(cell)
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, date):
        return cell.isoformat() + "T00:00:00" * timed
    return str(cell).lower() if isinstance(cell, bool | timedelta) else str(cell)


def _choose(
    book: CalamineWorkbook, source: str, vocabulary: Vocabulary, wanted: str | None, notes: Notes
) -> tuple[CalamineSheet, Header]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        names = names or [sheet.name for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
        if not names:
            known = ", ".join(quoted(sheet.name) for sheet in sheets)
            raise WimwatchError(f'{source}: no sheet "{wanted}". Choose one of {known} with --sheet.')
    found = [found for name in names if (found := _with_header(book.get_sheet_by_name(name), vocabulary))]
    if not found:
        raise WimwatchError(f"{source}: the workbook is empty.")
    fitting = [(sheet, header) for sheet, header, filled in found if header.score[0] and filled]
    if len(fitting) > 1:
        known = ", ".join(quoted(sheet.name) for sheet, _ in fitting)
        raise WimwatchError(f"{source}: the sheets {known} each hold such a table. Say which with --sheet.")
    sheet, header = fitting[0] if fitting else max(found, key=lambda found: found[1].score)[:2]
    if len(found) > 1 and header.score[0]:
        notes.say(f"read the sheet {quoted(sheet.name)}. Choose another with --sheet.")
    return sheet, header


def _with_header(sheet: CalamineSheet, vocabulary: Vocabulary) -> tuple[CalamineSheet, Header, bool] | None:
    """Also whether anything stands below the header."""
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False, nrows=HEADER_ROWS + 10)]
    header = find_header(rows, vocabulary)
    return header and (sheet, header, any(map(any, islice(rows, header.last_row + 1, None))))


def _check_size(file: BinaryIO, source: str) -> None:
    """The library ends the whole process when it runs out of memory, so the need is worked out beforehand."""

    def refuse(what: str) -> WimwatchError:
        return WimwatchError(f"{source}: {what}, which is the limit for a workbook. Save the table as CSV.")

    cells = texts = longest = 0
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise refuse(f"unpacks to more than {MAX_WORKBOOK_BYTES // MB} MB")
        if "xl/workbook.xml" not in map(str.lower, archive.namelist()):
            raise ValueError("it is another kind of archive")
        for member in archive.infolist():
            # A member that is larger than it declares fails its checksum here.
            with archive.open(member) as stream:
                xml = stream.read(member.file_size + 1)
            if "sharedstrings" in member.filename.lower():
                longest = max(longest, _longest_text(xml))
                cells += max(map(int, re.findall(rb"""uniqueCount\s*=\s*["'](\d{1,30})""", xml)), default=0) // 2
            elif b"sheetData" in xml:
                cells += _grid_cells(xml)
                texts += xml.count(b'"s"') + xml.count(b"'s'")
            if cells > MAX_WORKBOOK_CELLS:
                raise refuse(f"its sheets span more than {MAX_WORKBOOK_CELLS:,} cells")
    if texts * longest > MAX_WORKBOOK_TEXT_BYTES:
        raise refuse(f"its shared texts may unfold to more than {MAX_WORKBOOK_TEXT_BYTES // MB} MB")


def _longest_text(shared_strings: bytes) -> int:
    ends = np.fromiter((end.end() for end in re.finditer(rb"</(?:\w+:)?si>", shared_strings)), np.int64)
    return int(np.diff(ends, prepend=max(shared_strings.find(b"si>"), 0)).max(initial=0))


def _grid_cells(xml: bytes) -> int:
    """Rows times columns up to the last cell that holds something. Cells that are only formatted take no room."""
    rows = columns = 0
    for start in range(0, len(xml), 4 * MB):
        places = re.findall(
            rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,30})["'][^<>]{0,200}(?<!/)>""", xml[start : start + 4 * MB + 300]
        )
        rows = max(rows, *map(int, {row for _, row in places}), 0)
        columns = max(columns, *map(_column_number, {letters for letters, _ in places}), 0)
    # A cell may leave its place unsaid, and then follows the one before it.
    if unplaced := len(re.findall(rb"<(?:\w+:)?c(?:>| (?![^<>]*\br\s*=)[^<>]*(?<!/)>)", xml)):
        lines = re.split(rb"<(?:\w+:)?row\b", xml)
        numbered = max(map(int, re.findall(rb"""row [^<>]*\br\s*=\s*["'](\d{1,30})""", xml)), default=0)
        rows, columns = (
            max(rows, numbered, len(lines)),
            columns + min(unplaced, max(line.count(b"c>") for line in lines)),
        )
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
