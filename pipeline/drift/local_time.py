"""Hours as the station's clock shows them."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ...schemas.vehicles import Ints

# Days since 1970 within which `datetime` works in every time zone.
_KNOWN_DAYS = (-719_000, 2_932_000)


def local_hours(hours: Ints, timezone: str) -> Ints:
    """Adds the zone's offset, in whole hours and as at noon UTC of each day. Sorted hours stay sorted."""
    if timezone == "UTC" or not len(hours):
        return hours
    zone, day = ZoneInfo(timezone), hours // 24
    firsts = np.flatnonzero(np.r_[True, day[1:] != day[:-1]])
    noons_s = (day[firsts].clip(*_KNOWN_DAYS) * 24 + 12) * 3600
    offsets = [
        (datetime.fromtimestamp(noon, zone).utcoffset() or timedelta()).total_seconds() for noon in noons_s.tolist()
    ]
    shift = np.repeat(np.array(offsets, np.int64) // 3600, np.diff(firsts, append=len(hours)))
    return np.maximum.accumulate(hours + shift)
