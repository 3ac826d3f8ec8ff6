"""The page of one vehicle: the verdict on it, and every reading that this rests on."""

from dataclasses import dataclass
from math import isfinite
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import Connection

from ...pipeline.metrology.history import BARRING, barred_from_us
from ...pipeline.metrology.verdicts import COMPLIANT, LIMITED, OVERLOADED, load_ratios
from ...schemas.times import to_datetime
from ...schemas.vehicles import Passes, Vehicles, flag_names, vehicle_id
from ..charts.readings import AxleReadings, readings_chart
from ..report.blocks import Block, Text, Tile, Tiles, Verdict
from ..report.headline import is_simulated, lane_name
from ..report.omissions import flag_words
from ..results.lanes import LaneData
from ..store.readings import read_with_readings
from ..store.vehicles import read_vehicle
from ..store.verdicts import verdicts_on
from ..tables.calibration import coefficients_table, versions_table
from ..tables.table import QUANTITY_NAMES, Table, provenance
from ..wording import UNDEFINED, percent
from .links import lane_link, vehicle_link


@dataclass(frozen=True)
class Crossing:
    """One vehicle. It has no `axles` here if it came as a record, or if its readings are past their retention."""

    lane: LaneData
    vehicle: Vehicles
    axles: list[AxleReadings]

    @property
    def name(self) -> str:
        return vehicle_id(*self.lane.books.key, int(self.vehicle.time_us[0]), int(self.vehicle.serial[0]))

    @property
    def match(self) -> Passes:
        passes, vehicle = self.lane.passes, self.vehicle
        return passes.where((passes.vehicles.time_us == vehicle.time_us) & (passes.vehicles.serial == vehicle.serial))


def read_crossing(db: Connection, lane: LaneData, time_us: int, serial: int) -> Crossing | None:
    if not len(vehicle := read_vehicle(db, lane.books.id, time_us, serial)):
        return None
    axles = []
    for vehicles, readings in read_with_readings(db, lane.books.id, (time_us, time_us)):
        for number, row in enumerate(np.flatnonzero(np.repeat(vehicles.serial == serial, vehicles.axles)), 1):
            loads_kg = readings.load_kg[row].astype(np.float64)
            used = (readings.used[row] >> np.arange(len(loads_kg))) & 1 == 1
            fused = vehicles.axle_kg[row], vehicles.axle_u_kg[row]
            axles.append(AxleReadings(number, np.where(loads_kg > 0, loads_kg, np.nan), used, *fused))
    return Crossing(lane, vehicle, axles)


def vehicle_page(db: Connection, crossing: Crossing) -> dict[str, Any]:
    lane, vehicle = crossing.lane, crossing.vehicle
    verdicts, margins = verdicts_on(db, lane.books.id, vehicle)
    charts = [readings_chart(axle) for axle in crossing.axles]
    return {
        "name": crossing.name,
        "time": exact_time(vehicle.time_us[0], lane.station.timezone),
        "lane": (lane_name(*lane.books.key), lane_link(lane.books.key)),
        "simulated": is_simulated(lane.books.station),
        "verdict": _verdict(crossing, int(verdicts[0]), float(margins[0])),
        "tiles": _tiles(crossing),
        "loads": [_axles_table(crossing), _limits_table(crossing)],
        "charts": [
            (chart, vehicle_link(crossing.name, "readings", axle=axle.number, edition=axle.load_kg))
            for chart, axle in zip(charts, crossing.axles, strict=True)
        ],
        "readings": _readings_table(crossing.axles) if crossing.axles else None,
        "calibration": _calibration(crossing),
    }


def exact_time(time_us: int, timezone: str) -> str:
    return f"{to_datetime(time_us).astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M:%S %Z}"


def measure(value: float, unit: str, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f} {unit}" if isfinite(value) else UNDEFINED


def kilograms(value: float) -> str:
    return measure(value, "kg")


