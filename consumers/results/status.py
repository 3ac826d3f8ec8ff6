"""A lane's figures, and the verdict on it in words."""

import numpy as np

from ...pipeline.accuracy.assessment import assess_errors
from ...pipeline.accuracy.cost323 import overall_class
from ...pipeline.accuracy.quantities import errors_by_quantity
from ...pipeline.metrology.history import BARRING
from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.alerts import Alert
from ...schemas.results import WINDOWS_US, AlertRow, Enforcement, LaneStatus
from ...schemas.times import to_datetime
from ...schemas.vehicles import Bools, Passes
from ..store.lanes import Lane
from ..wording import percent
from .lanes import LaneData

ByQuantity = dict[Quantity, Accuracy]
# The figures that have been worked out for a lane's passes, by which of them were counted.
Known = dict[bytes, ByQuantity]


def accuracy_of(passes: Passes, data: LaneData) -> ByQuantity:
    criteria = data.config.criteria
    errors = errors_by_quantity(passes, criteria.group_spacing_m)
    return {
        quantity: assess_errors(some, quantity, data.station.conditions, criteria) for quantity, some in errors.items()
    }


def lane_status(data: LaneData, known: Known | None = None) -> LaneStatus:
    """`known` is used, and left with only what this call needed."""
    books, vehicles, earlier = data.books, data.passes.vehicles, dict(known or {})
    known = {} if known is None else known
    known.clear()

    def figures(chosen: Bools) -> ByQuantity:
        counted = chosen & (vehicles.flags == 0)
        key = np.packbits(counted).tobytes()
        known[key] = known.get(key) or earlier.get(key) or accuracy_of(data.passes.where(counted), data)
        return known[key]

    current = vehicles.calibration == len(data.calibrations)
    accuracy, active = figures(current), [alert for alert in data.alerts if alert.cleared_us is None]
    return LaneStatus(
        station=books.station,
        lane=books.lane,
        vehicles=books.vehicles,
        flagged=books.flagged,
        stray_readings=books.strays + books.open_strays,
        matches=len(vehicles),
        not_valid=int(current.sum()) - accuracy["gross"].n,
        calibration=len(data.calibrations),
        last_event=to_datetime(books.clock_us) if books.clock_us else None,
        last_reference=to_datetime(vehicles.time_us[-1]) if len(vehicles) else None,
        enforcement=_enforcement(data, accuracy, active),
        verdicts=data.verdicts,
        revised_verdicts={"inspect": books.revised_inspect, "overloaded": books.revised_overloaded},
        alerts=[alert_row(books, alert) for alert in active],
        strips=data.strips,
        traffic=data.traffic,
        accuracy=accuracy,
        windows={name: figures(vehicles.time_us > books.clock_us - span) for name, span in WINDOWS_US.items()},
    )


def alert_row(lane: Lane, alert: Alert) -> AlertRow:
    raised, since = to_datetime(alert.raised_us), to_datetime(alert.since_us)
    cleared = None if alert.cleared_us is None else to_datetime(alert.cleared_us)
    return AlertRow(
        lane.station, lane.lane, alert.kind, alert.sensor, raised, cleared, since, alert.size, alert.message
    )


def _enforcement(data: LaneData, accuracy: ByQuantity, active: list[Alert]) -> Enforcement:
    gross, needed = accuracy["gross"], data.station.min_matches
    reasons = [alert.message for alert in active if alert.kind in (*BARRING, "silence")]
    margin = max(gross.extended.upper, 0.0) if gross.n >= needed and gross.extended.upper is not None else None
    if gross.n < needed:
        since = " since its last calibration" if data.calibrations else ""
        reasons.append(f"It needs {needed} valid matched passes{since}, and has {gross.n}. Weigh more trucks.")
    elif margin is None:
        reasons.append(
            "All its errors are the same, so their spread is not known. Check where the references come from."
        )
    summary = f"Can be used for enforcement, with a margin of {percent(margin)} on gross weight."
    if gross.normality.normal is False:
        summary += " Its errors are not normal: check the margin against the distribution-free figures."
    summary = "Cannot be used for enforcement." if reasons else summary
    return Enforcement(not reasons, margin, overall_class(accuracy, data.config.criteria.cost323), summary, reasons)
