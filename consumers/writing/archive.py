"""Copies vehicles, matches and readings to Parquet, in folders by station and day."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from sqlalchemy import Connection

from ...pipeline.calibration.response import axle_places
from ...schemas.times import DAY_US, to_datetime
from ...schemas.vehicles import vehicle_id
from ..results.rows import TIME, Span, match_tables, vehicle_table
from ..store.lanes import Lane
from ..store.readings import read_with_readings
from ..store.vehicles import EVER, days_with_vehicles, most_axles, read_vehicles
from .files import write_tables


def archive(db: Connection, lanes: list[Lane], span: Span, folder: Path) -> Iterator[Path]:
    """Whole days in UTC. Gives each file as it is written; a day that is archived again is replaced.

    The folders name the station and the day in the way that Arrow, DuckDB and Spark read, so the files do not.
    """
    axles = max([2, *(most_axles(db, lane.id, EVER) for lane in lanes)])
    for lane in lanes:
        matches = next(match_tables(db, [lane], EVER))
        match_days = matches["time"].cast(pa.int64()).to_numpy() // DAY_US
        for day in days_with_vehicles(db, lane.id, span):
            whole = day * DAY_US, (day + 1) * DAY_US - 1
            parts = {
                "vehicles": [vehicle_table(db, lane, some, axles) for some in read_vehicles(db, lane.id, whole)],
                "matches": [matches.filter(pa.array(match_days == day))],
                "readings": list(_readings(db, lane, whole)),
            }
            place = (
                f"station={quote(lane.station, safe='')}/day={to_datetime(whole[0]):%Y-%m-%d}/lane-{lane.lane}.parquet"
            )
            yield from (path for name, tables in parts.items() for path in _write(folder / name / place, tables))


def _write(path: Path, tables: list[pa.Table]) -> Iterator[Path]:
    """Readings that retention has erased from the store since the last archive stay in the archive."""
    rows, kept = sum(map(len, tables)), path.parts[-4] == "readings" and path.exists()
    if rows and not (kept and pyarrow.parquet.read_metadata(path).num_rows > rows):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_tables(path, [table.drop_columns(["station"]) for table in tables])
        yield path
    elif not kept:
        path.unlink(missing_ok=True)


def _readings(db: Connection, lane: Lane, span: Span) -> Iterator[pa.Table]:
    """In the columns of events, so that `wimwatch run` can weigh them again."""
    for vehicles, readings in read_with_readings(db, lane.id, span):
        owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
        axle, strip = np.nonzero(readings.load_kg)
        time_us = vehicles.time_us[owner[axle]] + readings.offset_us[axle, strip]
        keys = zip(vehicles.time_us.tolist(), vehicles.serial.tolist(), strict=True)
        temperature_c = vehicles.temperature_c[owner[axle]]
        columns = {
            "station": pa.repeat(lane.station, len(axle)),
            "lane": pa.repeat(lane.lane, len(axle)),
            "sensor": strip + 1,
            "time": pa.array(time_us, TIME),
            "load_kg": readings.load_kg[axle, strip].astype(float).round(2),
            "temperature_c": pa.array(temperature_c, mask=np.isnan(temperature_c)),
            "vehicle": pa.array([vehicle_id(*lane.key, *key) for key in keys]).take(owner[axle]),
            "axle": axle_places(vehicles)[axle] + 1,
            "used": (readings.used[axle] >> strip & 1).astype(bool),
        }
        yield pa.table(columns).take(np.argsort(time_us, kind="stable"))
