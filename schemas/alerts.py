"""Alerts, and the settings that their thresholds follow from."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

AlertKind = Literal["bias", "traffic", "sensor", "silence", "accuracy"]


class Alert(msgspec.Struct, frozen=True, kw_only=True):
    """One alert of a lane, in event time. `kind`, `sensor` and `raised_us` identify it."""

    kind: AlertKind
    raised_us: int
    since_us: int
    message: str
    cleared_us: int | None = None
    size: float | None = None
    sensor: int | None = None


class AlertSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    false_alarms_per_year: Annotated[float, Meta(gt=0, le=100)] = 0.5
