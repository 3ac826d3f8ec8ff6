"""Small tables that are read whole: pairs for `assess`, and any table of numbers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...schemas.config import Config
from ...schemas.inputs import Reject
from ...schemas.problems import WimwatchError
from .block import Block, as_text, matches, quoted, whole
from .cells.columns import Column, Vocabulary
from .cells.synonyms import Field
from .cells.units import convert
from .files import start_reading
from .formats.header import not_a_record
from .formats.opening import opened
from .kinds.pairs import read_pair_table
from .number_fields import read_column
from .rows import Rows


@dataclass(frozen=True)
class Pairs:
    """`frame` has wim_kg, reference_kg and quantity; speed_kmh, temperature_c, axles and time where the file has
    them; and the file's other columns as text."""

    frame: pd.DataFrame
    rejects: list[Reject]
    notes: list[str]


def read_pairs(path: str, config: Config) -> Pairs:
    notes: list[str] = []
    with opened(path) as content:
        table, context = start_reading(content, "pairs", config, notes.append)
        pairs, rejects = read_pair_table(table, context)
    return Pairs(pairs.to_pandas(), rejects, notes)


def read_frame(path: str, config: Config, note: Callable[[str], None] = lambda _: None) -> pd.DataFrame:
    """Columns keep their names and units. One that holds only numbers and empty cells is numeric, any other is text.

    A table like this has nowhere to keep rejects, so a line that cannot be split is an error.
    """
    with opened(path) as content:
        table, context = start_reading(content, "any", config, note)
        block = whole(table)
        for lost in block.rejects[:1]:
            raise WimwatchError(f"{context.forms.source}, {table.counted_in} {lost.position}: {lost.reason}. Mend it.")
        rows = Rows(_only_records(Rows(block, context)) if table.typed_in else block, context)
        names = [name for name, cells in block.cells.items() if name.strip() or cells.null_count < len(cells)]
        weights = Vocabulary("pairs", config.reading)
        columns = {name: _column(rows, name, weights.column(name)) for name in names}
    return (
        pa.table(columns)
        .to_pandas()
        .rename(columns=lambda name: name if name.strip() else f"column{names.index(name) + 1}")
    )


def _only_records(rows: Rows) -> Block:
    names = list(rows.block.cells)
    cells = zip(*(column.fill_null("").to_pylist() for column in rows.block.cells.values()), strict=True)
    others = [not_a_record(row, names) for row in cells]
    if others.count("a totals row") > len(others) / 2:
        others = [None if other == "a totals row" else other for other in others]
    for row, other in enumerate(others):
        if other:
            rows.forms.notes.say(f"{rows.where(row)} is {other}, and was passed over.", other)
    return rows.block.take(np.flatnonzero([not other for other in others]))


def _column(rows: Rows, name: str, known: Column | None) -> pa.Array:
    cells = rows.block.cells[name]
    if not (pa.types.is_string(cells.type) or pa.types.is_dictionary(cells.type)):
        return cells
    text = as_text(cells)
    # 007 and 7 are two names.
    if matches(text, r"^0[0-9]+$").any():
        return text
    # What a truck can weigh may settle a decimal mark, but nothing is converted unless a cell states its unit.
    measure = known.spec.measure if known else None
    unit = (known.unit or measure.unit) if known and measure else None
    if measure and unit and unit != measure.unit:
        low, high = (bound / convert(1.0, unit) for bound in measure.usual)
        measure = replace(measure, spellings={}, usual=(low, high)) if measure.option else None
    read = read_column(rows, Column(name, "", 0, measure and measure.unit, (), Field(name, "", measure)))
    problems = sorted(read.problems.items())
    for row, (cause, problem) in problems:
        if cause == "ambiguous" or len(problems) < np.isfinite(read.values).sum() / 4:
            where = f"{rows.forms.source}, {rows.where(row)}, column {quoted(name)}"
            raise WimwatchError(f"{where}: {quoted(text[row].as_py())} {problem}.")
    if problems or np.isnan(read.values).all():
        return text
    integral = matches(text, r"^-?[0-9]{1,15}$").all()
    return pa.array(read.values.astype(np.int64) if integral else read.values)
