"""Writes tables to a file in the format that its name ends in. The file appears whole or not at all."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from ...schemas.problems import WimwatchError
from ..reading.block import pc

Tables = Iterable[pa.Table]
Writer = Callable[[Any, Tables], None]

_XLSX_ROWS = 1_048_575
# A spreadsheet takes a cell that starts so for a formula. The apostrophe before it is the spreadsheets' own escape.
_FORMULA = r"^([=+\-@\t\r])"


def write_tables(path: Path, tables: Tables, more_formats: dict[str, Writer] | None = None) -> int:
    """The tables have the same columns, and there is at least one. Gives the number of rows. `-` is CSV on stdout."""
    formats = {".csv": _csv, ".jsonl": _json_lines, ".ndjson": _json_lines, ".parquet": _parquet, ".xlsx": _xlsx}
    formats, rows = formats | (more_formats or {}), []
    counted = (rows.append(len(table)) or table for table in tables)
    if str(path) == "-":
        _csv(sys.stdout.buffer, counted)
        return sum(rows)
    name = path.name.lower()
    ending = Path(name.removesuffix(".gz")).suffix
    if ending not in formats or (name.endswith(".gz") and ending in (".parquet", ".xlsx")):
        raise WimwatchError(f"{path}: its ending must be one of {', '.join(formats)}; text may add .gz.")
    with replacing(path) as file, contextlib.ExitStack() as stack:
        if name.endswith(".gz"):
            import gzip

            file = stack.enter_context(gzip.GzipFile(fileobj=file, mode="wb", compresslevel=3, mtime=0, filename=""))
        formats[ending](file, counted)
    return sum(rows)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[io.BufferedWriter]:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise WimwatchError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _csv(file: Any, tables: Tables) -> None:
    for number, table in enumerate(map(_times_as_text, tables)):
        if number == 0:
            file.write((",".join(table.column_names) + "\n").encode())
        columns = [
            pc.replace_substring_regex(one, _FORMULA, r"'\1") if one.type == pa.string() else one for one in table
        ]
        options = pyarrow.csv.WriteOptions(
            include_header=False, quoting_style="needed" if _needs_quotes(columns) else "none"
        )
        pyarrow.csv.write_csv(pa.table(columns, table.column_names), file, options)


def _needs_quotes(columns: list[Any]) -> bool:
    texts = (one for one in columns if one.type == pa.string())
    return any(pc.any(pc.match_substring_regex(one, r'[",\r\n]')).as_py() for one in texts)


def _json_lines(file: Any, tables: Tables) -> None:
    encoder = msgspec.json.Encoder()
    for table in map(_times_as_text, tables):
        for part in table.to_batches(20_000):
            file.write(encoder.encode_lines(part.to_pylist()))


def _parquet(file: Any, tables: Tables) -> None:
    rest = iter(tables)
    first = next(rest)
    with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        for table in filter(len, chain([first], rest)):
            writer.write_table(table)


def _xlsx(file: Any, tables: Tables) -> None:
    """Times stay text, because a cell's date has no zone and no microseconds."""
    import xlsxwriter

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        sheet, row = book.add_worksheet(), 0
        sheet.freeze_panes(1, 0)
        # The option above leaves array formulas, {=...}, as they are.
        sheet.add_write_handler(str, lambda _, *cell: sheet.write_string(*cell) if cell[2] else 0)
        for table in map(_times_as_text, tables):
            if row == 0:
                for at, name in enumerate(table.column_names):
                    sheet.set_column(at, at, 36 if re.search("_id$|time|raised|cleared|since", name) else len(name) + 4)
                sheet.write_row(0, 0, table.column_names)
            if row + len(table) > _XLSX_ROWS:
                raise WimwatchError(f"a sheet holds {_XLSX_ROWS:,} rows. Narrow it with --from and --to, or use CSV.")
            for values in zip(*(column.to_pylist() for column in table), strict=True):
                row += 1
                sheet.write_row(row, 0, values)


def _times_as_text(table: pa.Table) -> pa.Table:
    def plain(column: Any) -> Any:
        if pa.types.is_timestamp(column.type):
            spaced = column.cast(pa.timestamp("us")).cast(pa.string())
            return pc.binary_join_element_wise(pc.replace_substring(spaced, " ", "T"), "Z", "")
        return column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column

    return pa.table([plain(column) for column in table], table.column_names)
