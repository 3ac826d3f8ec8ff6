"""Erases what has been kept long enough. Vehicles, matches, alerts and counts stay for good."""

from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.config import Retention
from ...schemas.times import DAY_US
from . import tables


@dataclass(frozen=True)
class Erased:
    readings: int
    rejects: int
    plates: int


def prune(db: Connection, retention: Retention, now_us: int) -> Erased:
    """`readings` counts rows of up to 512 vehicles."""
    readings_us, rejects_us, plates_us = (
        now_us - round(days * DAY_US)
        for days in (retention.readings_days, retention.rejects_days, retention.plates_days)
    )
    chunks, strays, rejects, vehicles = tables.readings, tables.strays, tables.rejects, tables.vehicles
    db.execute(strays.delete().where(strays.c.stored_us < readings_us))
    same = (tables.claims.c[name] == vehicles.c[name] for name in ("lane_id", "time_us", "serial"))
    due = vehicles.update().where(vehicles.c.plate_stored_us.is_not(None), vehicles.c.plate_stored_us < plates_us)
    erased = Erased(
        readings=db.execute(chunks.delete().where(chunks.c.stored_us < readings_us)).rowcount,
        rejects=db.execute(rejects.delete().where(rejects.c.stored_us < rejects_us)).rowcount,
        plates=db.execute(due.where(~sa.exists().where(*same)).values(plate=None, plate_stored_us=None)).rowcount,
    )
    # The text of a rejected record may hold a plate.
    db.execute(rejects.update().where(rejects.c.stored_us < plates_us, rejects.c.raw != "").values(raw=""))
    return erased
