"""Works out a lane's alerts and verdicts again when its evidence has changed.

Both are pure functions of what is stored, so a review can wait while a worker catches up, and end the same.
"""

import time
from collections.abc import Callable
from functools import cache

from ...pipeline.drift.bias import bias_alerts
from ...pipeline.drift.silence import silence_alerts
from ...pipeline.drift.standing import accuracy_alerts
from ...pipeline.drift.traffic import watch_traffic
from ...pipeline.metrology.history import BARRING, barred_from_us, verdicts_as_of
from ...schemas.alerts import Alert
from ...schemas.times import HOUR_US
from ...schemas.vehicles import Passes
from ..store import drift, verdicts
from ..store.claims import read_passes
from ..store.database import now_us
from ..store.lanes import Lane, Lanes, read_calibrations
from .changes import Changes

# The lanes to review, each with the network's hour.
Due = list[tuple[Lane, int]]


def due_for_review(lanes: Lanes, settled: Callable[[Lane], bool]) -> Due:
    """`settled` says that nothing waits to be read for a lane. Only then can its silence be real."""
    network_us, due = _network_clock(lanes), []
    for lane in lanes:
        hour = network_us(lane) // HOUR_US if settled(lane) else lane.silent_hour
        hour = hour if hour > lane.hour + 1 else 0
        if lane.clock_us and (
            lane.judge_from_us is not None or (lane.hour, hour) != (lane.reviewed_hour, lane.silent_hour)
        ):
            due.append((lane, hour))
    return sorted(due, key=lambda entry: entry[0].judge_from_us is None)


def review(changes: Changes, due: Due, budget_s: float) -> None:
    """The lanes that the time does not suffice for stay due."""
    deadline = time.monotonic() + budget_s
    for lane, silent_hour in due:
        passes = cache(lambda lane=lane: read_passes(changes.db, lane.id))
        alerts = drift.read_alerts(changes.db, lane.id)
        if (lane.hour, silent_hour) != (lane.reviewed_hour, lane.silent_hour):
            lane.reviewed_hour, lane.silent_hour, lane.reviews = lane.hour, silent_hour, lane.reviews + 1
            alerts = _replace_alerts(changes, lane, alerts, _alerts(changes, lane, passes()))
        if lane.judge_from_us is not None:
            _judge(changes, lane, lane.judge_from_us, passes, alerts)
            lane.judge_from_us = None
        if time.monotonic() > deadline:
            return


def _alerts(changes: Changes, lane: Lane, passes: Passes) -> list[Alert]:
    config, station = changes.config, changes.config.station(lane.station)
    starts_us = [calibration.from_us + 1 for calibration in read_calibrations(changes.db, [lane.id])[lane.id]]
    hours, sums = drift.read_tallies(changes.db, lane.id)
    # The start of the hour, so that the result does not depend on when within it the review falls.
    clock_us, network_us = lane.hour * HOUR_US, max(lane.hour, lane.silent_hour) * HOUR_US
    watch = watch_traffic(hours, sums, clock_us, starts_us, station.timezone, config.alerts)
    drift.keep_traffic(changes.db, lane.id, watch.state)
    past = hours < lane.hour
    return [
        *bias_alerts(passes, starts_us, config.alerts),
        *watch.alerts,
        *silence_alerts(hours[past], sums[past, 0], clock_us, network_us, station.timezone, config.alerts),
        *accuracy_alerts(passes, clock_us, starts_us, station, config),
    ]


def _replace_alerts(changes: Changes, lane: Lane, stored: list[Alert], found: list[Alert]) -> list[Alert]:
    old = {(alert.kind, alert.raised_us): alert for alert in stored if alert.kind != "sensor"}
    new = {(alert.kind, alert.raised_us): alert for alert in found}
    for key in sorted(old.keys() | new.keys()):
        before, after = old.get(key), new.get(key)
        if before == after:
            continue
        if after:
            drift.keep_alerts(changes.db, lane.id, [after])
        elif before:
            drift.drop_alerts(changes.db, lane.id, [before])
        versions = [alert for alert in (before, after) if alert]
        changes.alerts.append((lane, versions[-1], after is not None))
        if key[0] in BARRING and (
            len(versions) == 1 or len({(barred_from_us(one), one.cleared_us) for one in versions}) > 1
        ):
            lane.judge_again(min(map(barred_from_us, versions)))
    return found


def _judge(changes: Changes, lane: Lane, from_us: int, passes: Callable[[], Passes], alerts: list[Alert]) -> None:
    rows = verdicts.read_overweight(changes.db, lane.id, from_us)
    if len(rows):
        limits = changes.config.criteria.group_spacing_m, changes.config.station(lane.station).min_matches
        codes, margins = verdicts_as_of(
            rows["time_us"], rows["calibration"], rows["ratios"], rows["gross_limit_kg"], passes(), alerts, *limits
        )
        changed = verdicts.keep_verdicts(changes.db, lane, rows, codes, margins)
        changes.judged.append((lane, changed[["time_us", "serial"]].tolist()))


def _network_clock(lanes: Lanes) -> Callable[[Lane], int]:
    """The event time against which a lane is silent: its own station's, or one that two other stations have reached.

    So one station whose clock jumps ahead silences no other. A lone other station is believed up to the wall clock.
    """
    stations: dict[str, int] = {}
    for lane in lanes:
        stations[lane.station] = max(stations.get(lane.station, 0), lane.clock_us)
    newest, wall_us = sorted(stations.items(), key=lambda entry: -entry[1])[:3], now_us()

    def clock_us(lane: Lane) -> int:
        others = [time_us for name, time_us in newest if name != lane.station][:2]
        believed = len(others) == 2 or (others and (others[0] <= wall_us or lane.clock_us > wall_us))
        return max(stations[lane.station], others[-1] if believed else 0)

    return clock_us
