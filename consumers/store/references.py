"""Static weighings, what each has found, and what operators have decided about them."""

from collections.abc import Sequence

import msgspec
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.inputs import Reference, Withdrawal
from ...schemas.matches import Decision, Finding, VehicleKey
from ...schemas.times import DAY_US
from . import tables
from .database import in_parts, insert_rows, now_us, upsert
from .ledger import Counts

_TABLE = tables.weighings
decode_reference = msgspec.json.Decoder(Reference).decode
_STANDING = _TABLE.c.state != "withdrawn"
_SET_FINDING = _TABLE.update().where(_TABLE.c.reference_id == sa.bindparam("name"))


def read_references(db: Connection, names: Sequence[str]) -> dict[str, Reference]:
    """Withdrawn ones are left out."""
    query = sa.select(_TABLE.c.reference_id, _TABLE.c.body).where(_STANDING)
    parts = (db.execute(query.where(_TABLE.c.reference_id.in_(part))) for part in in_parts(names))
    return {name: decode_reference(body) for part in parts for name, body in part}


def keep_references(db: Connection, arrivals: Sequence[Reference | Withdrawal], counts: Counts) -> set[str]:
    """Gives the names of those that are new, corrected or withdrawn. What they replace is kept."""
    standing = read_references(db, list({arrival.reference_id for arrival in arrivals}))
    latest: dict[str, Reference] = {}
    replaced: list[Reference] = []
    for arrival in arrivals:
        name = arrival.reference_id
        before, after = standing.pop(name, None), arrival if isinstance(arrival, Reference) else None
        if after:
            standing[name] = after
        same = _encode(before) == _encode(after)
        counts["references", "duplicate" if same else "accepted", ""] += 1
        if not same and (known := after or before):
            latest[name] = known
            replaced += [before] if before else []
    rows = [
        {
            "reference_id": name,
            "body": _encode(reference),
            "state": "unmatched" if name in standing else "withdrawn",
            "reason": "",
            "candidates": "[]",
            "station": reference.station,
            "valid_from_us": reference.valid_from_us,
            "valid_to_us": reference.valid_to_us,
        }
        for name, reference in latest.items()
    ]
    upsert(db, _TABLE, rows)
    insert_rows(db, tables.replaced_weighings, ("body", "stored_us"), [(_encode(one), now_us()) for one in replaced])
    return set(latest)


def references_during(db: Connection, start_us: int, end_us: int) -> list[Reference]:
    query = sa.select(_TABLE.c.body).where(
        _TABLE.c.valid_to_us >= start_us, _TABLE.c.valid_from_us <= end_us, _STANDING
    )
    return [decode_reference(body) for body in db.execute(query).scalars().all()]


def keep_findings(db: Connection, findings: dict[str, Finding]) -> None:
    rows = [
        {"name": name, "state": finding.state, "reason": finding.reason, "candidates": _encode(finding.candidates)}
        for name, finding in findings.items()
    ]
    if rows:
        db.execute(_SET_FINDING, rows)


def without_claims(
    db: Connection, station: str | None = None, most: int | None = None
) -> list[tuple[Reference, Finding]]:
    """The newest first. A reference that names no station belongs to each."""
    query = sa.select(_TABLE).where(_TABLE.c.state.in_(["unmatched", "ambiguous", "excluded"]))
    if station is not None:
        query = query.where(sa.or_(_TABLE.c.station == station, _TABLE.c.station.is_(None)))
    return [
        (
            decode_reference(row.body),
            Finding([], row.state, row.reason, msgspec.json.decode(row.candidates, type=list[VehicleKey])),
        )
        for row in db.execute(query.order_by(_TABLE.c.valid_to_us.desc(), _TABLE.c.reference_id).limit(most))
    ]


def count_by_state(db: Connection) -> dict[str, int]:
    return dict(db.execute(sa.select(_TABLE.c.state, sa.func.count()).group_by(_TABLE.c.state)).all())


def matched_by_day(db: Connection, from_day: int) -> dict[tuple[str | None, int], int]:
    """How many references have found a vehicle, by station and day since 1970."""
    day = sa.literal_column(f"valid_to_us / {DAY_US}")
    query = sa.select(_TABLE.c.station, day, sa.func.count()).group_by(_TABLE.c.station, day)
    rows = db.execute(query.where(_TABLE.c.state == "matched", _TABLE.c.valid_to_us >= from_day * DAY_US))
    return {(station, day): count for station, day, count in rows}


def add_decision(db: Connection, decision: Decision) -> None:
    db.execute(tables.decisions.insert().values(reference_id=decision.reference_id, body=_encode(decision)))


def read_decisions(db: Connection) -> list[Decision]:
    """All of them, oldest first. People make them one at a time, so they are few."""
    bodies = db.execute(sa.select(tables.decisions.c.body).order_by(tables.decisions.c.id)).scalars()
    return [msgspec.json.decode(body, type=Decision) for body in bodies]


def _encode(value: object) -> str:
    return msgspec.json.encode(value).decode()
