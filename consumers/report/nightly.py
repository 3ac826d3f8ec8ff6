"""The report on one day, for the chosen lanes of a store."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from typing import Any

import msgspec
from sqlalchemy import Connection

from ...schemas.config import Config
from ...schemas.results import Status
from ..results.snapshot import Results
from ..results.unmatched import clock_warnings
from ..store.database import Store
from ..store.lanes import Lanes
from ..store.ledger import stored_config
from ..tables.table import Table, or_undefined, yes_no
from ..wording import percent
from .blocks import Document, Part, Points, Section, Signature, Text, Verdict
from .day import Day
from .details import detail_sections, store_words
from .findings import Findings, findings_of
from .headline import lane_name, network_summary, not_normal, severity, warnings_for
from .summary import actions, day_verdict, summary_sections


@dataclass(frozen=True)
class Nightly:
    date: date
    config: Config
    store: Status
    warnings: list[str]
    lanes: list[Findings]

    def figures(self) -> dict[str, Any]:
        counts = {name: value for name, value in msgspec.structs.asdict(self.store).items() if name != "lanes"}
        return {
            "date": self.date,
            "version": version("wimwatch"),
            "lanes": [
                msgspec.structs.asdict(lane.report) | {"cautions": day_verdict(lane).cautions, "actions": actions(lane)}
                for lane in self.lanes
            ],
            "configuration": self.config,
            "now": counts | {"warnings": self.warnings},
        }

    def document(self) -> Document:
        ours = version("wimwatch")
        worst_first = sorted(self.lanes, key=_severity)
        overview = [] if len(self.lanes) == 1 else [self._overview(worst_first)]
        parts = [*overview, *(self._lane(lane, ours) for lane in worst_first)]
        return Document(f"Weigh-in-motion report for {self.date}", ours, parts)

    def _lane(self, lane: Findings, ours: str) -> Part:
        report = lane.report
        return Part(
            lane_name(report.station, report.lane),
            f"As of the end of {self.date:%A}, {self.date} ({report.timezone}, {report.day.hours:g} hours)",
            summary_sections(lane),
            detail_sections(lane, self.store, warnings_for(report.station, self.warnings), ours),
            report.simulated,
        )

    def _overview(self, lanes: list[Findings]) -> Part:
        header = ["station", "lane", "usable", "class", "margin", "bias", "vehicles", "since the day before", "to do"]
        table = Table("", header, [_overview_row(lane) for lane in lanes], (0, 2, 3, 7, 8))
        blocks = [Text("The worst lane comes first. Each has its own pages after this summary."), table] * bool(lanes)
        sections = [
            Section("", [_network_verdict(lanes), *blocks]),
            Section("The store, as known now", [Points([*store_words(self.store), *self.warnings])]),
            Section("", [Signature()]),
        ]
        subtitle = f"As of the end of {self.date:%A}, {self.date}, in each station's time zone"
        return Part("Summary of the lanes", subtitle, sections, simulated=any(lane.report.simulated for lane in lanes))


def read_nightly(store: Store, station: str | None, lane: int | None, day: date | None, wall_us: int) -> Nightly:
    """Without a `day`, it is the last that has ended at every chosen station."""
    with store.reading() as db:
        snapshot = Results(_OneView(db), station, lane).snapshot()  # pyright: ignore[reportArgumentType]
        lanes, config = Lanes(db), stored_config(db)
        zones = {data.station.timezone for data in snapshot.lanes.values()} or {"UTC"}
        day = day or min(Day.around(wall_us, zone).shifted(-1).date for zone in zones)
        found = [findings_of(db, lanes, data, Day(day, data.station.timezone)) for data in snapshot.lanes.values()]
        warnings = clock_warnings(db, lanes)
    return Nightly(
        day, config, snapshot.status, warnings if station is None else warnings_for(station, warnings), found
    )


@dataclass(frozen=True)
class _OneView:
    """Stands in for the store, so that the snapshot and the day's counts see the same commit of a running worker."""

    db: Connection

    def reading(self) -> AbstractContextManager[Connection]:
        return nullcontext(self.db)


def _severity(lane: Findings) -> tuple[bool | float, ...]:
    return severity(lane.status, not lane.report.day.vehicles, day_verdict(lane).tone == "warn")


def _network_verdict(lanes: list[Findings]) -> Verdict:
    if not lanes:
        return Verdict("warn", "There is no data: no lane has sent anything yet.")
    tones = [day_verdict(lane).tone for lane in lanes]
    counts = {
        "Usable lanes with a caution on their own page": tones.count("warn"),
        "Lanes with no data for this day": sum(not lane.report.day.vehicles for lane in lanes),
        "Lanes with no references on this day": sum(not lane.report.day.matches for lane in lanes),
        "Lanes whose errors are not normal": sum(not_normal(lane.status) for lane in lanes),
    }
    return Verdict(
        "bad" if "bad" in tones else "warn" if "warn" in tones else "good",
        network_summary(len(tones) - tones.count("bad"), len(tones)),
        [f"{name}: {count:,}." for name, count in counts.items() if count],
    )


def _overview_row(lane: Findings) -> list[str]:
    report, now, before = lane.report, lane.report.enforcement, lane.report.day_before.enforcement
    changes = {
        "now usable" if now.usable else "no longer usable": now.usable != before.usable,
        f"class was {before.accuracy_class}": before.accuracy_class not in (None, now.accuracy_class),
        "no data": not report.day.vehicles,
        "calibrated": report.calibration != report.day_before.calibration,
        "new alert": any(alert.raised >= report.day.start for alert in report.alerts),
    }
    return [
        report.station,
        str(report.lane),
        yes_no(now.usable),
        or_undefined(now.accuracy_class),
        percent(now.margin),
        percent(report.accuracy["gross"].mean, signed=True),
        f"{report.day.vehicles:,}",
        ", ".join(name for name, happened in changes.items() if happened) or "the same",
        actions(lane)[0].partition(". ")[0].partition(":")[0].rstrip(".") + ".",
    ]