def _verdict(crossing: Crossing, verdict: int, margin: float) -> Verdict:
    time_us = int(crossing.vehicle.time_us[0])
    standing = (one for one in crossing.lane.alerts if barred_from_us(one) <= time_us <= (one.cleared_us or time_us))
    kinds = ", ".join(sorted({alert.kind for alert in standing} & set(BARRING)))
    barred = [f"An alert ({kinds}) bars fines at this time. The uncertainty below does not allow for it."] * bool(kinds)
    if flags := flag_names(crossing.vehicle.flags[0]):
        return Verdict("warn", "Inspect: this weighing is not valid.", [f"It is flagged: {flag_words(flags)}."], barred)
    if verdict == COMPLIANT:
        return Verdict("warn" if barred else "good", "Compliant: no load was weighed above its limit.", [], barred)
    if verdict == OVERLOADED:
        return Verdict("bad", f"Overloaded: a load is above its limit by more than the margin of {percent(margin)}.")
    allowed = f"It is within the margin of {percent(margin)}." if isfinite(margin) else "It has been given no margin."
    return Verdict("warn", "Inspect: a load is above its limit, but that is not proven.", barred or [allowed])


def _tiles(crossing: Crossing) -> Tiles:
    vehicle, match = crossing.vehicle, crossing.match
    tiles = [
        Tile("Gross weight", kilograms(vehicle.gross_kg[0]), f"{vehicle.axles[0]} axles"),
        Tile("Uncertainty u", kilograms(vehicle.gross_u_kg[0]), "standard, of gross weight"),
        Tile("Speed", measure(vehicle.speed_kmh[0], "km/h")),
        Tile("Pavement", measure(vehicle.temperature_c[0], "°C", 1)),
        Tile("Flags", str(len(flag_names(vehicle.flags[0])) or "none")),
    ]
    if len(match):
        static = f"against {kilograms(match.reference_kg[0])}, reference {match.reference_id[0]}"
        tiles.append(Tile("Error", percent(match.error[0], signed=True), static))
    return Tiles(tiles)


def _axles_table(crossing: Crossing) -> Table:
    vehicle, static_kg = crossing.vehicle, crossing.match.reference_axle_kg
    columns = {
        "axle": [str(number) for number in range(1, len(vehicle.axle_kg) + 1)],
        "fused load" if crossing.axles else "load": [*map(kilograms, vehicle.axle_kg)],
        "uncertainty u": [*map(kilograms, vehicle.axle_u_kg)],
        "spacing": [measure(spacing, "m", 2) for spacing in vehicle.spacing_m],
    }
    if len(static_kg) and (static_kg > 0).all():
        errors = [percent(error, signed=True) for error in (vehicle.axle_kg - static_kg) / static_kg]
        columns |= {"static": [*map(kilograms, static_kg)], "error": errors}
    return Table("Axles", list(columns), list(zip(*columns.values(), strict=True)))


def _limits_table(crossing: Crossing) -> Table:
    criteria = crossing.lane.config.criteria
    ratios = zip(LIMITED, load_ratios(crossing.vehicle, criteria)[0], strict=True)
    rows = [[QUANTITY_NAMES[quantity], percent(ratio)] for quantity, ratio in ratios if ratio]
    note = f"Limits, as configured now: {provenance(criteria.limits.source, criteria.limits.checked)}."
    return Table("Against the legal limits", ["heaviest", "share of its limit"], rows, notes=[note])


def _readings_table(axles: list[AxleReadings]) -> Table:
    def cell(load_kg: float, used: bool) -> str:
        return kilograms(load_kg) if used or not isfinite(load_kg) else f"({kilograms(load_kg)})"

    rows = [
        [str(strip + 1), *(cell(axle.readings_kg[strip], axle.used[strip]) for axle in axles)]
        for strip in range(len(axles[0].used))
    ]
    rows.append(["fused", *(kilograms(axle.load_kg) for axle in axles)])
    note = "A reading in brackets was not used. A dash is a strip that gave none."
    return Table("", ["strip", *(f"axle {axle.number}" for axle in axles)], rows, notes=[note])


def _calibration(crossing: Crossing) -> list[Block]:
    version = int(crossing.vehicle.calibration[0])
    if not (used := [one for one in crossing.lane.calibrations if one.version == version]):
        return [Text("No calibration was in force when it crossed.")]
    return [versions_table(used, "", crossing.lane.station.timezone), coefficients_table(used[0], "Coefficients")]
