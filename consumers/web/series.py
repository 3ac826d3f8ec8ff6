"""The metrics: their names, and which figure each sample is. A figure that is not defined has no sample."""

from collections.abc import Iterator
from typing import get_args

import msgspec

from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.alerts import AlertKind
from ...schemas.results import LaneStatus, Status

# A metric's name without `wimwatch_`, its labels and its value.
Sample = tuple[str, dict[str, str], float | None]

# A name that ends in `_total` is a counter; the others are gauges.
HELP = {
    "events_total": "Strip events and vehicle records that were read, by outcome.",
    "references_total": "References that were read, by outcome.",
    "references_by_state": "References, by what became of them in matching.",
    "rejects_total": "Records that were rejected, by kind of input and cause.",
    "lost_messages_total": "Kafka messages that were deleted before they could be read.",
    "vehicles_total": "Vehicles, flagged ones included.",
    "flagged_vehicles_total": "Vehicles whose weighing is not valid.",
    "stray_readings_total": "Readings that belong to no axle.",
    "matches_total": "Vehicles that are matched to a static weighing.",
    "verdicts_total": "Verdicts that were given.",
    "verdicts_revised_total": "Verdicts that later evidence has overturned.",
    "last_event_timestamp_seconds": "Event time of the last reading of the newest vehicle.",
    "last_reference_timestamp_seconds": "Event time of the newest matched pass.",
    "calibration_version": "The calibration in force; 0 for none.",
    "invalid_passes": "Matched passes since the last calibration that are flagged, and so not in the figures.",
    "enforcement_usable": "1 if fines may rest on this lane now.",
    "enforcement_margin_ratio": "How far above its limit a gross weight must be to count as overloaded.",
    "alert_active": "1 while an alert of this kind stands.",
    "traffic_learning": "1 until the lane knows its ordinary traffic.",
    "traffic_drift_ratio": "The change of scale that ordinary traffic shows.",
    "traffic_detectable_drift_ratio": "The smallest change of scale that ordinary traffic shows within a day.",
    "sensor_healthy": "1 if the strip is in use, 0 if it is dead, stuck, noisy or drifting.",
    "sensor_gain_ratio": "The strip's gain against the lane's other strips.",
    "sensor_noise_ratio": "The standard deviation of the strip's own noise.",
    "error_samples": "Errors of valid matched passes.",
    "error_mean_ratio": "The mean error: the bias.",
    "error_stddev_ratio": "The standard deviation of the errors.",
    "error_two_sigma_ratio": "1.96 standard deviations.",
    "error_normal": "0 if the chi-squared test rejects normality. Then read the distribution-free figures.",
    "reliability_exceedance_ratio": "The reliability characteristic: the share of errors beyond the threshold.",
    "reliability_delta95_ratio": "The error that 5% of errors exceed, as observed.",
    "reliability_delta95_upper_ratio": "The distribution-free upper 95% confidence limit of that error.",
    "tolerance_bound_ratio": "A bound of an interval that holds 95% of errors.",
    "tolerance_delta_max_ratio": "The larger modulus of the interval's bounds.",
    "cost323_delta_min_ratio": "The smallest tolerance that the lane meets by COST 323.",
}
_INTERVALS = ("tolerance", "extended", "exact", "distribution_free")


def store_samples(status: Status) -> Iterator[Sample]:
    for name, outcomes in (("events_total", status.events), ("references_total", status.references)):
        totals = msgspec.structs.asdict(outcomes)
        yield from ((name, {"outcome": outcome}, total) for outcome, total in totals.items() if outcome != "read")
    yield from (("references_by_state", {"state": state}, count) for state, count in status.matching.items())
    for kind, causes in status.rejects.items():
        yield from (("rejects_total", {"kind": kind, "cause": cause}, total) for cause, total in causes.items())
    yield "lost_messages_total", {}, status.lost_messages


def traffic_samples(lane: LaneStatus) -> Iterator[Sample]:
    """Those that change with every vehicle."""
    yield "vehicles_total", {}, lane.vehicles
    yield "flagged_vehicles_total", {}, lane.flagged
    yield "stray_readings_total", {}, lane.stray_readings
    yield "last_event_timestamp_seconds", {}, lane.last_event and lane.last_event.timestamp()
    for verdict, standing in lane.verdicts.items():
        yield "verdicts_total", {"verdict": verdict}, standing + lane.revised_verdicts.get(verdict, 0)


def standing_samples(lane: LaneStatus) -> Iterator[Sample]:
    yield "matches_total", {}, lane.matches
    yield from (("verdicts_revised_total", {"verdict": name}, total) for name, total in lane.revised_verdicts.items())
    yield "last_reference_timestamp_seconds", {}, lane.last_reference and lane.last_reference.timestamp()
    yield "calibration_version", {}, lane.calibration
    yield "invalid_passes", {}, lane.not_valid
    yield "enforcement_usable", {}, lane.enforcement.usable
    yield "enforcement_margin_ratio", {}, lane.enforcement.margin
    for kind in get_args(AlertKind):
        yield "alert_active", {"kind": kind}, any(alert.kind == kind for alert in lane.alerts)
    if lane.traffic:
        yield "traffic_learning", {}, lane.traffic.learning
        yield "traffic_drift_ratio", {}, lane.traffic.estimate
        yield "traffic_detectable_drift_ratio", {}, lane.traffic.detectable_drift


def strip_samples(lane: LaneStatus) -> Iterator[Sample]:
    for strip in lane.strips:
        labels = {"sensor": str(strip.sensor)}
        yield "sensor_healthy", labels, strip.health == "ok"
        yield "sensor_gain_ratio", labels, strip.gain
        yield "sensor_noise_ratio", labels, strip.noise


def error_samples(window: str, accuracy: dict[Quantity, Accuracy]) -> Iterator[Sample]:
    for quantity, figures in accuracy.items():
        labels, reliability = {"quantity": quantity, "window": window}, figures.reliability
        yield "error_samples", labels, figures.n
        yield "error_mean_ratio", labels, figures.mean
        yield "error_stddev_ratio", labels, figures.sd
        yield "error_two_sigma_ratio", labels, figures.two_sigma
        yield "error_normal", labels, figures.normality.normal
        yield "reliability_delta95_ratio", labels, reliability.delta95
        yield "reliability_delta95_upper_ratio", labels, reliability.delta95_upper
        yield "cost323_delta_min_ratio", labels, figures.cost323.delta_min
        for threshold, share in reliability.exceedance.items():
            yield "reliability_exceedance_ratio", labels | {"threshold": threshold}, share
        for name in _INTERVALS:
            interval = getattr(figures, name)
            yield "tolerance_bound_ratio", labels | {"interval": name, "side": "lower"}, interval.lower
            yield "tolerance_bound_ratio", labels | {"interval": name, "side": "upper"}, interval.upper
            yield "tolerance_delta_max_ratio", labels | {"interval": name}, interval.delta_max
