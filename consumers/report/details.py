"""The pages of a lane's report that follow its summary."""

from collections.abc import Mapping
from dataclasses import replace

from ...pipeline.accuracy.standards import Standards
from ...pipeline.metrology.budget import Budget
from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.criteria import Criteria
from ...schemas.results import Status
from ..charts.gallery import lane_charts
from ..charts.traffic import hours_chart
from ..tables.accuracy import accuracy_table, standards_table
from ..tables.budget import budget_tables
from ..tables.calibration import coefficients_table, versions_table
from ..tables.decisions import verdicts_table
from ..tables.table import Table
from ..wording import local_time, outcome_words, percent
from .blocks import Block, Charts, Points, Section, Text
from .findings import Findings, LaneReport
from .lane_tables import alerts_table, by_name, criteria_table, measured, most_pressing, strip_words, traffic_words
from .omissions import MOST_ROWS, flag_words, omission_blocks
from .settings import settings_table, station_settings

GLOSSARY = Text(
    "An error is (weighed − static) / static. δ0.95 is the size that 5% of errors exceed. δmax is the larger bound of "
    "the tolerance interval that holds 95% of errors; the extended interval widens it for the uncertainty of bias and "
    "spread (Burnos, Gajda and Sroka, 2018). The margin is that interval's upper bound: a truck is overloaded only if "
    "it weighs more than its limit × (1 + margin). A dash marks a figure that is not defined."
)


def detail_sections(findings: Findings, store: Status, warnings: list[str], version: str) -> list[Section]:
    report, data = findings.report, findings.data
    settings = station_settings(data.station, data.config, bool(data.strips))
    charts = lane_charts(data, report.accuracy["gross"])
    return [
        Section("Accuracy", _accuracy(report, data.config.criteria)),
        *([Section("Plots of gross weight", [Charts(charts, report.simulated)])] if charts else []),
        *evidence_sections(report.standards, report.budget, data.config.criteria),
        Section("Alerts", _alerts(report)),
        Section("Completeness of the data", _completeness(findings)),
        Section("Exclusions", omission_blocks(report.left_out, report.timezone)),
        Section("As known now, not at the end of the day", _now(findings, store, warnings)),
        Section("What produced this report", [settings_table(version, data.config, settings), *_calibration(report)]),
    ]


def full_table(accuracy: Mapping[Quantity, Accuracy], criteria: Criteria, title: str, initial: bool = False) -> Table:
    """To follow a `criteria_table`, whose notes it does not repeat."""
    table, said = accuracy_table(accuracy, criteria, title, initial), criteria_table("", by_name(accuracy)).notes
    return replace(table, notes=[note for note in table.notes if note not in said])


def evidence_sections(
    standards: Mapping[Quantity, Standards], budget: Budget | None, criteria: Criteria
) -> list[Section]:
    compared = (
        standards_table(standards, criteria, "") if standards else Text("There are no errors to compare them on.")
    )
    lines = budget_tables(budget) if budget else [Text("A budget needs two gross errors or more that differ.")]
    return [Section("The standards side by side", [compared]), Section("Uncertainty budget", lines)]


def _accuracy(report: LaneReport, criteria: Criteria) -> list[Block]:
    day, since = report.day, "Since calibration" if report.calibration else "Since the first pass (never calibrated)"
    if today := by_name(day.accuracy):
        blocks: list[Block] = [criteria_table("This day", today)]
        if report.calibration > report.day_before.calibration:
            blocks.append(Text("The calibration changed on this day. Each pass counts as it was weighed at the time."))
    else:
        blocks = [
            Text("All of this day's matched passes are flagged." if day.matches else "This day had no references.")
        ]
    if not (accuracy := measured(report.accuracy)):
        return [*blocks, Text(f"{since}, there is no valid matched pass.")]
    return [
        *blocks,
        criteria_table(since, by_name(accuracy)),
        GLOSSARY,
        full_table(accuracy, criteria, f"{since}, in full"),
    ]


def _alerts(report: LaneReport) -> list[Block]:
    if not report.alerts:
        return [Text("No alert stood at any time of this day.")]
    return [alerts_table(most_pressing(report.alerts, 3 * MOST_ROWS), len(report.alerts), report.timezone)]


def _completeness(findings: Findings) -> list[Block]:
    report, day = findings.report, findings.report.day
    flags = "; ".join(f"{flag_words([name])} {count:,}" for name, count in day.flags.items())
    rows = {
        "length of the day": f"{day.hours:g} hours, of which {sum(map(bool, day.vehicles_by_hour))} had vehicles",
        "vehicles": f"{day.vehicles:,}",
        "flagged vehicles": f"{day.flagged:,} ({percent(day.flagged / day.vehicles)}): {flags}" if flags else "0",
        "matched passes": f"{day.matches:,}, of which {day.not_valid:,} flagged",
        "last event": local_time(report.last_event, report.timezone),
        "last reference": local_time(report.last_reference, report.timezone),
    }
    chart = hours_chart(day.vehicles_by_hour, findings.day.start_us, report.timezone)
    return [
        Table("", ["", ""], list(rows.items()), (0, 1)),
        *([Charts([chart], report.simulated)] * bool(day.vehicles)),
    ]


def store_words(store: Status) -> list[str]:
    """Of the whole store, since a record that could not be read belongs to no lane or day."""
    matching = ", ".join(f"{count:,} {state}" for state, count in store.matching.items() if count)
    words = [
        f"Events and records: {store.events.read:,} read; {outcome_words(store.events)}.",
        f"References: {store.references.read:,} read; {outcome_words(store.references)}."
        + (f" In matching: {matching}." if matching else ""),
    ]
    lost = f"Kafka deleted {store.lost_messages:,} messages before they were read."
    return [*words, lost] if store.lost_messages else words


def _now(findings: Findings, store: Status, warnings: list[str]) -> list[Block]:
    now, limits = findings.report.now, findings.data.config.criteria.limits
    counts = (f"In the whole store. {words}" for words in store_words(store))
    points = Points([strip_words(now.strips), traffic_words(now.traffic), *counts, *warnings])
    verdicts = verdicts_table(now.verdicts, limits, title="Verdicts on the day's vehicles, as they stand now")
    return [points, verdicts] if findings.report.day.vehicles else [points]


def _calibration(report: LaneReport) -> list[Block]:
    if not report.calibrations:
        return [Text("No calibration was in force.")]
    return [
        versions_table(report.calibrations[-MOST_ROWS:], "Calibrations", report.timezone),
        coefficients_table(
            report.calibrations[-1], f"Calibration {report.calibration}, in force at the end of the day"
        ),
    ]
