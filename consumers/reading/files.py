"""Events, vehicle records and references from files of any format, in batches of bounded size."""

import glob
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ...schemas.config import Config
from ...schemas.inputs import Batch, Kind
from ...schemas.problems import WimwatchError
from .block import Table, quoted
from .cells.columns import Column, Vocabulary, compact
from .formats.detection import open_table
from .formats.opening import Content, opened
from .forms import Forms
from .kinds.checking import Checked, check, to_batch
from .notes import Notes
from .rows import Context

_TABLE_NAME = re.compile(r"\.(csv|tsv|txt|dat|jsonl|ndjson|json|parquet|pq|xlsx|xlsm|wgt)(\.gz)?$", re.IGNORECASE)
# Rejects and references are Python objects, and far larger than a row of a table.
_OBJECTS_A_BATCH = 20_000


def expand(argument: str) -> list[str]:
    """The files that a file name, a folder, a pattern or `-` stands for. "day2" comes before "day10"."""
    path = Path(argument)
    if argument == "-" or (path.exists() and not path.is_dir()):
        return [argument]
    if argument and path.is_dir():
        inside = [file for file in path.rglob("*") if not any(map(_is_hidden, file.relative_to(path).parts))]
        found = [str(file) for file in inside if file.is_file() and _is_table(file)]
        problem = "the folder holds no CSV, JSON Lines, Parquet, XLSX or FHWA file"
    else:
        matching = map(Path, glob.glob(argument, recursive=True))  # noqa: PTH207 (Path.glob takes no absolute pattern)
        found = [str(file) for file in matching if file.is_file() and not _is_hidden(file.name)]
        problem = "no file matches" if re.search(r"[*?\[]", argument) else "no such file"
    if not found:
        raise WimwatchError(f"{argument}: {problem}.")
    return sorted(found, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(30), name), name))


def _is_hidden(name: str) -> bool:
    """Also the lock files of spreadsheets, and the markers of data tools."""
    return name.startswith((".", "~$", "__MACOSX", "_SUCCESS"))


def _is_table(file: Path) -> bool:
    return bool(_TABLE_NAME.search(file.name)) and file.stem.lower() != "readme"


def read_file(
    path: str,
    kind: Kind,
    config: Config,
    note: Callable[[str], None],
    batch_rows: int = 500_000,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Batch]:
    """Each batch covers the next run of positions. `progress` is told the share of the file that has been read."""
    with opened(path) as content:
        table, context = start_reading(content, kind, config, note)
        yield from batches(table, context, kind, path, batch_rows, progress)


def start_reading(content: Content, kind: str, config: Config, note: Callable[[str], None]) -> tuple[Table, Context]:
    """Finds the header, and sees that it has the columns that the kind needs."""
    vocabulary, notes = Vocabulary(kind, config.reading), Notes(content.name, note)
    table = open_table(content, vocabulary, config.reading, notes)
    if table.names:
        _check_header(table, vocabulary, content.name, notes)
    return table, Context(config, Forms(content.name, table, vocabulary, config.reading, notes))


def _check_header(table: Table, vocabulary: Vocabulary, source: str, notes: Notes) -> None:
    if missing := vocabulary.missing(table.names):
        _refuse_unknown_unit(table.names, missing, vocabulary, source)
        found = ", ".join(quoted(name) for name in table.names[:12] if name.strip()) + ", …" * (len(table.names) > 12)
        advice = ", or give the station with --default-station" * ("station" in missing)
        raise WimwatchError(
            f"{source}: no column {', '.join(missing)}{f' among {found}' * bool(found)}. "
            f"If it has another name, say so with --column NAME={missing[0]}{advice}."
        )
    if table.keyed:
        return
    layout = vocabulary.layout(table.names)
    for best, *others in layout.values():
        if others and others[0].rank == best.rank and best.field != "derived":
            both = f"{quoted(best.name)} and {quoted(others[0].name)}"
            raise WimwatchError(
                f"{source}: the columns {both} both hold {best.label}. Remove one, or say which with --column."
            )
        if vocabulary.kind in ("pairs", "references") and (rival := _rival(best, others)):
            raise WimwatchError(
                f"{source}: the columns {quoted(best.name)} and {quoted(rival.name)} could both hold {best.label}. "
                f"Say which with --column NAME={best.label.removesuffix('_kg')}."
            )
    unused = [name for name in table.names if name.strip() and not vocabulary.column(name)] * (
        vocabulary.kind not in ("pairs", "any")
    )
    unused += [column.name for columns in layout.values() for column in columns[1:] if column.field != "derived"]
    if unused := [name for name in unused if name not in ("vehicle_id", "used")]:
        notes.say(f"not used: {', '.join(map(quoted, unused))}. If a column should be, say as what with --column.")


def _rival(best: Column, others: list[Column]) -> Column | None:
    """Another column with as good a claim to a weight. The same name in a second unit is the same weight."""
    if not best.spec.vague or best.rank == (0,) or compact(best.name) == compact(best.label):
        return None
    return next((other for other in others if other.stem != best.stem and (best.vague or not other.vague)), None)


def _refuse_unknown_unit(names: list[str], missing: list[str], vocabulary: Vocabulary, source: str) -> None:
    """For a needed column that would be known, but for its last word."""
    for name in names:
        parts = re.fullmatch(r"(.+?) ?[(\[](.+)[)\]] *|(.+)[ _](tons?|n|newtons?|g) *", name[:100], re.IGNORECASE)
        column = vocabulary.column(parts[1] or parts[3]) if parts and not vocabulary.column(name) else None
        if parts and column and column.spec.measure and column.label in missing:
            units = ", ".join(dict.fromkeys(column.spec.measure.spellings.values()))
            example = quoted(f"{name.strip()}={column.label.removesuffix('_kg')}_t")
            raise WimwatchError(
                f"{source}, column {quoted(name)}: the unit {quoted(parts[2] or parts[4])} is none of {units}. "
                f"If it means one of them, say which, as in --column {example}; if not, convert the column."
            )


def batches(
    table: Table, context: Context, kind: Kind, source: str, rows: int, progress: Callable[[float], None] | None = None
) -> Iterator[Batch]:
    rows = max(1, min(rows, _OBJECTS_A_BATCH) if kind == "references" else rows)
    waiting: list[Checked] = []
    records = 0
    for block in table.blocks():
        part = check(block, kind, context)
        records += len(part)
        if progress:
            progress(block.done)
        while len(part) >= (room := rows - sum(map(len, waiting))):
            head, part = part.split(room)
            yield to_batch([*waiting, head], kind, source)
            waiting = []
        waiting += [part] * bool(len(part))
        if sum(len(part.rejects) for part in waiting) >= _OBJECTS_A_BATCH:
            yield to_batch(waiting, kind, source)
            waiting = []
    if waiting:
        yield to_batch(waiting, kind, source)
    if not records:
        context.forms.notes.say("there are no records.")
    if progress:
        progress(1.0)
