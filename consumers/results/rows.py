"""The tables that are exported, as Arrow tables. Each function gives at least one, so that the columns are known."""

from collections.abc import Iterator, Sequence

import msgspec
import numpy as np
import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy import Connection

from ...pipeline.calibration.response import axle_places
from ...pipeline.metrology.verdicts import VERDICTS
from ...schemas.vehicles import Passes, Vehicles, flag_names, vehicle_id
from ..store import tables
from ..store.claims import read_matches
from ..store.drift import read_alerts
from ..store.lanes import Lane
from ..store.vehicles import most_axles, read_vehicles
from ..store.verdicts import verdicts_on
from .status import alert_row

TIME = pa.timestamp("us", "UTC")
Span = tuple[int, int]
_NOBODY = Lane(0, "", 0)
_ALERTS = pa.schema(
    {"station": pa.string(), "lane": pa.int64(), "kind": pa.string(), "sensor": pa.int64()}
    | {"raised": TIME, "cleared": TIME, "since": TIME, "size": pa.float64(), "message": pa.string()}
)
_REJECTS = pa.schema({"source": pa.string(), "position": pa.int64(), "reason": pa.string(), "raw": pa.string()})


def vehicle_tables(db: Connection, lanes: Sequence[Lane], span: Span) -> Iterator[pa.Table]:
    axles = max([2, *(most_axles(db, lane.id, span) for lane in lanes)])
    yield vehicle_table(db, _NOBODY, Vehicles.empty(), axles)
    for lane in lanes:
        yield from (vehicle_table(db, lane, some, axles) for some in read_vehicles(db, lane.id, span))


def vehicle_table(db: Connection, lane: Lane, vehicles: Vehicles, axles: int) -> pa.Table:
    """Plates are never exported."""
    loads_and_spacings, uncertainties = axle_columns(vehicles, axles)
    verdicts, margins = verdicts_on(db, lane.id, vehicles)
    return pa.table(
        {
            **_identity(lane, vehicles),
            "speed_kmh": _nullable(vehicles.speed_kmh),
            "axles": vehicles.axles,
            "gross_kg": vehicles.gross_kg,
            "gross_u_kg": _nullable(vehicles.gross_u_kg),
            **loads_and_spacings,
            **_conditions(vehicles),
            "verdict": pa.array(VERDICTS).take(verdicts),
            "margin": _nullable(margins),
            **uncertainties,
        }
    )


def axle_columns(vehicles: Vehicles, axles: int) -> tuple[dict[str, pa.Array], dict[str, pa.Array]]:
    """The numbered columns of loads and spacings, and those of the loads' uncertainties."""
    wide = np.full((3, axles, len(vehicles)), np.nan)
    owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
    wide[:, axle_places(vehicles), owner] = vehicles.axle_kg, vehicles.spacing_m, vehicles.axle_u_kg
    loads, spacings, uncertainties = (
        {name.format(number): _nullable(values) for number, values in enumerate(rows, 1)}
        for name, rows in (("axle{}_kg", wide[0]), ("spacing{}_m", wide[1, 1:]), ("axle{}_u_kg", wide[2]))
    )
    return loads | spacings, uncertainties


def match_tables(db: Connection, lanes: Sequence[Lane], span: Span) -> Iterator[pa.Table]:
    for lane in lanes or [_NOBODY]:
        passes, matched_by = read_matches(db, lane.id)
        time_us = passes.vehicles.time_us
        yield _match_table(lane, passes, matched_by).filter(pa.array((span[0] <= time_us) & (time_us <= span[1])))


def alert_tables(db: Connection, lanes: Sequence[Lane], span: Span) -> Iterator[pa.Table]:
    """Those that were active at some time within the span."""
    alerts = ((lane, alert) for lane in lanes for alert in read_alerts(db, lane.id))
    during = (pair for pair in alerts if pair[1].raised_us <= span[1] and (pair[1].cleared_us or span[1]) >= span[0])
    yield pa.Table.from_pylist([msgspec.structs.asdict(alert_row(*pair)) for pair in during], _ALERTS)


def reject_tables(db: Connection) -> Iterator[pa.Table]:
    yield _REJECTS.empty_table()
    query = sa.select(*(tables.rejects.c[name] for name in _REJECTS.names)).order_by(tables.rejects.c.id)
    for rows in db.execute(query, execution_options={"yield_per": 20_000}).mappings().partitions(20_000):
        yield pa.Table.from_pylist(list(map(dict, rows)), _REJECTS)


def _match_table(lane: Lane, passes: Passes, matched_by: Sequence[str]) -> pa.Table:
    vehicles = passes.vehicles
    return pa.table(
        {
            "reference_id": pa.array(passes.reference_id.tolist(), pa.string()),
            **_identity(lane, vehicles),
            "matched_by": pa.array(matched_by, pa.string()),
            "reference_kg": passes.reference_kg,
            "gross_kg": vehicles.gross_kg,
            "error": passes.error,
            "gross_u_kg": _nullable(vehicles.gross_u_kg),
            "speed_kmh": _nullable(vehicles.speed_kmh),
            "axles": vehicles.axles,
            **_conditions(vehicles),
        }
    )


def _identity(lane: Lane, vehicles: Vehicles) -> dict[str, pa.Array]:
    keys = zip(vehicles.time_us.tolist(), vehicles.serial.tolist(), strict=True)
    return {
        "vehicle_id": pa.array([vehicle_id(*lane.key, *key) for key in keys], pa.string()),
        "station": pa.repeat(lane.station, len(vehicles)),
        "lane": pa.repeat(lane.lane, len(vehicles)),
        "time": pa.array(vehicles.time_us, TIME),
    }


def _conditions(vehicles: Vehicles) -> dict[str, pa.Array]:
    bits, which = np.unique(vehicles.flags, return_inverse=True)
    return {
        "flags": pa.array([" ".join(flag_names(some)) for some in bits], pa.string()).take(which),
        "temperature_c": _nullable(vehicles.temperature_c),
        "calibration": pa.array(vehicles.calibration),
    }


def _nullable(values: np.ndarray) -> pa.Array:
    return pa.array(values, mask=np.isnan(values))
