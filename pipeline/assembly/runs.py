"""Puts a lane's events in time order, one by one as they arrive, so that no batch boundary can change the result.

A lane has no single clock that only moves forward. Events that are near each other in time form a run; a jump, to
either side, starts another. Live traffic, yesterday's buffer and a wrong date thus never make each other late.
"""

from ..compiled import compiled, compiled_entry, inlined, typed
from .grouping import settle
from .layout import DUPLICATE, LATE, MAX_OPEN_EVENTS, OPEN, Array, Found, Row, Scratch, Table

NEVER_US = typed(2**62)
# A run with this many events is traffic, not a wrong date, and proves that the run before it is over.
_CONFIRMING_EVENTS = 4
# A run that this many events of the lane have passed by is over too.
_ABANDONED_AFTER = 20_000
# Most vehicles have left the strips after the first of these times; for the others we look again after the second.
_FIRST_TRY_US, _RETRY_US = 2_000_000, 700_000


@compiled_entry
def admit(
    events: Table, carried: int, runs: Table, queues: Table, array: Array, work: Scratch, found: Found, silent_us: int
) -> None:
    """Takes the events after the `carried` ones. With `silent_us` above -1, nothing has come for so long since."""
    for number in range(len(runs)):
        runs[number]["size"] = 0
    for index in range(carried):
        run = runs[events[index]["run"]]
        queues[events[index]["run"], run["size"]], run["size"] = index, run["size"] + 1
    for index in range(carried, len(events)):
        _admit_one(events, index, runs, queues, array, work, found)
    for number in range(len(runs) if silent_us >= 0 else 0):
        run = runs[number]
        if run["size"]:
            waiting = run["used"] == found.progress[0]["arrivals"] and silent_us < NEVER_US
            horizon_us = run["newest_us"] + silent_us - array.allowance_us if waiting else NEVER_US
            settle(events, queues[number], run, horizon_us, array, work, found)


@inlined
def _admit_one(
    events: Table, index: int, runs: Table, queues: Table, array: Array, work: Scratch, found: Found
) -> None:
    event, progress = events[index], found.progress[0]
    time_us, number = event["time_us"], _run_of(events, event["time_us"], runs, queues, array)
    progress["arrivals"] += 1
    if number < 0:
        number = _least_needed(runs)
        _close(events, queues[number], runs[number], array, work, found)
        _open(runs[number], time_us, progress["frontier_us"])
    run, queue = runs[number], queues[number]
    run["used"], event["run"], event["behind"] = progress["arrivals"], number, run["behind"]
    event["fate"] = _enqueue(events, index, queue, run, array)
    if event["fate"] != OPEN:
        return
    # Only two events in a row move the head, so that one wrong time cannot make its neighbours late.
    run["head_us"], run["previous_us"] = max(run["head_us"], min(time_us, run["previous_us"])), time_us
    run["newest_us"], run["seen"] = max(run["newest_us"], time_us), run["seen"] + 1
    progress["frontier_us"] = max(progress["frontier_us"], time_us)
    if run["seen"] == _CONFIRMING_EVENTS:
        _close_earlier(events, number, runs, queues, array, work, found)
    if run["size"] == MAX_OPEN_EVENTS:
        _close(events, queue, run, array, work, found)
    elif run["head_us"] - array.allowance_us > run["retry_us"]:
        settle(events, queue, run, run["head_us"] - array.allowance_us - 1, array, work, found)
        _forget_settled(events, queue, run, array)


@inlined
def _run_of(events: Table, time_us: int, runs: Table, queues: Table, array: Array) -> int:
    """The latest run that reaches this time, or -1."""
    best, reach_us = -1, array.allowance_us + int(array.quiet_s * 1e6)
    for number in range(len(runs)):
        run = runs[number]
        if run["seen"] and time_us <= run["newest_us"] + reach_us:
            queued = run["size"] > 0 and time_us >= events[queues[number, 0]]["time_us"]
            if (queued or time_us >= run["head_us"] - array.allowance_us) and (
                best < 0 or run["head_us"] > runs[best]["head_us"]
            ):
                best = number
    return best


@inlined
def _enqueue(events: Table, index: int, queue: Table, run: Row, array: Array) -> int:
    """Inserts the event in order of time and strip, unless it is a repeat or late, and gives its fate."""
    time_us, strip, place = events[index]["time_us"], events[index]["strip"], run["size"]
    while place:
        before = events[queue[place - 1]]
        if before["time_us"] == time_us and before["strip"] == strip:
            return DUPLICATE
        if before["time_us"] < time_us or (before["time_us"] == time_us and before["strip"] < strip):
            break
        place -= 1
    if time_us < run["head_us"] - array.allowance_us:
        return LATE
    for later in range(run["size"], place, -1):
        queue[later] = queue[later - 1]
    queue[place], run["size"] = index, run["size"] + 1
    return OPEN


@compiled
def _forget_settled(events: Table, queue: Table, run: Row, array: Array) -> None:
    settled = 0
    while settled < run["size"] and events[queue[settled]]["fate"] != OPEN:
        settled += 1
    run["size"] -= settled
    for place in range(run["size"]):
        queue[place] = queue[place + settled]
    oldest_us = events[queue[0]]["time_us"] if run["size"] else run["head_us"]
    run["retry_us"] = max(oldest_us + _FIRST_TRY_US, run["head_us"] - array.allowance_us + _RETRY_US)


@compiled
def _close_earlier(
    events: Table, confirmed: int, runs: Table, queues: Table, array: Array, work: Scratch, found: Found
) -> None:
    """Closes the confirmed run before this one, what lies between them, and whatever was abandoned; oldest first."""
    head_us, from_us, latest_us = runs[confirmed]["head_us"], -NEVER_US, -NEVER_US
    for run in runs:
        if run["seen"] >= _CONFIRMING_EVENTS:
            latest_us = max(latest_us, run["head_us"])
            if run["head_us"] < head_us:
                from_us = max(from_us, run["head_us"])
    while True:
        oldest = -1
        for number in range(len(runs)):
            run = runs[number]
            abandoned = found.progress[0]["arrivals"] - run["used"] > _ABANDONED_AFTER and run["head_us"] != latest_us
            over = run["seen"] > 0 and (from_us <= run["head_us"] < head_us or abandoned)
            if over and (oldest < 0 or run["head_us"] < runs[oldest]["head_us"]):
                oldest = number
        if oldest < 0:
            return
        _close(events, queues[oldest], runs[oldest], array, work, found)


@compiled
def _least_needed(runs: Table) -> int:
    """A free run; else the longest unused, among the unconfirmed if there are any."""
    best, best_rank = 0, NEVER_US
    for number in range(len(runs)):
        run = runs[number]
        rank = run["used"] + (run["seen"] >= _CONFIRMING_EVENTS) * 2**50 if run["seen"] else -1
        if rank < best_rank:
            best, best_rank = number, rank
    return best


@compiled
def _open(run: Row, time_us: int, frontier_us: int) -> None:
    run["head_us"], run["newest_us"], run["previous_us"] = time_us, time_us, time_us
    run["retry_us"], run["behind"] = time_us + _FIRST_TRY_US, time_us < frontier_us
    run["doubt_us"], run["clear_us"], run["stopped_us"] = 0, 0, 0


@compiled
def _close(events: Table, queue: Table, run: Row, array: Array, work: Scratch, found: Found) -> None:
    if run["size"]:
        settle(events, queue, run, NEVER_US, array, work, found)
    run["seen"], run["size"] = 0, 0
