"""How old a lane's last event is by the wall clock. Verdicts go by event time, so they cannot see a dead feed."""

from dataclasses import dataclass

from ...schemas.times import DAY_US, HOUR_US, MINUTE_US
from ..report.headline import is_simulated
from ..store.lanes import Lane
from ..wording import UNDEFINED

# The same as in deploy/prometheus/rules.yml.
_STALE_US, _AHEAD_US = 2 * HOUR_US, 10 * MINUTE_US


@dataclass(frozen=True)
class Freshness:
    """`label` and `caution` are empty while the feed looks alive."""

    age: str
    label: str = ""
    caution: str = ""


def lane_now_us(lane: Lane, wall_us: int) -> int:
    """The demo's clock is its own, so there an age counts from when events last arrived."""
    return lane.clock_us + wall_us - lane.touched_us if is_simulated(lane.station) and lane.touched_us else wall_us


def freshness_of(lane: Lane, wall_us: int) -> Freshness:
    if not lane.clock_us:
        return Freshness(UNDEFINED)
    age_us = lane_now_us(lane, wall_us) - lane.clock_us
    if age_us > _STALE_US:
        words = f"The last event was {age_words(age_us)}. This verdict is as of then: check that the feed is alive."
        return Freshness(age_words(age_us), "No recent data", words)
    if age_us < -_AHEAD_US:
        words = f"The last event is dated {age_words(age_us)}. Check the station's clock and time zone."
        return Freshness(age_words(age_us), "Clock ahead", words)
    return Freshness(age_words(age_us))


def age_words(age_us: int) -> str:
    size = abs(age_us)
    if size < MINUTE_US:
        return "just now"
    unit_us, unit = (
        (MINUTE_US, "min") if size < 2 * HOUR_US else (HOUR_US, "h") if size < 2 * DAY_US else (DAY_US, "days")
    )
    return f"{size // unit_us:,} {unit} {'ago' if age_us > 0 else 'ahead'}"
