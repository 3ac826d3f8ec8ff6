"""Which reference claims which vehicle. A claim that has won is a match."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.matches import MatchedBy
from ...schemas.vehicles import Passes
from . import tables
from .database import in_parts, insert_rows
from .references import decode_reference
from .vehicles import COLUMNS, to_vehicles

_TABLE = tables.claims
_SAME_VEHICLE = sa.and_(*(_TABLE.c[name] == tables.vehicles.c[name] for name in ("lane_id", "time_us", "serial")))
_PASSES = (
    sa.select(*COLUMNS, tables.weighings.c.body, _TABLE.c.matched_by)
    .select_from(_TABLE.join(tables.vehicles, _SAME_VEHICLE))
    .join(tables.weighings, tables.weighings.c.reference_id == _TABLE.c.reference_id)
    .where(_TABLE.c.lane_id == sa.bindparam("lane"), _TABLE.c.won == 1)
    .order_by(_TABLE.c.time_us, _TABLE.c.serial)
)
_DELETE = _TABLE.delete().where(*(column == sa.bindparam(f"its_{column.name}") for column in _TABLE.primary_key))


class Claim(NamedTuple):
    lane_id: int
    time_us: int
    serial: int
    reference_id: str
    matched_by: MatchedBy
    won: int


def claims_by(db: Connection, names: Sequence[str]) -> list[Claim]:
    parts = (db.execute(_TABLE.select().where(_TABLE.c.reference_id.in_(part))) for part in in_parts(names))
    return [Claim(*row) for part in parts for row in part]


def claims_on(db: Connection, vehicles: set[tuple[int, int, int]]) -> list[Claim]:
    times: dict[int, list[int]] = {}
    for lane_id, time_us, _ in vehicles:
        times.setdefault(lane_id, []).append(time_us)
    query = _TABLE.select().where(_TABLE.c.lane_id == sa.bindparam("lane"), _TABLE.c.time_us.in_(sa.bindparam("times")))
    parts = (
        db.execute(query, {"lane": lane_id, "times": part}) for lane_id in times for part in in_parts(times[lane_id])
    )
    return list({Claim(*row) for part in parts for row in part if row[:3] in vehicles})


def lost_claims(db: Connection) -> list[Claim]:
    """Those of the references that have won nothing."""
    other = _TABLE.alias()
    has_won = sa.exists().where(other.c.reference_id == _TABLE.c.reference_id, other.c.won == 1)
    return [Claim(*row) for row in db.execute(_TABLE.select().where(sa.text("claims.won = 0"), ~has_won))]


def replace_claims(db: Connection, old: set[Claim], new: set[Claim]) -> None:
    if gone := old - new:
        db.execute(_DELETE, [{f"its_{name}": value for name, value in claim._asdict().items()} for claim in gone])
    insert_rows(db, _TABLE, Claim._fields, [tuple(claim) for claim in sorted(new - old)])


def read_passes(db: Connection, lane_id: int) -> Passes:
    return read_matches(db, lane_id)[0]


def read_matches(db: Connection, lane_id: int) -> tuple[Passes, list[MatchedBy]]:
    rows = db.execute(_PASSES, {"lane": lane_id}).all()
    vehicles, references = to_vehicles(rows), [decode_reference(row.body) for row in rows]
    axle_kg: list[float] = []
    for reference, axles in zip(references, vehicles.axles.tolist(), strict=True):
        axle_kg += reference.axles_kg if len(reference.axles_kg) == axles else [np.nan] * axles
    passes = Passes(
        vehicles,
        np.array([reference.reference_id for reference in references], object),
        np.array([reference.gross_kg for reference in references], float),
        np.array([reference.uncertainty_kg for reference in references], float),
        np.array(axle_kg, float),
    )
    return passes, [row.matched_by for row in rows]
