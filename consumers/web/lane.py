"""The page of one lane."""

from typing import Any
from zlib import crc32

import numpy as np
from sqlalchemy import Connection

from ...pipeline.metrology.verdicts import VERDICTS
from ...schemas.accuracy import Quantity
from ...schemas.results import LaneStatus
from ...schemas.vehicles import flag_names
from ..charts.chart import Chart
from ..charts.gallery import lane_charts
from ..charts.traffic import drift_chart
from ..report import lane_tables
from ..report.blocks import Tile
from ..report.details import GLOSSARY, full_table
from ..report.headline import figure_tiles, is_simulated, lane_name, passes_tile, verdict_of
from ..report.omissions import MOST_ROWS, flag_words, omission_blocks, omission_words, read_omissions
from ..results.cautions import lane_cautions
from ..results.lanes import LaneData
from ..results.status import alert_row
from ..store.lanes import Lanes
from ..store.vehicles import newest_vehicles
from ..store.verdicts import verdicts_on
from ..tables.calibration import versions_table
from ..tables.table import QUANTITY_NAMES, Table
from ..wording import local_time, percent
from .freshness import freshness_of
from .links import lane_link, vehicle_links
from .road import place
from .vehicle import exact_time, kilograms, measure

_NEWEST = 8
_WINDOWS = {"24h": "last 24 hours", "7d": "last 7 days", "30d": "last 30 days"}


def lane_page(
    db: Connection, data: LaneData, status: LaneStatus, quantity: Quantity, warnings: list[str], wall_us: int
) -> dict[str, Any]:
    key, zone, fresh = data.books.key, data.station.timezone, freshness_of(data.books, wall_us)
    left_out, accuracy = read_omissions(db, Lanes(db), data), lane_tables.measured(status.accuracy)
    alerts = lane_tables.most_pressing([alert_row(data.books, one) for one in data.alerts], MOST_ROWS)
    last_event = Tile("Last event", fresh.age, local_time(status.last_event, zone))
    charts = {
        name: (chart, lane_link(key, "chart", quantity=quantity, name=name, edition=edition_of(data, name)))
        for name, chart in charts_of(data, status, quantity).items()
    }
    return {
        "name": lane_name(*key),
        "simulated": is_simulated(status.station),
        "verdict": verdict_of(status.enforcement, [*filter(None, [fresh.caution]), *lane_cautions(status), *warnings]),
        "tiles": figure_tiles(status.enforcement, status.accuracy["gross"], passes_tile(status), last_event),
        "lead": f"Last reference: {local_time(status.last_reference, zone)}. {omission_words(left_out)}",
        "tabs": [(QUANTITY_NAMES[one], lane_link(key, quantity=one), one == quantity) for one in accuracy],
        "drift": charts.pop("traffic", None),
        "charts": list(charts.values()),
        "accuracy": _accuracy_tables(status, quantity),
        "glossary": GLOSSARY,
        "in_full": full_table(accuracy, data.config.criteria, "") if accuracy else None,
        "road": place(data.strips, data.station.sensor_positions_m),
        "road_m": data.station.sensor_positions_m[-1] - data.station.sensor_positions_m[0],
        "strip_words": lane_tables.strip_words(data.strips),
        "strips": lane_tables.strips_table(data.strips, data.station.sensor_positions_m),
        "traffic_words": lane_tables.traffic_words(data.traffic),
        "indicators": lane_tables.indicators_table(data.traffic) if data.traffic and data.traffic.indicators else None,
        "alerts": lane_tables.alerts_table(alerts, len(data.alerts), zone),
        "vehicle_words": _vehicle_words(status),
        "vehicles": [_newest_vehicles(db, data), _newest_matches(data)],
        "left_out": omission_blocks(left_out, zone),
        "calibrations": versions_table(data.calibrations[::-1][:MOST_ROWS], "", zone),
    }


def charts_of(data: LaneData, status: LaneStatus, quantity: Quantity) -> dict[str, Chart]:
    charts = [*lane_charts(data, status.accuracy[quantity], quantity), drift_chart(data.traffic)]
    return {chart.name: chart for chart in charts if chart}


def edition_of(data: LaneData, chart: str) -> int:
    """Changes when the chart does, and not with every vehicle."""
    books = data.books
    own = {"traffic": books.reviews, "timeline": (books.passes_edition, books.hour, data.alerts)}
    settings = data.station.timezone, data.config.criteria.group_spacing_m
    return crc32(repr((own.get(chart, books.passes_edition), settings)).encode())


def _accuracy_tables(status: LaneStatus, quantity: Quantity) -> list[Table]:
    windows = {_WINDOWS[name]: found[quantity] for name, found in status.windows.items() if found[quantity].n}
    sets = {
        "Since calibration" if status.calibration else "Since the first pass": lane_tables.by_name(status.accuracy),
        f"{QUANTITY_NAMES[quantity].capitalize()} up to the last event, across calibrations": windows,
    }
    return [lane_tables.criteria_table(title, accuracy) for title, accuracy in sets.items() if accuracy]


def _vehicle_words(status: LaneStatus) -> str:
    verdicts = ", ".join(f"{count:,} {name}" for name, count in status.verdicts.items())
    return f"{status.vehicles:,} in all, of which {status.flagged:,} flagged. Verdicts: {verdicts}."


def _newest_vehicles(db: Connection, data: LaneData) -> tuple[Table, list[str]]:
    vehicles = newest_vehicles(db, data.books.id, _NEWEST)
    rows = [
        [
            exact_time(vehicles.time_us[row], data.station.timezone),
            VERDICTS[verdict] + (f" ({flag_words(flag_names(flags))})" if (flags := vehicles.flags[row]) else ""),
            kilograms(vehicles.gross_kg[row]),
            str(vehicles.axles[row]),
            measure(vehicles.speed_kmh[row], "km/h"),
        ]
        for row, verdict in enumerate(verdicts_on(db, data.books.id, vehicles)[0])
    ]
    table = Table("Newest vehicles", ["time", "verdict", "gross", "axles", "speed"], rows, (0, 1))
    return table, vehicle_links(data.books.key, vehicles)


def _newest_matches(data: LaneData) -> tuple[Table, list[str]]:
    passes, errors = data.passes, data.passes.error
    newest = np.arange(len(passes))[::-1][:_NEWEST]
    rows = [
        [
            exact_time(passes.vehicles.time_us[row], data.station.timezone),
            "flagged " * bool(passes.vehicles.flags[row]) + percent(errors[row], signed=True),
            kilograms(passes.vehicles.gross_kg[row]),
            kilograms(passes.reference_kg[row]),
        ]
        for row in map(int, newest)
    ]
    table = Table("Newest matched passes", ["time", "error", "gross", "static"], rows)
    return table, vehicle_links(data.books.key, passes.vehicles.take(newest))
