"""Figures as people read them. Every output rounds here, so that all agree to the digit."""

from datetime import datetime
from zoneinfo import ZoneInfo

from ..schemas.results import Outcomes

UNDEFINED = "–"


def local_time(time: datetime | None, timezone: str = "UTC") -> str:
    return UNDEFINED if time is None else f"{time.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M %Z}"


def percent(ratio: float | None, signed: bool = False) -> str:
    return UNDEFINED if ratio is None else f"{100 * ratio:{'+' if signed else ''}z.2f}%"


def outcome_words(read: Outcomes) -> str:
    others = {"duplicate": read.duplicate, "late": read.late, "rejected": read.rejected}
    return ", ".join([f"{read.accepted:,} accepted", *(f"{count:,} {name}" for name, count in others.items() if count)])
