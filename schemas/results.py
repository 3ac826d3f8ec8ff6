"""The results that `status`, the metrics, the page and the report all read."""

from datetime import datetime
from typing import Literal

import msgspec

from .accuracy import Accuracy, Quantity
from .alerts import AlertKind, TrafficState
from .times import DAY_US

Window = Literal["24h", "7d", "30d"]
# Each ends at the lane's newest vehicle.
WINDOWS_US: dict[Window, int] = {"24h": DAY_US, "7d": 7 * DAY_US, "30d": 30 * DAY_US}


class Outcomes(msgspec.Struct, frozen=True):
    """`read` is the sum of the other four."""

    read: int = 0
    accepted: int = 0
    duplicate: int = 0
    late: int = 0
    rejected: int = 0


class StripState(msgspec.Struct, frozen=True):
    """`gain` is against the lane's other strips, and `noise` a standard deviation as a ratio."""

    sensor: int
    health: str
    gain: float | None
    noise: float | None


class AlertRow(msgspec.Struct, frozen=True):
    station: str
    lane: int
    kind: AlertKind
    sensor: int | None
    raised: datetime
    cleared: datetime | None
    since: datetime
    size: float | None
    message: str


class Enforcement(msgspec.Struct, frozen=True):
    """Whether fines may rest on the lane. A truck must weigh more than its limit × (1 + `margin`)."""

    usable: bool
    margin: float | None
    accuracy_class: str | None = msgspec.field(name="class")
    summary: str
    reasons: list[str]


class LaneStatus(msgspec.Struct, frozen=True, kw_only=True):
    """`accuracy` is over the valid passes since the last calibration; `not_valid` counts the flagged ones among them.

    `alerts` are the active ones. `revised_verdicts` were given, and overturned by evidence that came later.
    """

    station: str
    lane: int
    vehicles: int
    flagged: int
    stray_readings: int
    matches: int
    not_valid: int
    calibration: int
    last_event: datetime | None
    last_reference: datetime | None
    enforcement: Enforcement
    verdicts: dict[str, int]
    revised_verdicts: dict[str, int]
    alerts: list[AlertRow]
    strips: list[StripState]
    traffic: TrafficState | None
    accuracy: dict[Quantity, Accuracy]
    windows: dict[Window, dict[Quantity, Accuracy]]


class Status(msgspec.Struct, frozen=True):
    """`events` counts strip events and vehicle records. `matching` counts the references by what became of them."""

    events: Outcomes
    references: Outcomes
    matching: dict[str, int]
    rejects: dict[str, dict[str, int]]
    lost_messages: int
    lanes: list[LaneStatus]
