"""Alerts, and the hourly sums of ordinary traffic that two kinds of them rest on."""

from collections.abc import Iterable

import msgspec
import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from ...pipeline.drift.tally import TALLY_WIDTH
from ...schemas.alerts import Alert, TrafficState
from ...schemas.vehicles import Ints
from . import tables
from .database import in_parts, upsert

_ALERTS, _TALLIES = tables.alerts, tables.tallies
_READ_ALERTS = _ALERTS.select().where(_ALERTS.c.lane_id == sa.bindparam("lane"))
_READ_TALLIES = sa.select(_TALLIES.c.hour, _TALLIES.c.sums).where(_TALLIES.c.lane_id == sa.bindparam("lane"))
_ALL_TALLIES = _READ_TALLIES.order_by(_TALLIES.c.hour)
_SOME_TALLIES = _TALLIES.select().where(
    _TALLIES.c.lane_id.in_(sa.bindparam("lanes")), _TALLIES.c.hour.between(sa.bindparam("first"), sa.bindparam("last"))
)


def read_alerts(db: Connection, lane_id: int) -> list[Alert]:
    """In the order in which they were raised."""
    rows = db.execute(_READ_ALERTS, {"lane": lane_id})
    alerts = (msgspec.convert(row, Alert, from_attributes=True) for row in rows)
    alerts = (msgspec.structs.replace(alert, sensor=alert.sensor or None) for alert in alerts)
    return sorted(alerts, key=lambda alert: (alert.raised_us, alert.kind, alert.sensor or 0))


def keep_alerts(db: Connection, lane_id: int, alerts: Iterable[Alert]) -> None:
    rows = [msgspec.structs.asdict(alert) | {"lane_id": lane_id, "sensor": alert.sensor or 0} for alert in alerts]
    upsert(db, _ALERTS, rows)


def drop_alerts(db: Connection, lane_id: int, alerts: Iterable[Alert]) -> None:
    for alert in alerts:
        key = (lane_id, alert.kind, alert.sensor or 0, alert.raised_us)
        db.execute(
            _ALERTS.delete().where(*(column == value for column, value in zip(_ALERTS.primary_key, key, strict=True)))
        )


def add_tallies(db: Connection, additions: dict[tuple[int, int], Ints]) -> None:
    """By lane and hour."""
    totals, spans = dict(additions), {}
    for lane_id, hour in sorted(additions):
        spans[lane_id] = spans.get(lane_id, (hour,))[0], hour
    # Lanes that keep pace with each other share one query.
    lanes_by_span: dict[tuple[int, int], list[int]] = {}
    for lane_id, span in spans.items():
        lanes_by_span.setdefault(span, []).append(lane_id)
    stored = {
        (lane_id, hour): sums
        for (first, last), lane_ids in lanes_by_span.items()
        for part in in_parts(lane_ids)
        for lane_id, hour, sums in db.execute(_SOME_TALLIES, {"lanes": part, "first": first, "last": last})
    }
    for key in stored.keys() & totals.keys():
        totals[key] = totals[key] + np.frombuffer(stored[key], "<i8")
    rows = [
        {"lane_id": lane, "hour": hour, "sums": row.astype("<i8").tobytes()} for (lane, hour), row in totals.items()
    ]
    upsert(db, _TALLIES, rows)


def read_tallies(db: Connection, lane_id: int) -> tuple[Ints, Ints]:
    rows = db.execute(_ALL_TALLIES, {"lane": lane_id}).all()
    sums = np.frombuffer(b"".join([row[1] for row in rows]), "<i8").reshape(-1, TALLY_WIDTH)
    return np.array([row[0] for row in rows], np.int64), sums


def keep_traffic(db: Connection, lane_id: int, state: TrafficState) -> None:
    upsert(db, tables.traffic, [{"lane_id": lane_id, "body": msgspec.json.encode(state).decode()}])


def read_traffic(db: Connection, lane_id: int) -> TrafficState | None:
    body = db.execute(sa.select(tables.traffic.c.body).where(tables.traffic.c.lane_id == lane_id)).scalar()
    return msgspec.json.decode(body, type=TrafficState) if body else None
