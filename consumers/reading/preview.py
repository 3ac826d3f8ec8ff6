"""What reading a file would give, for `wimwatch check`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, cast

import msgspec
import pyarrow as pa

from ...schemas.config import Config
from ...schemas.inputs import Kind, Reference, Reject, Withdrawal
from ...schemas.problems import WimwatchError
from ...schemas.times import rfc3339
from .block import Table
from .cells.columns import Vocabulary
from .files import batches, start_reading
from .formats.detection import open_table
from .formats.opening import Content, opened
from .kinds.pairs import read_pair_table
from .notes import Notes
from .rows import Context

# From the most particular header to the least: a table of matches also has the columns of references, but no window.
_KINDS = ("events", "pairs", "references", "records")
_BATCH_ROWS = 100_000


@dataclass
class Preview:
    """`values` and `rejects` hold the first few; the counts are of the whole file."""

    file: str
    kind: str
    format: str
    counted_in: str
    columns: dict[str, str]
    accepted: int = 0
    rejected: int = 0
    causes: dict[str, int] = field(default_factory=dict)
    values: list[dict[str, Any]] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)


def preview(path: str, kind: str | None, config: Config, note: Callable[[str], None], shown: int) -> Preview:
    with opened(path) as content:
        kind = kind or _likeliest_kind(content, config)
        table, context = start_reading(content, kind, config, note)
        seen = Preview(content.name, kind, table.description, table.counted_in, _uses(table, context.forms.vocabulary))
        causes: Counter[str] = Counter()
        for payload, rejects in _parts(table, context, kind):
            seen.accepted, seen.rejected = seen.accepted + len(payload), seen.rejected + len(rejects)
            seen.values += _values(payload[: shown - len(seen.values)])
            seen.rejects += rejects[: shown - len(seen.rejects)]
            causes.update(lost.cause for lost in rejects)
        seen.causes = dict(causes.most_common())
        return seen


def _likeliest_kind(content: Content, config: Config) -> str:
    """The kind whose needs the header meets, and that has a use for most of it."""
    merits, errors = {}, []
    for kind in _KINDS:
        vocabulary = Vocabulary(kind, config.reading)
        try:
            names = open_table(content, vocabulary, config.reading, Notes("", lambda _: None)).names
        except WimwatchError as error:
            # Only the choice of a sheet depends on the kind.
            if "--sheet" not in str(error):
                raise
            errors.append(error)
            continue
        if not names:
            return kind
        missing, layout = vocabulary.missing(names), vocabulary.layout(names)
        own = sum(columns[0].name == columns[0].label for columns in layout.values())
        # Without an id, references look like vehicle records.
        named = not missing and (kind != "references" or ("reference_id", 0) in layout)
        merits[kind] = (not missing, named, not missing and kind == "pairs", len(layout) + own - len(missing))
    best = max(merits, key=lambda kind: merits[kind], default=None)
    if best is None or (errors and not merits[best][0]):
        raise errors[0]
    return best


def _uses(table: Table, vocabulary: Vocabulary) -> dict[str, str]:
    uses = {name.strip(): "not used" for name in table.names if name.strip()}
    for columns in vocabulary.layout(table.names).values():
        for column in columns if table.keyed else columns[:1]:
            if column.field != "derived":
                uses[column.name.strip()] = column.meaning
    return uses


def _parts(table: Table, context: Context, kind: str) -> Iterator[tuple[pa.Table | list, list[Reject]]]:
    if kind == "pairs":
        yield read_pair_table(table, context)
        return
    for batch in batches(table, context, cast(Kind, kind), "", _BATCH_ROWS):
        yield batch.references if batch.table is None else batch.table, batch.rejects


def _values(payload: pa.Table | list[Reference | Withdrawal]) -> list[dict[str, Any]]:
    if not isinstance(payload, list):
        return payload.drop_columns([name for name in payload.schema.names if name == "position"]).to_pylist()
    return [
        {
            name.removesuffix("_us"): rfc3339(value) if name.endswith("_us") and value is not None else value
            for name, value in msgspec.structs.asdict(item).items()
        }
        | ({"withdrawn": True} if isinstance(item, Withdrawal) else {})
        for item in payload
    ]
