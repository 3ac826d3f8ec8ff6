"""Error over time, with the alerts and calibrations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ...pipeline.metrology.history import BARRING
from ...schemas.alerts import Alert
from ...schemas.calibration import Calibration
from ...schemas.times import DAY_US, HOUR_US
from .chart import FULL, GREY, INK, ORANGE, PALE_ORANGE, Chart
from .conditions import dots
from .errors import Errors

# Over more days than this before its newest pass, a plot could not show when something happened.
_DAYS = 90
_MOST_ALERTS = 200
# The Python dates that matplotlib labels its ticks with end in the year 9999.
_LAST_DAY = 2_900_000


@dataclass(frozen=True)
class History:
    """What happened beside the valid passes, up to `end_us`."""

    flagged: Errors
    alerts: Sequence[Alert]
    calibrations: Sequence[Calibration]
    end_us: int


def timeline_chart(errors: Errors, timezone: str, history: History | None = None) -> Chart | None:
    if errors.time_us is None or not len(errors.time_us):
        return None
    time_us, first_us, last_us = errors.time_us, int(errors.time_us.min()), int(errors.time_us.max())
    start_us = max(first_us, last_us - _DAYS * DAY_US) if history else first_us
    end_us = max(last_us, history.end_us if history else 0)
    room_us = max((end_us - start_us) // 80, HOUR_US // 12)

    def plot(axes: Any) -> None:
        shown = time_us >= start_us
        dots(axes, time_us[shown] / DAY_US, errors.percent[shown], "valid pass" if history else None)
        if history:
            _flagged(axes, history.flagged, start_us)
            _alerts(axes, history, start_us)
            if days := [one.from_us / DAY_US for one in history.calibrations if one.from_us >= start_us]:
                across = axes.get_xaxis_transform()
                axes.vlines(days, 0, 1, transform=across, color=INK, lw=1.1, ls="--", label="calibration")
        date_axis(axes, (start_us - room_us) / DAY_US, (end_us + room_us) / DAY_US, timezone)
        axes.set(xlabel=f"time ({timezone})", ylabel="error (%)")

    caption = "Each pass as it was weighed at the time, earlier calibrations included." if history else ""
    if start_us > first_us:
        caption += f" Only the {_DAYS} days up to the newest pass are shown."
    return Chart("timeline", "Error over time", caption, FULL, plot)


def date_axis(axes: Any, first_day: float, last_day: float, timezone: str) -> None:
    """Days count from 1970 in UTC, as matplotlib's own do."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    zone, most = ZoneInfo(timezone), max(5, int(1.2 * axes.figure.get_figwidth()))
    ticks = AutoDateLocator(zone, minticks=2, maxticks=most)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    firsts = ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    years = ["", "%Y", "%Y", *["%Y-%m-%d"] * 3]
    axes.set_xlim(min(first_day, _LAST_DAY - 1), min(last_day, _LAST_DAY))
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks, zone, formats, years, firsts))
    axes.xaxis.get_offset_text().set_color(GREY)


def _flagged(axes: Any, flagged: Errors, start_us: int) -> None:
    """One that lies far out is drawn at the edge, so that it does not flatten the rest."""
    if flagged.time_us is None or not (shown := flagged.time_us >= start_us).any():
        return
    days, errors, (low, high) = flagged.time_us[shown] / DAY_US, flagged.percent[shown], axes.get_ylim()
    axes.set_ylim(low, high)
    off = (errors < low) | (errors > high)
    for chosen, marker, label in ((~off, "x", "flagged pass"), (off, "*", "flagged, off the scale")):
        if chosen.any():
            at = days[chosen], np.clip(errors[chosen], low, high)
            axes.plot(*at, marker, ms=5, color=INK, mew=0.9, clip_on=False, label=label)


def _alerts(axes: Any, history: History, start_us: int) -> None:
    recent = [one for one in history.alerts if (one.cleared_us or history.end_us) >= start_us][-_MOST_ALERTS:]
    looks = {
        True: ((0, 1), {"fc": PALE_ORANGE, "ec": ORANGE, "lw": 0.6, "zorder": 0}),
        False: ((0, 0.035), {"color": GREY}),
    }
    for barring, (height, look) in looks.items():
        if some := [one for one in recent if (one.kind in BARRING) == barring]:
            ends_us = [one.cleared_us or max(history.end_us, one.raised_us) for one in some]
            spans = [
                (one.raised_us / DAY_US, (end_us - one.raised_us) / DAY_US)
                for one, end_us in zip(some, ends_us, strict=True)
            ]
            kinds, limits = sorted({one.kind for one in some}), axes.get_ylim()
            label = f"{', '.join(kinds)} alert"
            axes.broken_barh(spans, height, transform=axes.get_xaxis_transform(), label=label, **look)
            axes.set_ylim(limits)
