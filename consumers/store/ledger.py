"""What was read: the sources' positions, the count of each outcome, the rejects, and the configuration in force."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

import msgspec
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.config import Config
from ...schemas.inputs import Reject
from ...schemas.results import Outcomes
from ..source import Advance
from . import tables
from .database import insert_rows, now_us, upsert

# By kind of input, outcome and cause. Only rejects have a cause.
Counts = Counter[tuple[str, str, str]]


class Fenced(Exception):
    """Another commit has moved a position since this delivery was read."""


def read_positions(db: Connection) -> dict[str, int]:
    return dict(db.execute(sa.select(tables.positions)).all())


def advance(db: Connection, advances: Sequence[Advance]) -> None:
    """Compare and set, under the write lock."""
    if not advances:
        return
    table = tables.positions
    stored = dict(db.execute(sa.select(table).where(table.c.key.in_([move.key for move in advances]))).all())
    if any(stored.get(move.key) != move.before for move in advances):
        raise Fenced
    upsert(db, table, [{"key": move.key, "position": move.after} for move in advances])


def read_counts(db: Connection) -> Counts:
    return Counter(
        {(kind, outcome, cause): total for kind, outcome, cause, total in db.execute(tables.counters.select())}
    )


def outcomes(counts: Counts, *kinds: str) -> Outcomes:
    totals: dict[str, int] = dict.fromkeys(("accepted", "duplicate", "late", "rejected"), 0)
    for (kind, outcome, _), total in counts.items():
        if kind in kinds:
            totals[outcome] += total
    return Outcomes(read=sum(totals.values()), **totals)


def add_counts(db: Connection, counts: Counts) -> None:
    if added := +counts:
        totals = read_counts(db) + added
        upsert(
            db,
            tables.counters,
            [dict(zip(tables.counters.c.keys(), (*key, totals[key]), strict=True)) for key in added],
        )


def add_rejects(
    db: Connection, kind: str, rejects: Sequence[tuple[str, Reject]], preview_of: int | None = None
) -> None:
    """Each with its source."""
    now = now_us()
    rows = [(kind, source, one.position, one.cause, one.reason, one.raw, now, preview_of) for source, one in rejects]
    columns = ("kind", "source", "position", "cause", "reason", "raw", "stored_us", "preview_of")
    insert_rows(db, tables.rejects, columns, rows)


def drop_previewed_rejects(db: Connection, lane_id: int) -> None:
    db.execute(tables.rejects.delete().where(tables.rejects.c.preview_of == lane_id))


def stored_config(db: Connection) -> Config:
    """That of the latest run, which every other command then shares."""
    body = db.execute(sa.select(tables.configs.c.body).order_by(tables.configs.c.id.desc()).limit(1)).scalar()
    return msgspec.json.decode(body, type=Config) if body else Config()


def config_edition(db: Connection) -> int:
    return db.execute(sa.select(sa.func.max(tables.configs.c.id))).scalar() or 0


def keep_config(db: Connection, config: Config) -> bool:
    """Tells whether it differs from the one before. Earlier ones stay, as the record of what produced a result."""
    changed, ours = config != stored_config(db), version("wimwatch")
    theirs = db.execute(sa.select(tables.configs.c.version).order_by(tables.configs.c.id.desc()).limit(1)).scalar()
    if changed or theirs != ours:
        db.execute(
            tables.configs.insert().values(body=msgspec.json.encode(config).decode(), version=ours, stored_us=now_us())
        )
    return changed
