"""The valid vehicles that are above a limit, and the verdict on each. All others need no row to be judged."""

from collections.abc import Sequence
from math import isnan
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from ...pipeline.metrology.verdicts import COMPLIANT, INSPECT, OVERLOADED
from ...schemas.vehicles import Floats, Ints, Vehicles
from . import tables
from .database import insert_rows, upsert
from .lanes import Lane, Lanes

_TABLE = tables.overweight
UNJUDGED = -1
_RATIOS = ("gross_ratio", "single_ratio", "group_ratio")
OVERWEIGHT = np.dtype(
    [
        ("time_us", "i8"),
        ("serial", "i8"),
        ("calibration", "i8"),
        ("ratios", "f8", 3),
        ("gross_limit_kg", "f8"),
        ("verdict", "i8"),
        ("margin", "f8"),
    ]
)
_IS_VEHICLE = sa.and_(*(column == sa.bindparam(f"its_{column.name}") for column in _TABLE.primary_key))
_READ = (
    sa.select(*list(_TABLE.c)[1:])
    .where(
        _TABLE.c.lane_id == sa.bindparam("lane"), _TABLE.c.time_us.between(sa.bindparam("start"), sa.bindparam("end"))
    )
    .order_by(_TABLE.c.time_us, _TABLE.c.serial)
)


def add_overweight(db: Connection, lanes: Lanes, lane_ids: Ints, vehicles: Vehicles, ratios: Floats) -> None:
    over = np.flatnonzero((ratios > 1).any(axis=1) & (vehicles.flags == 0))
    columns = lane_ids[over], vehicles.time_us[over], vehicles.serial[over], vehicles.calibration[over], *ratios[over].T
    limits_kg = (vehicles.gross_kg[over] / ratios[over, 0]).round()
    rows = list(zip(*(column.tolist() for column in (*columns, limits_kg)), strict=True))
    for lane_id, time_us, *_ in rows:
        lanes.by_id[lane_id].overweight += 1
        lanes.by_id[lane_id].judge_again(time_us)
    insert_rows(db, _TABLE, _TABLE.c.keys()[:-2], rows)


def read_overweight(db: Connection, lane_id: int, start_us: int, end_us: int = 2**62) -> np.ndarray:
    rows: Sequence[Any] = db.execute(_READ, {"lane": lane_id, "start": start_us, "end": end_us}).all()
    return np.array(
        [(*row[:3], row[3:6], row[6], UNJUDGED if row[7] is None else row[7], row[8]) for row in rows], OVERWEIGHT
    )


def drop_overweight(db: Connection, lane: Lane, vehicles: Vehicles) -> None:
    keys = set(zip(vehicles.time_us.tolist(), vehicles.serial.tolist(), strict=True))
    for row in read_overweight(db, lane.id, min(keys)[0], max(keys)[0]):
        if (row["time_us"], row["serial"]) in keys:
            db.execute(_TABLE.delete().where(_IS_VEHICLE), _key(lane, row))
            lane.overweight -= 1
            lane.inspect -= int(row["verdict"] == INSPECT)
            lane.overloaded -= int(row["verdict"] == OVERLOADED)


def keep_verdicts(db: Connection, lane: Lane, rows: np.ndarray, verdicts: Ints, margins: Floats) -> np.ndarray:
    """Gives the rows that have changed."""
    before = rows["verdict"]
    changed = (before != verdicts) | ((rows["margin"] != margins) & ~(np.isnan(rows["margin"]) & np.isnan(margins)))
    lane.inspect += int((verdicts == INSPECT).sum() - (before == INSPECT).sum())
    lane.overloaded += int((verdicts == OVERLOADED).sum() - (before == OVERLOADED).sum())
    lane.revised_inspect += int(((before == INSPECT) & (verdicts != INSPECT)).sum())
    lane.revised_overloaded += int(((before == OVERLOADED) & (verdicts != OVERLOADED)).sum())
    updates = [
        {"lane_id": lane.id, "time_us": time_us, "serial": serial, "calibration": version, "gross_limit_kg": limit_kg}
        | dict(zip(_RATIOS, ratios.tolist(), strict=True))
        | {"verdict": verdict, "margin": None if isnan(margin) else margin}
        for (time_us, serial, version, ratios, limit_kg, *_), verdict, margin in zip(
            rows[changed].tolist(), verdicts[changed].tolist(), margins[changed].tolist(), strict=True
        )
    ]
    upsert(db, _TABLE, updates)
    return rows[changed]


def verdicts_on(db: Connection, lane_id: int, vehicles: Vehicles) -> tuple[Ints, Floats]:
    """Each vehicle's index into `VERDICTS`, and the margin that was allowed it. One not yet judged is `inspect`."""
    verdicts, margins = np.where(vehicles.flags > 0, INSPECT, COMPLIANT), np.full(len(vehicles), np.nan)
    if len(vehicles):
        rows = read_overweight(db, lane_id, int(vehicles.time_us.min()), int(vehicles.time_us.max()))
        place = {
            key: at for at, key in enumerate(zip(vehicles.time_us.tolist(), vehicles.serial.tolist(), strict=True))
        }
        for time_us, serial, *_, verdict, margin in rows.tolist():
            if (at := place.get((time_us, serial))) is not None:
                verdicts[at], margins[at] = max(verdict, INSPECT), margin
    return verdicts, margins


def _key(lane: Lane, row: Any) -> dict[str, int]:
    return {"its_lane_id": lane.id, "its_time_us": int(row["time_us"]), "its_serial": int(row["serial"])}
