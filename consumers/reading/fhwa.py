"""The weight record ("W" card) of the FHWA Traffic Monitoring Guide, 2016: one vehicle a line, in fixed columns."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from ...schemas.problems import WimwatchError
from .cells.units import FOOT_M, POUND_KG

_HEAD = re.compile(
    r"W(?P<state>[ \d]{2})(?P<station>.{6})(?P<direction>[ \d])(?P<lane>[ \d])"
    r"(?P<year>\d{4})(?P<month>[ \d]\d)(?P<day>[ \d]\d)(?P<hour>[ \d]\d)(?P<group>.{2}).{3}"
    r"(?P<gross>[ \d]{6})(?P<axles>[ \d]\d)",
    re.ASCII,
)


def is_card(line: str) -> bool:
    return bool(_HEAD.match(line))


def parse_card(line: str) -> dict[str, str | float]:
    """The card's fields in kg and m, empty where blank. Raises ValueError for a line that is no card."""
    head = _HEAD.match(line)
    if not head:
        raise ValueError('not an FHWA weight record ("W" card)')
    axles, body = int(head["axles"]), line[head.end() :].rstrip()
    if len(body) != 9 * axles - 4 or not re.fullmatch(r"[ 0-9]*", body):
        raise ValueError(f"the card does not hold the loads and spacings of its {axles} axles")
    year, month, day, hour = (int(head[part]) for part in ("year", "month", "day", "hour"))
    card: dict[str, str | float] = {
        "station": head["station"].strip(),
        "lane": head["lane"],
        "time": f"{year:04}-{month:02}-{day:02} {hour:02}:00:00",
        "gross_kg": _measure(head["gross"], POUND_KG),
        "axles": str(axles),
        "state": head["state"],
        "direction": head["direction"],
        "class": head["group"],
    }
    for axle in range(axles):
        card[f"axle{axle + 1}_kg"] = _measure(body[9 * axle : 9 * axle + 5], POUND_KG)
        card[f"spacing{axle + 1}_m"] = _measure(body[9 * axle + 5 : 9 * axle + 9], FOOT_M / 10)
    return card


def _measure(digits: str, unit: float) -> float | str:
    if " " in digits.strip():
        raise ValueError(f'"{digits}" on the card is not a number')
    return int(digits) * unit if digits.strip() else ""


def format_card(
    station: str,
    lane: int,
    local_time: datetime,
    gross_kg: float,
    axles_kg: Sequence[float],
    spacings_m: Sequence[float],
) -> str:
    """One card, without a line end. What is not known is 0: state, direction, class, perhaps a spacing.

    Raises WimwatchError for what does not fit its columns: cutting a name short could merge two stations.
    """
    if len(station) > 6 or not (station.isascii() and station.isprintable()):
        raise WimwatchError(f'station "{station}": an FHWA card holds six ASCII characters. Export to CSV instead.')
    where = f"station {station}, {local_time:%Y-%m-%d %H:%M:%S}"

    def digits(what: str, value: float, width: int) -> str:
        whole = round(value) if math.isfinite(value) else 0
        if not 0 <= whole < 10**width:
            raise WimwatchError(f"{where}: the {what} does not fit an FHWA card. Export to CSV instead.")
        return f"{whole:0{width}}"

    card = f"W00{station:>6}0{digits('lane', lane, 1)}{local_time:%Y%m%d%H}00   "
    card += digits("gross weight", gross_kg / POUND_KG, 6) + digits("axle count", len(axles_kg), 2)
    for axle, load_kg in enumerate(axles_kg):
        if axle:
            card += digits("spacing", 10 * spacings_m[axle - 1] / FOOT_M if axle <= len(spacings_m) else 0, 4)
        card += digits("axle load", load_kg / POUND_KG, 5)
    return card
