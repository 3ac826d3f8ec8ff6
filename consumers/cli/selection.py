"""Turns the options that choose lanes and times into what they mean in the store."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from ...schemas.problems import WimwatchError
from ...schemas.times import to_us

if TYPE_CHECKING:
    from ..store.lanes import Lane, Lanes

_TIME = "A date or an RFC 3339 time; UTC unless it has an offset."
FromOption = Annotated[str | None, typer.Option("--from", metavar="TIME", help=f"From this time on. {_TIME}")]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Up to this time, which is left out.")]


def chosen_lanes(lanes: "Lanes", station: str | None, lane: int | None) -> "list[Lane]":
    chosen = lanes.select(station, lane)
    if not chosen and (station, lane) != (None, None):
        raise WimwatchError("the store has no such lane. `wimwatch status` lists those that it has.")
    return chosen


def time_us(text: str, flag: str) -> int:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(
            f'"{text}" is not a time such as 2026-06-03 or 2026-06-03T08:00+02:00', param_hint=flag
        ) from None
    return to_us(time if time.tzinfo else time.replace(tzinfo=UTC))


def span_us(start: str | None, end: str | None) -> tuple[int, int]:
    """Both ends belong to it."""
    return time_us(start, "--from") if start else 0, time_us(end, "--to") - 1 if end else 2**62
