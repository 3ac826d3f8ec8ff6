"""Turns a change in a strip's health into a `sensor` alert."""

from ...schemas.alerts import Alert
from .model import HEALTH, Row

_WHAT = {
    "dead": "is dead: it misses {size:.0%} of the axles. Check its cable and its amplifier channel.",
    "stuck": "is stuck: it reports the same load for every axle. Restart or replace its amplifier channel.",
    "noisy": "is noisy: its readings scatter by {size:.0%}. Look for water in the connector and a loose strip.",
    "drifting": "has moved by {size:+.1%} against the other strips. Look at the strip and the pavement around it; "
    "if it was replaced, calibrate the lane to take it back.",
}


def sensor_alert(change: Row) -> Alert:
    sensor, size = int(change["strip"]) + 1, float(change["size"])
    return Alert(
        kind="sensor",
        sensor=sensor,
        raised_us=int(change["raised_us"]),
        since_us=int(change["since_us"]),
        cleared_us=int(change["time_us"]) if change["cleared"] else None,
        size=size,
        message=f"Strip {sensor} {_WHAT[HEALTH[change['health']]].format(size=size)} It is left out until it recovers.",
    )
