"""The figures of a nightly report. They are its JSON, and the HTML and PDF only put them into words."""

from collections import Counter
from datetime import date, datetime

import msgspec
from sqlalchemy import Connection

from ...pipeline.accuracy.quantities import errors_by_quantity
from ...pipeline.accuracy.standards import Standards, side_by_side
from ...pipeline.metrology.budget import Budget
from ...pipeline.metrology.history import barred_from_us
from ...pipeline.metrology.lane_budget import lane_budget
from ...pipeline.metrology.verdicts import OVERLOADED
from ...schemas.accuracy import Quantity
from ...schemas.alerts import TrafficState
from ...schemas.calibration import Calibration
from ...schemas.results import AlertRow, Enforcement, LaneStatus, StripState
from ...schemas.times import to_datetime
from ...schemas.vehicles import flag_names
from ..results.lanes import LaneData
from ..results.status import ByQuantity, accuracy_of, alert_row, lane_status
from ..store.days import count_by_hour, count_by_verdict
from ..store.lanes import Lanes
from .day import Day, days_with_data, lane_until
from .headline import is_simulated
from .lane_tables import measured
from .omissions import Omissions, read_omissions


class DayFigures(msgspec.Struct, frozen=True):
    """`accuracy` is over the day's valid passes, each as it was weighed. `flags` counts vehicles by flag."""

    start: datetime
    end: datetime
    hours: float
    vehicles: int
    flagged: int
    flags: dict[str, int]
    vehicles_by_hour: list[int]
    matches: int
    not_valid: int
    accuracy: ByQuantity


class DayBefore(msgspec.Struct, frozen=True):
    enforcement: Enforcement
    accuracy: ByQuantity
    calibration: int
    vehicles: int


class Now(msgspec.Struct, frozen=True):
    """What the store knows only as of the moment when the report is made.

    `verdicts` are on the day's vehicles. `later_alerts` were raised after the day, with an onset before its end.
    `days_with_data` is filled in when the day has none.
    """

    verdicts: dict[str, int]
    later_alerts: list[AlertRow]
    strips: list[StripState]
    traffic: TrafficState | None
    days_with_data: list[tuple[date, date]]


class LaneReport(msgspec.Struct, frozen=True, kw_only=True):
    """As of the end of the day. What `status` also has bears the same name; `alerts` stood at some time of the day."""

    station: str
    lane: int
    timezone: str
    simulated: bool
    enforcement: Enforcement
    vehicles: int
    matches: int
    not_valid: int
    calibration: int
    last_event: datetime | None
    last_reference: datetime | None
    accuracy: ByQuantity
    day: DayFigures
    day_before: DayBefore
    standards: dict[Quantity, Standards]
    budget: Budget | None
    alerts: list[AlertRow]
    left_out: Omissions
    calibrations: list[Calibration]
    now: Now


class Findings(msgspec.Struct, frozen=True):
    """`data` and `status` are the lane as of the end of the day."""

    report: LaneReport
    data: LaneData
    status: LaneStatus
    day: Day


def findings_of(db: Connection, lanes: Lanes, whole: LaneData, day: Day) -> Findings:
    data = lane_until(db, whole, day.end_us)
    status, figures = lane_status(data), _day_figures(db, data, day)
    shared = ("station", "lane", "enforcement", "vehicles", "matches", "not_valid", "calibration", "accuracy")
    report = LaneReport(
        **{name: getattr(status, name) for name in (*shared, "last_event", "last_reference")},
        timezone=day.timezone,
        simulated=is_simulated(status.station),
        day=figures,
        day_before=_day_before(db, whole, day.shifted(-1)),
        standards=_standards(data, status.accuracy),
        budget=lane_budget(data.current, data.station, data.config.criteria),
        alerts=[alert_row(data.books, one) for one in data.alerts if (one.cleared_us or day.end_us) >= day.start_us],
        left_out=read_omissions(db, lanes, data, day.end_us),
        calibrations=data.calibrations,
        now=_now(db, whole, day, figures),
    )
    return Findings(report, data, status, day)


def _day_figures(db: Connection, data: LaneData, day: Day) -> DayFigures:
    by_hour, by_flag, flagged = [0] * day.begun_hours, Counter[str](), 0
    for hour, flags, count in count_by_hour(db, data.books.id, day.start_us, day.end_us):
        by_hour[hour] += count
        by_flag.update(dict.fromkeys(flag_names(flags), count))
        flagged += count * bool(flags)
    passes = data.passes.where(data.passes.vehicles.time_us >= day.start_us)
    return DayFigures(
        start=to_datetime(day.start_us),
        end=to_datetime(day.end_us),
        hours=day.hours,
        vehicles=sum(by_hour),
        flagged=flagged,
        flags=dict(sorted(by_flag.items())),
        vehicles_by_hour=by_hour,
        matches=len(passes),
        not_valid=len(passes) - len(passes.valid()),
        accuracy=accuracy_of(passes.valid(), data),
    )


def _day_before(db: Connection, whole: LaneData, day: Day) -> DayBefore:
    status = lane_status(lane_until(db, whole, day.end_us))
    vehicles = sum(count for *_, count in count_by_hour(db, whole.books.id, day.start_us, day.end_us))
    return DayBefore(status.enforcement, status.accuracy, status.calibration, vehicles)


def _standards(data: LaneData, accuracy: ByQuantity) -> dict[Quantity, Standards]:
    criteria = data.config.criteria
    errors = errors_by_quantity(data.current, criteria.group_spacing_m)
    return {
        quantity: side_by_side(errors[quantity], quantity, data.station.conditions, criteria, accuracy=found)
        for quantity, found in measured(accuracy).items()
    }


def _now(db: Connection, whole: LaneData, day: Day, figures: DayFigures) -> Now:
    judged = count_by_verdict(db, whole.books.id, day.start_us, day.end_us)
    above, overloaded = sum(judged.values()), judged.get(OVERLOADED, 0)
    verdicts = {
        "compliant": figures.vehicles - figures.flagged - above,
        "inspect": figures.flagged + above - overloaded,
        "overloaded": overloaded,
    }
    later = [alert_row(whole.books, one) for one in whole.alerts if barred_from_us(one) < day.end_us <= one.raised_us]
    days = [] if figures.vehicles else days_with_data(db, whole.books.id, day.timezone)
    return Now(verdicts, later, whole.strips, whole.traffic, days)
