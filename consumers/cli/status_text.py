"""`status` for people: every lane in a line, the worst first, and a few lanes in full."""

import textwrap

from ...schemas.results import LaneStatus, Status
from ..results.cautions import lane_cautions
from ..results.lanes import LaneData
from ..results.snapshot import Snapshot
from ..results.status import ByQuantity
from ..tables.accuracy import BRIEF_HEADER, accuracy_table, brief_row
from ..wording import UNDEFINED, local_time, outcome_words, percent
from .printing import print_table

# More lanes than this are shown a line each; --station and --lane choose some.
_LANES_IN_FULL = 3


def print_status(snapshot: Snapshot) -> None:
    status = snapshot.status
    _counts(status)
    if not status.lanes:
        print("No lane has sent anything yet.")
        return
    in_full = len(status.lanes) <= _LANES_IN_FULL or len({lane.station for lane in status.lanes}) == 1
    if len(status.lanes) > 1:
        _overview(status.lanes)
    for lane in status.lanes if in_full else []:
        _lane(lane, snapshot.lanes[lane.station, lane.lane])
    if not in_full:
        print("`wimwatch status --station NAME` shows a station in full.")


def _counts(status: Status) -> None:
    print(f"Events and records: {status.events.read:,} read; {outcome_words(status.events)}.")
    matching = ", ".join(f"{count:,} {state}" for state, count in status.matching.items() if count)
    print(
        f"References: {matching or 'none'}"
        + f"; {status.references.rejected:,} rejected" * bool(status.references.rejected)
    )
    if status.lost_messages:
        print(f"Lost: Kafka deleted {status.lost_messages:,} messages before they were read.")
    print()


def _overview(lanes: list[LaneStatus]) -> None:
    header = ["station", "lane", "usable", "class", "margin", "bias", "vehicles", "matches", "alerts"]
    rows = [
        [
            lane.station,
            str(lane.lane),
            "yes" if lane.enforcement.usable else "no",
            lane.enforcement.accuracy_class or UNDEFINED,
            percent(lane.enforcement.margin),
            percent(lane.accuracy["gross"].mean, signed=True),
            f"{lane.vehicles:,}",
            f"{lane.matches:,}",
            ", ".join(sorted({alert.kind for alert in lane.alerts})),
        ]
        for lane in sorted(lanes, key=lambda lane: (not lane.alerts, lane.enforcement.usable))
    ]
    print_table("", header, rows, left=(0, 2, 3, 8))


def _lane(lane: LaneStatus, data: LaneData) -> None:
    zone, verdicts = data.station.timezone, ", ".join(f"{count:,} {name}" for name, count in lane.verdicts.items())
    unwell = [f"{strip.sensor} {strip.health}" for strip in lane.strips if strip.health != "ok"]
    print(f"Station {lane.station}, lane {lane.lane}: {lane.enforcement.summary}")
    lines = [
        *(
            reason
            for reason in [*lane.enforcement.reasons, *lane_cautions(lane)]
            if reason not in [alert.message for alert in lane.alerts]
        ),
        *(f"ALERT {alert.kind}, raised {local_time(alert.raised, zone)}: {alert.message}" for alert in lane.alerts),
        f"Vehicles: {lane.vehicles:,}, of which {lane.flagged:,} flagged. Verdicts: {verdicts}.",
        f"Matches: {lane.matches:,}. Not valid, and so not in the figures since calibration: {lane.not_valid:,}.",
        f"Last event: {local_time(lane.last_event, zone)}. Last reference: {local_time(lane.last_reference, zone)}.",
        f"Calibration: {f'version {lane.calibration}' if lane.calibration else 'none'}. Traffic: {_traffic(lane)}.",
        *(
            [
                f"Strips: {len(lane.strips) - len(unwell)} of {len(lane.strips)} in use"
                + "".join(f"; {one}" for one in unwell)
                + "."
            ]
            if lane.strips
            else []
        ),
    ]
    print(*(textwrap.fill(line, 118, initial_indent="  ", subsequent_indent="    ") for line in lines), "", sep="\n")
    measured: ByQuantity = {quantity: figures for quantity, figures in lane.accuracy.items() if figures.n}
    if measured:
        table = accuracy_table(
            measured, data.config.criteria, "Accuracy since the last calibration" if lane.calibration else "Accuracy"
        )
        print_table(table.title, table.header, table.rows, table.left)
        print(*table.notes, "", sep="\n")
    if lane.matches:
        rows = [brief_row(name, figures["gross"]) for name, figures in lane.windows.items()]
        print_table("Gross weight, up to the last event", ["last", *BRIEF_HEADER], rows)


def _traffic(lane: LaneStatus) -> str:
    state = lane.traffic
    if state is None or state.learning:
        return "still learning" + (f", {state.days_learned} of {state.days_needed} days" if state else "")
    return f"drift {percent(state.estimate, signed=True)}, shows from {percent(state.detectable_drift)}"
