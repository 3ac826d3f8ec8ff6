"""Alerts, the settings that their thresholds follow from, and what a lane has learned from its traffic."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

AlertKind = Literal["bias", "traffic", "sensor", "silence", "accuracy"]

# How the false-alarm rate is shared out. `accuracy` states a fact about the matches and so has no false alarms.
_SHARE_OF_FALSE_ALARMS = {"bias": 0.3, "traffic": 0.4, "sensor": 0.2, "silence": 0.1}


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
    """The `[alerts]` section. Sizes are ratios, and below 0.5 so that 2 written for 2% is refused."""

    false_alarms_per_year: Annotated[float, Meta(ge=1e-6, le=100)] = 0.5
    # Half the gross tolerance of the best class of COST 323.
    smallest_bias: Annotated[float, Meta(gt=0, lt=0.5)] = 0.025
    smallest_traffic_drift: Annotated[float, Meta(gt=0, lt=0.5)] = 0.03
    max_reference_age_days: Annotated[float, Meta(gt=0, le=36_500)] = 90.0

    def false_alarms_of(self, kind: AlertKind) -> float:
        """The false alerts of one kind that a lane may have in a year."""
        return self.false_alarms_per_year * _SHARE_OF_FALSE_ALARMS.get(kind, 0.0)


class Indicator(msgspec.Struct, frozen=True, kw_only=True):
    """A load in ordinary traffic that follows the lane's scale. Values are ratios to its learned level.

    `spread` is the standard deviation of a usual day, `weight` the share in the lane's estimate, and `deviation` the
    value over the last 24 hours. `daily` lines up with `TrafficState.days`.
    """

    name: str
    label: str
    vehicles_per_day: float
    spread: float | None
    weight: float
    deviation: float | None
    daily: tuple[float | None, ...]


class TrafficState(msgspec.Struct, frozen=True, kw_only=True):
    """What ordinary traffic says of a lane's scale. All sizes are ratios.

    `detectable_drift` is the smallest step that is caught within a day in 95% of cases, and `estimate` the drift over
    the last 24 hours; both are None while learning and where a day has too few vehicles. `days` are dates at the
    station, and `daily` the estimate on each.
    """

    learning: bool = True
    days_learned: int = 0
    days_needed: int
    detectable_drift: float | None = None
    estimate: float | None = None
    days: tuple[str, ...] = ()
    daily: tuple[float | None, ...] = ()
    indicators: tuple[Indicator, ...] = ()
