"""What the page and the report say first of a lane: the verdict, what qualifies it, and the main figures."""

from ...schemas.accuracy import Accuracy
from ...schemas.results import Enforcement, LaneStatus
from ..tables.table import or_undefined
from ..wording import percent
from .blocks import Tile, Tiles, Verdict

_DEMO_STATION = "Simulated"


def is_simulated(station: str) -> bool:
    return station == _DEMO_STATION


def lane_name(station: str, lane: int) -> str:
    return f"Station {station}, lane {lane}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def network_summary(usable: int, lanes: int) -> str:
    if lanes == 1:
        return f"The lane {'can' if usable else 'cannot'} be used for enforcement."
    if usable == lanes:
        return f"All {lanes:,} lanes can be used for enforcement."
    return f"{lanes - usable:,} of {lanes:,} lanes cannot be used for enforcement."


def verdict_of(enforcement: Enforcement, cautions: list[str]) -> Verdict:
    tone = "bad" if not enforcement.usable else "warn" if cautions else "good"
    return Verdict(tone, enforcement.summary, enforcement.reasons, cautions)


def figure_tiles(enforcement: Enforcement, gross: Accuracy, *more: Tile) -> Tiles:
    in_force = "none yet" if enforcement.margin is None else "on gross weight" if enforcement.usable else "not in force"
    return Tiles(
        [
            Tile("Class", or_undefined(enforcement.accuracy_class), f"COST 323, {gross.cost323.conditions}"),
            Tile("Margin", percent(enforcement.margin), in_force),
            Tile("Bias", percent(gross.mean, signed=True), "mean gross error"),
            Tile("δ0.95", percent(gross.reliability.delta95), "5% of errors exceed it"),
            *more,
        ]
    )


def passes_tile(status: LaneStatus) -> Tile:
    since = f"since calibration {status.calibration}" if status.calibration else "never calibrated"
    return Tile("Valid passes", f"{status.accuracy['gross'].n:,}", since)


def severity(status: LaneStatus, stale: bool, doubtful: bool) -> tuple[bool | float, ...]:
    """Sorts the worst lane first: not usable, with an alert, without data, in doubt, then by the widest margin."""
    enforcement = status.enforcement
    return enforcement.usable, not status.alerts, not stale, not doubtful, -(enforcement.margin or 0)


def not_normal(status: LaneStatus) -> bool:
    return any(found.normality.normal is False for found in status.accuracy.values())


def warnings_for(station: str, clock_warnings: list[str]) -> list[str]:
    """Those that name the station, or none."""
    return [words for words in clock_warnings if words.startswith((f"Station {station}: ", "The "))]
