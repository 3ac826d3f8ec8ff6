"""Tables of a lane that the page and the report share."""

from collections.abc import Mapping, Sequence

from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.alerts import TrafficState
from ...schemas.results import AlertRow, StripState
from ..tables.table import QUANTITY_NAMES, Table, gathered_notes, or_undefined
from ..wording import UNDEFINED, local_time, percent
from .omissions import cut_note


def measured(accuracy: Mapping[Quantity, Accuracy]) -> dict[Quantity, Accuracy]:
    return {quantity: found for quantity, found in accuracy.items() if found.n}


def criteria_table(title: str, accuracy: Mapping[str, Accuracy]) -> Table:
    """Table 1 of Burnos, Gajda and Sroka (2018), with a row for each set of errors."""
    rows = [
        [
            name,
            f"{found.n:,}",
            percent(found.mean, signed=True),
            *map(percent, (found.two_sigma, found.reliability.delta95)),
            *map(percent, (found.tolerance.delta_max, found.extended.delta_max)),
            or_undefined(found.cost323.accuracy_class),
        ]
        for name, found in accuracy.items()
    ]
    header = ["", "errors", "bias", "1.96σ", "δ0.95", "δmax", "extended δmax", "class"]
    return Table(title, header, rows, notes=gathered_notes({name: found.note for name, found in accuracy.items()}))


def by_name(accuracy: Mapping[Quantity, Accuracy]) -> dict[str, Accuracy]:
    return {QUANTITY_NAMES[quantity]: found for quantity, found in measured(accuracy).items()}


def alerts_table(alerts: Sequence[AlertRow], total: int, timezone: str) -> Table:
    rows = [
        [
            alert.kind,
            *(local_time(time, timezone) for time in (alert.since, alert.raised)),
            local_time(alert.cleared, timezone) if alert.cleared else "active",
            alert.message,
        ]
        for alert in alerts
    ]
    notes = cut_note(len(rows), total, "most pressing", "export alerts")
    return Table("", ["kind", "onset", "raised", "cleared", "message"], rows, range(5), notes)


def most_pressing(alerts: Sequence[AlertRow], most: int) -> list[AlertRow]:
    """The active ones, then the newest."""
    return sorted(alerts, key=lambda alert: (alert.cleared is None, alert.raised), reverse=True)[:most]


def strip_words(strips: Sequence[StripState]) -> str:
    if not strips:
        return "This lane has no readings of strips: it sends vehicle records, or nothing has been weighed yet."
    unwell = [f"strip {strip.sensor} is {strip.health}" for strip in strips if strip.health != "ok"]
    return "; ".join([f"{len(strips) - len(unwell)} of {len(strips)} strips are in use", *unwell]) + "."


def strips_table(strips: Sequence[StripState], positions_m: Sequence[float]) -> Table:
    rows = [
        [
            str(strip.sensor),
            strip.health,
            f"{position:g} m",
            UNDEFINED if strip.gain is None else percent(strip.gain - 1, signed=True),
            percent(strip.noise),
        ]
        for strip, position in zip(strips, positions_m, strict=False)
    ]
    note = "Gain is against the lane's other strips, and is levelled out before the readings are fused."
    return Table("", ["strip", "health", "position", "gain", "noise (σ)"], rows, (0, 1), [note])


def traffic_words(traffic: TrafficState | None) -> str:
    if traffic is None or traffic.learning:
        days = f": {traffic.days_learned} of {traffic.days_needed} days" if traffic else ""
        return f"The lane is still learning its ordinary traffic{days}. Until then only references can show a drift."
    if traffic.estimate is None:
        return "The last 24 hours had too few vehicles to show a drift."
    return (
        f"Ordinary traffic shows a drift of {percent(traffic.estimate, signed=True)} over the last 24 hours. "
        f"A step of {percent(traffic.detectable_drift)} would be caught within a day."
    )


def indicators_table(traffic: TrafficState) -> Table:
    rows = [
        [
            one.label,
            f"{one.vehicles_per_day:,.0f}",
            percent(one.deviation, signed=True),
            percent(one.spread),
            percent(one.weight),
        ]
        for one in traffic.indicators
    ]
    return Table("", ["indicator", "vehicles a day", "last 24 hours", "usual day (σ)", "share"], rows)
