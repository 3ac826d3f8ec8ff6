"""Each lane's books, the pipeline's state for it, and its calibrations."""

from collections.abc import Iterator, Sequence

import msgspec
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.calibration import Calibration
from ...schemas.state import LaneState
from ...schemas.times import DAY_US, HOUR_US
from ...schemas.vehicles import Ints
from . import tables
from .database import in_parts, now_us, upsert

LaneKey = tuple[str, int]
UNREVIEWED = -1
# A station's clock may run this far ahead of ours and still be believed.
_CLOCK_AHEAD_US = HOUR_US // 6
_LEAP_US, _VEHICLES_FOR_A_LEAP = 7 * DAY_US, 20


class Lane(msgspec.Struct):
    id: int
    station: str
    lane: int
    # Count the changes to the state and calibrations, to anything that readers show, to the matches and to the alerts.
    revision: int = 0
    edition: int = 0
    passes_edition: int = 0
    reviews: int = 0
    # When events last came, and whether the vehicles that are still open have all been previewed since.
    touched_us: int = 0
    previewed: int = 1
    # The end of the newest vehicle, of the newest that was not in the future, and of the last to arrive.
    newest_us: int = 0
    past_us: int = 0
    latest_us: int = 0
    clock_us: int = 0
    chunks: int = 0
    # These include the preview.
    vehicles: int = 0
    flagged: int = 0
    strays: int = 0
    matches: int = 0
    # Valid vehicles above a limit, their standing verdicts, and the verdicts that later evidence has overturned.
    overweight: int = 0
    inspect: int = 0
    overloaded: int = 0
    revised_inspect: int = 0
    revised_overloaded: int = 0
    # The preview's vehicles, and the outcomes of its events, which the store's counters do not hold yet.
    open_vehicles: int = 0
    open_accepted: int = 0
    open_duplicate: int = 0
    open_late: int = 0
    open_strays: int = 0
    # Alerts are worked out up to these hours of the lane and of the network; verdicts, up to that time.
    reviewed_hour: int = UNREVIEWED
    silent_hour: int = 0
    judge_from_us: int | None = None

    @property
    def key(self) -> LaneKey:
        return self.station, self.lane

    def move_clock(self, end_us: Ints, wall_us: int) -> None:
        """A leap into the future needs many vehicles to be believed, and holds only until the next one is back."""
        self.newest_us = int(end_us.max(initial=self.newest_us))
        self.past_us = int(end_us.max(initial=self.past_us, where=end_us <= wall_us + _CLOCK_AHEAD_US))
        near = end_us[end_us <= max(self.past_us, self.latest_us) + _LEAP_US]
        believed = end_us if len(end_us) - len(near) >= _VEHICLES_FOR_A_LEAP else near
        self.latest_us = int(believed[-1]) if len(believed) else self.latest_us
        self.clock_us = self.settled_clock_us

    def preview_clock(self, end_us: Ints, wall_us: int) -> None:
        """Events from a clock that ran ahead can stay open long after it was mended, and must not hold the clock."""
        believed = end_us <= max(wall_us + _CLOCK_AHEAD_US, self.clock_us + DAY_US)
        self.clock_us = int(
            end_us.max(initial=self.clock_us, where=believed | (not self.past_us and not believed.any()))
        )

    @property
    def settled_clock_us(self) -> int:
        return max(self.past_us, self.latest_us) if self.past_us else self.newest_us

    @property
    def open_counts(self) -> dict[tuple[str, str, str], int]:
        totals = {"accepted": self.open_accepted, "duplicate": self.open_duplicate, "late": self.open_late}
        return {("events", outcome, ""): total for outcome, total in totals.items() if total}

    def judge_again(self, from_us: int) -> None:
        self.judge_from_us = from_us if self.judge_from_us is None else min(self.judge_from_us, from_us)

    def matches_changed(self, at_us: int) -> None:
        self.passes_edition, self.reviewed_hour = self.passes_edition + 1, UNREVIEWED
        self.judge_again(at_us)

    @property
    def hour(self) -> int:
        return self.clock_us // HOUR_US


class Lanes:
    """All lanes, as of one transaction. Change them in place, then `save`."""

    def __init__(self, db: Connection) -> None:
        rows = db.execute(_ALL).all()
        self._db, self._stored = db, {row[0]: tuple(row) for row in rows}
        self.by_id = {row[0]: Lane(*row) for row in rows}
        self.by_key = {lane.key: lane for lane in self.by_id.values()}

    def __iter__(self) -> Iterator[Lane]:
        return iter(self.by_id.values())

    def select(self, station: str | None, lane: int | None) -> list[Lane]:
        chosen = (one for one in self if station in (None, one.station) and lane in (None, one.lane))
        return sorted(chosen, key=lambda one: one.key)

    def ensure(self, key: LaneKey) -> Lane:
        if key not in self.by_key:
            lane = Lane(len(self.by_id) + 1, *key)
            self.by_key[key] = self.by_id[lane.id] = lane
        return self.by_key[key]

    def save(self) -> None:
        changed = [lane for lane in self if msgspec.structs.astuple(lane) != self._stored.get(lane.id)]
        for lane in changed:
            lane.edition += 1
        upsert(self._db, tables.lanes, [msgspec.structs.asdict(lane) for lane in changed])


_ALL = sa.select(*(tables.lanes.c[name] for name in Lane.__struct_fields__))
_STATES = tables.lane_states.select().where(tables.lane_states.c.lane_id.in_(sa.bindparam("lanes")))
_STATE = msgspec.msgpack.Decoder(LaneState)
_CALIBRATIONS = (
    sa.select(tables.calibrations.c.lane_id, tables.calibrations.c.body)
    .where(tables.calibrations.c.lane_id.in_(sa.bindparam("lanes")))
    .order_by(tables.calibrations.c.version)
)
_CALIBRATION = msgspec.json.Decoder(Calibration)


def read_states(db: Connection, lane_ids: Sequence[int]) -> dict[int, LaneState]:
    parts = (db.execute(_STATES, {"lanes": part}) for part in in_parts(lane_ids))
    return {lane_id: _STATE.decode(state) for part in parts for lane_id, state in part}


def write_states(db: Connection, states: dict[int, LaneState]) -> None:
    upsert(
        db,
        tables.lane_states,
        [{"lane_id": lane_id, "state": msgspec.msgpack.encode(state)} for lane_id, state in states.items()],
    )


def read_calibrations(db: Connection, lane_ids: Sequence[int]) -> dict[int, list[Calibration]]:
    """Each lane's versions from 1 on."""
    found: dict[int, list[Calibration]] = {lane_id: [] for lane_id in lane_ids}
    for part in in_parts(lane_ids):
        for lane_id, body in db.execute(_CALIBRATIONS, {"lanes": part}):
            found[lane_id].append(_CALIBRATION.decode(body))
    return found


def add_calibration(db: Connection, lane: Lane, calibration: Calibration) -> Calibration:
    """Puts it in force from the lane's newest event on. A worker that has not seen it must weigh its batch again."""
    earlier = read_calibrations(db, [lane.id])[lane.id]
    from_us = max([lane.clock_us, *(one.from_us for one in earlier)])
    calibration = msgspec.structs.replace(calibration, version=len(earlier) + 1, from_us=from_us)
    body = msgspec.json.encode(calibration).decode()
    db.execute(
        tables.calibrations.insert().values(lane_id=lane.id, version=calibration.version, body=body, stored_us=now_us())
    )
    lane.revision += 1
    lane.matches_changed(from_us)
    return calibration
