"""When to show the vehicles that are still open.

Only a later event can close a vehicle, and before a quiet night none comes. So the wall clock decides when to store
a preview: what the open events come to if nothing follows. The next event replaces it, so no final result
depends on it.
"""

from ...pipeline.assembly.assemble import array_of
from ...pipeline.assembly.runs import NEVER_US
from ...schemas.config import Config
from ...schemas.state import LaneState
from ...schemas.times import SECOND_US
from ..store.lanes import Lane, LaneKey, Lanes

# Another worker's lane is ours to preview once it has been left for this long: that worker may be gone.
_LEFT_US = 20 * SECOND_US
_INTERVAL_US = SECOND_US // 2


class Previews:
    def __init__(self, config: Config, shared: bool) -> None:
        self._config, self._shared = config, shared
        self._revisions: dict[LaneKey, int] = {}
        self._shown: dict[LaneKey, tuple[int, int]] = {}

    def due(self, lanes: Lanes, now_us: int) -> list[Lane]:
        waiting = (lane for lane in lanes if not lane.previewed and self.is_ours(lane, now_us))
        return [lane for lane in waiting if now_us - self._shown.get(lane.key, (0, 0))[0] >= _INTERVAL_US]

    def is_ours(self, lane: Lane, now_us: int) -> bool:
        return not self._shared or self._revisions.get(lane.key) == lane.revision or now_us - lane.touched_us > _LEFT_US

    def silence_us(self, lane: Lane, state: LaneState, arrived: bool, now_us: int) -> int:
        """What was shown stays shown, although the event that ends a silence is seldom quite as late as it."""
        array, frontier_us = array_of(self._config.station(lane.station)), state.assembly.frontier_us
        longest_us = array.allowance_us + round(2 * array.quiet_s * SECOND_US)
        silent_us = 0 if arrived else max(now_us - lane.touched_us, 0)
        silent_us = min(max(silent_us, self._shown.get(lane.key, (0, 0))[1] - frontier_us), longest_us)
        self._revisions[lane.key] = lane.revision + arrived
        self._shown[lane.key] = now_us, frontier_us + min(silent_us, array.allowance_us + 3 * SECOND_US)
        return NEVER_US if silent_us == longest_us else silent_us
