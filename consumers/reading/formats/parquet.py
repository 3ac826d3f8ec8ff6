"""Parquet files, whose columns keep their types."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from ....schemas.inputs import MAX_AXLES
from ....schemas.problems import WimwatchError
from ..block import Block, Table, as_text, pc, printable
from ..cells.columns import Vocabulary
from ..limits import MB
from .header import distinct_names
from .opening import Content

# A block of about a million cells stays in the processor's cache while it is checked.
CELLS_A_BLOCK = 1_000_000


def open_parquet(content: Content, vocabulary: Vocabulary) -> Table:
    source = pa.PythonFile(content.unpacked(), mode="r")
    with _damage_reported(content.name):
        plain = pyarrow.parquet.ParquetFile(source)
        schema, metadata = plain.schema_arrow, plain.metadata
        if len(set(distinct_names(schema.names, content.name))) != len(set(schema.names)):
            raise WimwatchError(f"{content.name}: two columns have the same name. Rename one.")
        names = list(_flat(dict(zip(schema.names, (pa.nulls(0, field.type) for field in schema), strict=True))))
    # pandas keeps its row labels in a column of its own.
    names = [name for name in names if not name.startswith("__index_level_")]
    wanted = [name for name in names if vocabulary.wants(name)]
    columns = [top for top in schema.names if any(name == top or name.startswith(top + ".") for name in wanted)]
    repeated = [
        name
        for name in wanted
        if name in columns and (column := vocabulary.column(name)) and column.field in ("station", "plate")
    ]

    def blocks() -> Iterator[Block]:
        with _damage_reported(content.name):
            file = pyarrow.parquet.ParquetFile(
                source, metadata=metadata, read_dictionary=repeated, buffer_size=MB, pre_buffer=False
            )
            first, rows = 1, CELLS_A_BLOCK // max(len(wanted), 4)
            # Group by group, because Arrow holds on to what it has read until its iterator ends.
            for group in _row_groups(metadata, rows):
                for batch in file.iter_batches(rows, group, columns, use_threads=False):
                    cells = _flat(dict(zip(batch.schema.names, batch.columns, strict=True)))
                    positions, first = np.arange(first, first + len(batch)), first + len(batch)
                    yield Block(cells, positions, partial(_raw, cells), done=(first - 1) / max(metadata.num_rows, 1))

    return Table("Parquet", names, blocks, "row")


def _row_groups(metadata: pyarrow.parquet.FileMetaData, rows: int) -> Iterator[list[int]]:
    """Runs of row groups that hold at least so many rows."""
    run, count = [], 0
    for group in range(metadata.num_row_groups):
        run.append(group)
        count += metadata.row_group(group).num_rows
        if count >= rows or group == metadata.num_row_groups - 1:
            yield run
            run, count = [], 0


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise WimwatchError(
            f"{name}: the Parquet file is damaged or cut short ({printable(str(error), 100)})."
        ) from error


def _flat(columns: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Nested values get the same names as in JSON."""
    flat = {}
    for name, column in columns.items():
        if pa.types.is_struct(column.type):
            flat |= _flat(
                {f"{name}.{part.name}": cells for part, cells in zip(column.type, column.flatten(), strict=True)}
            )
        elif isinstance(column, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray):
            if not pa.types.is_map(column.type):
                flat |= _flat(_items(name, column.cast(pa.large_list(column.type.value_type))))
        else:
            flat[name] = _plain(column)
    return flat


def _items(name: str, lists: pa.Array) -> dict[str, pa.Array]:
    """One more than a vehicle can have, so that too long a list is noticed."""
    starts, lengths = lists.offsets.to_numpy()[:-1], pc.list_value_length(lists).fill_null(0).to_numpy()
    return {
        f"{name}.{item + 1}": lists.values.take(pa.array(starts + item, mask=lengths <= item))
        for item in range(MAX_AXLES + 1)
    }


def _plain(column: pa.Array) -> pa.Array:
    """The column in one of the few types that the rest of the reader knows."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        values = _plain(column.dictionary)
        if pa.types.is_string(values.type):
            return pa.DictionaryArray.from_arrays(column.indices, values)
        return values.take(column.indices)
    if pa.types.is_integer(kind) or pa.types.is_timestamp(kind):
        return column
    if pa.types.is_floating(kind):
        return column.cast(pa.float64())
    if pa.types.is_decimal(kind):
        return column.cast(pa.string()).cast(pa.float64())
    if isinstance(kind, pa.BaseExtensionType):
        return pa.array([None if value is None else str(value) for value in column.to_pylist()], pa.string())
    text = column.cast(pa.string())
    text.validate(full=True)
    return text


def _raw(cells: dict[str, pa.Array], row: int) -> str:
    texts = {name: as_text(column.slice(row, 1))[0].as_py() for name, column in cells.items()}
    return json.dumps({name: text for name, text in texts.items() if text is not None}, ensure_ascii=False)
