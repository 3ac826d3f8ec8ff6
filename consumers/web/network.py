"""The page of all lanes, the worst first."""

from dataclasses import dataclass
from typing import Any

from ...schemas.criteria import WORST_CLASS
from ...schemas.results import LaneStatus
from ...schemas.times import to_us
from ..report.blocks import Tone, Verdict
from ..report.details import store_words
from ..report.headline import is_simulated, network_summary, not_normal, severity
from ..results.cautions import lane_cautions, many_flagged
from ..results.lanes import LaneData
from ..results.snapshot import Snapshot
from ..tables.table import or_undefined
from ..wording import UNDEFINED, local_time, percent
from .freshness import Freshness, age_words, freshness_of, lane_now_us
from .links import lane_link


@dataclass(frozen=True)
class Row:
    status: LaneStatus
    link: str
    tone: Tone
    state: str
    why: str
    stale: bool
    # Each column's name, its text, and what a pointer on it shows.
    cells: list[tuple[str, str, str]]


def network_page(snapshot: Snapshot, search: str, wall_us: int) -> dict[str, Any]:
    rows = [_row(lane, snapshot.lanes[lane.station, lane.lane], wall_us) for lane in snapshot.status.lanes]
    rows.sort(key=lambda row: severity(row.status, row.stale, row.tone == "warn"))
    wanted = search.strip().casefold()
    return {
        "verdict": _verdict(rows) if rows else None,
        "rows": [row for row in rows if wanted in f"{row.status.station} {row.state} {row.why}".casefold()],
        "search": search,
        "counts": store_words(snapshot.status),
        "simulated": any(is_simulated(row.status.station) for row in rows),
    }


def _row(status: LaneStatus, data: LaneData, wall_us: int) -> Row:
    fresh, zone, enforcement = freshness_of(data.books, wall_us), data.station.timezone, status.enforcement
    tone: Tone = "bad" if not enforcement.usable else "warn" if fresh.label or lane_cautions(status) else "good"
    now_us = lane_now_us(data.books, wall_us)
    reference = age_words(now_us - to_us(status.last_reference)) if status.last_reference else UNDEFINED
    cells = [
        ("class", or_undefined(enforcement.accuracy_class), ""),
        ("margin", percent(enforcement.margin), ""),
        ("bias", percent(status.accuracy["gross"].mean, signed=True), ""),
        ("last event", fresh.age, local_time(status.last_event, zone)),
        ("last reference", reference, local_time(status.last_reference, zone)),
    ]
    state = (fresh.label or "Usable") if enforcement.usable else "Not usable"
    return Row(status, lane_link(data.books.key), tone, state, _why(status, data, fresh), bool(fresh.label), cells)


def _why(status: LaneStatus, data: LaneData, fresh: Freshness) -> str:
    passes, needed, usable = status.accuracy["gross"].n, data.station.min_matches, status.enforcement.usable
    notes = {
        f"{', '.join(sorted({alert.kind for alert in status.alerts}))} alert": bool(status.alerts),
        f"{passes} of {needed} passes": passes < needed,
        "errors all the same": passes >= needed and status.enforcement.margin is None,
        fresh.label.lower(): bool(fresh.label) and not usable,
        "errors not normal": not_normal(status),
        f"class {WORST_CLASS}": status.enforcement.accuracy_class == WORST_CLASS,
        "many passes flagged": many_flagged(status),
    }
    return "; ".join(note for note, applies in notes.items() if applies)


def _verdict(rows: list[Row]) -> Verdict:
    usable, stale = sum(row.status.enforcement.usable for row in rows), sum(row.stale for row in rows)
    summary = network_summary(usable, len(rows))
    counts = {
        "Lanes with no recent data or a clock ahead, judged as of their last event": stale,
        "Lanes with an active alert": sum(bool(row.status.alerts) for row in rows),
        "Lanes whose errors are not normal": sum(not_normal(row.status) for row in rows),
    }
    return Verdict(rows[0].tone, summary, [f"{name}: {count:,}." for name, count in counts.items() if count])
