"""From the local clock to UTC, through the hour that is missing in spring and the one that is doubled in autumn."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ....schemas.times import MINUTE_US
from ....schemas.vehicles import Bools, Ints

# Rows may be this much out of order, for a lane reports a vehicle when it has left. A longer step is the clock's.
_DISORDER_US = 2 * MINUTE_US


def candidates(local_us: Ints, zone: str) -> tuple[Ints, Ints]:
    """The UTC time before and after a change of the clock: equal as a rule, reversed where the time does not exist."""
    if zone == "UTC":
        return local_us, local_us
    minutes, which = np.unique(local_us // MINUTE_US, return_inverse=True)
    rules, offsets = ZoneInfo(zone), np.empty((2, len(minutes)), np.int64)
    for index, minute in enumerate(minutes.tolist()):
        time = datetime(1970, 1, 1) + timedelta(minutes=minute)
        for fold in (0, 1):
            offsets[fold, index] = (rules.utcoffset(time.replace(fold=fold)) or timedelta()) // timedelta(
                microseconds=1
            )
    return local_us - offsets[0][which], local_us - offsets[1][which]


def in_named_zone(local_us: int, name: str, zone: str) -> list[int]:
    """The UTC times that a local time can be, given the name or abbreviation that stands with it.

    An abbreviation counts only if `zone` has it at that time: CST and IST each mean three things around the world.
    """
    try:
        rules = ZoneInfo(name if "/" in name else zone)
    except (KeyError, ValueError, OSError):
        return []
    times = [
        (datetime(1970, 1, 1) + timedelta(microseconds=local_us)).replace(tzinfo=rules, fold=fold) for fold in (0, 1)
    ]
    early, late = (local_us - (time.utcoffset() or timedelta()) // timedelta(microseconds=1) for time in times)
    fitting = {
        us for us, time in zip((early, late), times, strict=True) if "/" in name or time.tzname() == name.upper()
    }
    return sorted(fitting) if early <= late else []


class RowOrder:
    """Settles the doubled hour by the order of each station's rows, be it oldest first or newest first."""

    def __init__(self) -> None:
        # The station's latest time, and the direction (1 or -1) in which it is passing a doubled hour, or 0.
        self._state: dict[str, tuple[int, int]] = {}

    def settle(self, early: Ints, late: Ints, stations: Sequence[str], which: Ints) -> tuple[Ints, Bools]:
        """The times, and which of them fit neither way."""
        times, open_ = early.copy(), np.zeros(len(early), bool)
        affected = np.isin(which, which[early < late])
        for row in np.flatnonzero(affected).tolist():
            time = self._step(stations[int(which[row])], int(early[row]), int(late[row]))
            times[row], open_[row] = (early[row], True) if time is None else (time, False)
        last = np.full(len(stations), -1)
        np.maximum.at(last, which[~affected], np.flatnonzero(~affected))
        self._state |= {stations[index]: (int(early[last[index]]), 0) for index in np.flatnonzero(last >= 0).tolist()}
        return times, open_

    def _step(self, station: str, early: int, late: int) -> int | None:
        if early >= late:
            self._state[station] = early, 0
            return early
        previous, direction = self._state.get(station, (early, 0))
        if not direction or abs(previous - early) > 24 * (late - early):
            direction = -1 if previous > late else 1
        for time in (early, late)[::direction]:
            if direction * (time - previous) >= -_DISORDER_US:
                self._state[station] = (max if direction > 0 else min)(time, previous), direction
                return time
        return None
