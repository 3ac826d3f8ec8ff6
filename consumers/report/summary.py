"""A lane's first page: the verdict, what changed since the day before, and what to do."""

from collections.abc import Iterator
from datetime import timedelta

from ...pipeline.metrology.history import BARRING
from ...schemas.alerts import AlertKind
from ...schemas.results import Enforcement
from ...schemas.times import to_datetime
from ..results.cautions import lane_cautions
from ..results.status import ByQuantity
from ..tables.table import Table, or_undefined, yes_no
from ..wording import local_time, percent
from .blocks import Points, Section, Signature, Text, Verdict
from .findings import Findings, LaneReport
from .headline import counted, figure_tiles, not_normal, passes_tile, verdict_of
from .omissions import omission_words

# The summary is one page. What does not fit is counted there, and listed under the alerts.
_MOST_POINTS, _MOST_STRETCHES = 4, 6
# Even a minor road has some traffic in this many hours before midnight.
_QUIET_HOURS = 4
_REMEDIES: dict[AlertKind, str] = {
    "bias": "Hold back fines. Check the strips and the static scale, then run `wimwatch calibrate`.",
    "traffic": "Hold back fines. Weigh reference trucks to confirm the drift, then run `wimwatch calibrate`.",
    "accuracy": "Hold back fines until new references show the lane within its class.",
    "silence": "Find out whether the lane was closed. If not, check its power, controller and link.",
    "sensor": "Have the faulty strips inspected.",
}


def summary_sections(findings: Findings) -> list[Section]:
    report, status = findings.report, findings.status
    tiles = figure_tiles(status.enforcement, status.accuracy["gross"], passes_tile(status))
    lead = Text(f"{_day_words(report)} {omission_words(report.left_out)}")
    return [
        Section("", [day_verdict(findings), tiles, lead]),
        Section("What changed since the day before", [_comparison(findings), Points(_few([*_changes(findings)]))]),
        Section("What to do", [Points(actions(findings))]),
        Section("", [Signature()]),
    ]


def day_verdict(findings: Findings) -> Verdict:
    report = findings.report
    cautions = [*_gaps(report), *_hindsight(report), *_spells(report)]
    return verdict_of(report.enforcement, _few(cautions + lane_cautions(findings.status)))


def no_data_words(report: LaneReport) -> str:
    days = [str(first) if first == last else f"{first} to {last}" for first, last in report.now.days_with_data]
    named = ", ".join(["…"] * (len(days) > _MOST_STRETCHES) + days[-_MOST_STRETCHES:])
    return f"There is no data for this day. Days with data: {named or 'none'}."


def actions(findings: Findings) -> list[str]:
    return list(dict.fromkeys(_actions(findings))) or ["Nothing. Keep weighing reference trucks."]


def _actions(findings: Findings) -> Iterator[str]:
    report, status = findings.report, findings.status
    yield from (_REMEDIES[alert.kind] for alert in status.alerts)
    if (missing := findings.data.station.min_matches - status.accuracy["gross"].n) > 0:
        yield f"Weigh {counted(missing, 'more truck')} on the static scale."
    elif status.enforcement.margin is None:
        yield "Check where the references come from: they seem to be copies of the lane's own weights."
    if any(alert.kind in BARRING for alert in (*report.alerts, *report.now.later_alerts)):
        yield "Review the fines given since the alert's onset. `wimwatch export vehicles` has the revised verdicts."
    if any(_gaps(report)):
        yield _REMEDIES["silence"]
    if not_normal(status):
        yield "Look in the plots for why the errors are not normal. It may be a step in time, or a range of speed."
    recent = (one for one in report.left_out.newest_references if one.valid_to >= report.day.start)
    if any(one.state != "excluded" for one in recent):
        yield "Settle the day's references that found no vehicle: `wimwatch match list`."


def _day_words(report: LaneReport) -> str:
    day = report.day
    if not day.matches:
        return f"Vehicles on this day: {day.vehicles:,}. It had no references: any figures rest on earlier days."
    return f"Vehicles on this day: {day.vehicles:,}, of which {day.matches:,} matched a static weighing."


def _gaps(report: LaneReport) -> Iterator[str]:
    """A lane raises no silence alert while no other lane shows that time has passed."""
    if not report.day.vehicles:
        yield no_data_words(report)
    elif not any(report.day.vehicles_by_hour[-_QUIET_HOURS:]):
        yield f"The day's data end early, at {local_time(report.last_event, report.timezone)}."


def _hindsight(report: LaneReport) -> Iterator[str]:
    for alert in report.now.later_alerts:
        if alert.kind in BARRING:
            raised, onset = (local_time(time, report.timezone) for time in (alert.raised, alert.since))
            yield f"Known only now: a {alert.kind} alert of {raised} bars fines from its onset, {onset}."


def _spells(report: LaneReport) -> Iterator[str]:
    """The verdict is that of the day's end, and must not be read as one on all of the day."""
    for alert in report.alerts:
        if alert.cleared and alert.kind in BARRING and report.enforcement.usable:
            yield f"The {alert.kind} alert barred fines until {local_time(alert.cleared, report.timezone)}."


def _comparison(findings: Findings) -> Table:
    def row(name: str, enforcement: Enforcement, accuracy: ByQuantity, vehicles: int) -> list[str]:
        gross, verdict = accuracy["gross"], (yes_no(enforcement.usable), or_undefined(enforcement.accuracy_class))
        ratios = percent(enforcement.margin), percent(gross.mean, signed=True), percent(gross.reliability.delta95)
        return [name, *verdict, *ratios, f"{gross.n:,}", f"{vehicles:,}"]

    report, before, date = findings.report, findings.report.day_before, findings.day.date
    rows = [
        row(str(date - timedelta(1)), before.enforcement, before.accuracy, before.vehicles),
        row(str(date), report.enforcement, report.accuracy, report.day.vehicles),
    ]
    return Table("", ["end of", "usable", "class", "margin", "bias", "δ0.95", "valid passes", "day's vehicles"], rows)


def _changes(findings: Findings) -> Iterator[str]:
    report, zone = findings.report, findings.report.timezone
    events = [
        (to_datetime(one.from_us), f"calibration {one.version} came into force, and the figures start again")
        for one in report.calibrations[report.day_before.calibration :]
    ]
    for alert in report.alerts:
        name = f"{alert.kind} alert" + (f" on strip {alert.sensor}" if alert.sensor else "")
        events += [
            (time, f"{name} {what}") for time, what in ((alert.raised, "raised"), (alert.cleared, "cleared")) if time
        ]
    today = sorted(event for event in events if event[0] >= report.day.start)
    yield from (f"{local_time(time, zone)}: {words}." for time, words in today)
    if not today:
        yield "No alert was raised or cleared, and the calibration is the same."


def _few(points: list[str]) -> list[str]:
    spare = len(points) - _MOST_POINTS
    return points if spare < 2 else [*points[:_MOST_POINTS], f"{spare} more: see the alerts and the accuracy below."]
