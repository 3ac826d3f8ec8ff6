"""Figures as people read them. Every output rounds here, so that all agree to the digit."""

from datetime import datetime
from zoneinfo import ZoneInfo

UNDEFINED = "–"


def local_time(time: datetime | None, timezone: str = "UTC") -> str:
    return UNDEFINED if time is None else f"{time.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M %Z}"


def percent(ratio: float | None, signed: bool = False) -> str:
    return UNDEFINED if ratio is None else f"{100 * ratio:{'+' if signed else ''}.2f}%"
