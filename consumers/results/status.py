"""A lane's figures, and the verdict on it in words."""

from functools import lru_cache

import numpy as np

from ...pipeline.accuracy.assessment import assess_errors
from ...pipeline.accuracy.cost323 import overall_class
from ...pipeline.accuracy.quantities import errors_by_quantity
from ...pipeline.metrology.history import BARRING, REACH
from ...pipeline.metrology.skew import running_floor
from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.alerts import Alert
from ...schemas.criteria import WORST_CLASS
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
        enforcement=_enforcement(data, accuracy, active, current & (vehicles.flags == 0)),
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


def _enforcement(data: LaneData, accuracy: ByQuantity, active: list[Alert], counted: Bools) -> Enforcement:
    gross, needed, criteria = accuracy["gross"], data.station.min_matches, data.config.criteria
    reasons = [alert.message for alert in active if alert.kind in (*BARRING, "silence")]
    margin, accuracy_class = None, overall_class(accuracy, criteria.cost323)
    if gross.n < needed:
        since = " since its last calibration" if data.calibrations else ""
        reasons.append(f"It needs {needed} valid matched passes{since}, and has {gross.n}. Weigh more trucks.")
    elif gross.extended.upper is None:
        reasons.append("All its errors are the same, so their spread is not known. Check the references.")
    else:
        margin = max(gross.extended.upper, _floor(data.passes.error[counted].tobytes()), 0.0)
    if accuracy_class == WORST_CLASS:
        reasons.append(f"Its class is {WORST_CLASS}: the errors are beyond every tolerance. Check the matches.")
    if reasons:
        return Enforcement(False, margin, accuracy_class, "Cannot be used for enforcement.", reasons)
    summary = f"Can be used for enforcement, with a margin of {percent(margin)} on gross weight."
    heaviest_kg = float(data.passes.reference_kg[counted].max())
    if REACH * heaviest_kg < max(limit.kg for limit in criteria.limits.gross):
        summary += f" That holds only for limits up to {REACH * heaviest_kg:,.0f} kg: weigh heavier trucks."
    if gross.normality.normal is False:
        summary += " Its errors are not normal: check the margin against the distribution-free figures."
    return Enforcement(True, margin, accuracy_class, summary, [])


@lru_cache(maxsize=2048)
def _floor(errors: bytes) -> float:
    return float(running_floor(np.frombuffer(errors))[-1])
