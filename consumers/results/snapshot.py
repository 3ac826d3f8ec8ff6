"""The store's results at one moment. Only what has changed since the last look is read and worked out again."""

import threading
from dataclasses import dataclass

from sqlalchemy import Connection

from ...schemas.config import Config
from ...schemas.results import LaneStatus, Status
from ..store.database import Store
from ..store.lanes import Lane, LaneKey, Lanes
from ..store.ledger import config_edition, outcomes, read_counts, stored_config
from .lanes import LaneData, read_again
from .status import Known, lane_status
from .unmatched import matching_states


@dataclass(frozen=True)
class _Entry:
    data: LaneData
    status: LaneStatus
    known: Known


@dataclass(frozen=True)
class Snapshot:
    status: Status
    lanes: dict[LaneKey, LaneData]


class Results:
    """Threads may share one. With `station` or `lane`, the counts are still those of the whole store."""

    def __init__(self, store: Store, station: str | None = None, lane: int | None = None) -> None:
        self.store, self._only = store, (station, lane)
        self._lock = threading.Lock()
        self._entries: dict[int, _Entry] = {}
        self._config, self._config_edition = Config(), -1

    def snapshot(self) -> Snapshot:
        with self._lock, self.store.reading() as db:
            if (edition := config_edition(db)) != self._config_edition:
                self._config, self._config_edition, self._entries = stored_config(db), edition, {}
            lanes, counts, matching = Lanes(db), read_counts(db), matching_states(db)
            entries = self._up_to_date(db, lanes.select(*self._only))
        for lane in lanes:
            counts.update(lane.open_counts)
        rejects: dict[str, dict[str, int]] = {}
        for (kind, outcome, cause), total in sorted(counts.items()):
            if outcome == "rejected":
                rejects.setdefault(kind, {})[cause] = total
        status = Status(
            events=outcomes(counts, "events", "records"),
            references=outcomes(counts, "references"),
            matching=matching,
            rejects=rejects,
            lost_messages=counts["messages", "lost", ""],
            lanes=[entry.status for entry in entries],
        )
        return Snapshot(status, {entry.data.books.key: entry.data for entry in entries})

    def _up_to_date(self, db: Connection, lanes: list[Lane]) -> list[_Entry]:
        before = {lane_id: entry.data for lane_id, entry in self._entries.items()}
        changed = [lane for lane in lanes if lane.id not in before or before[lane.id].books.edition != lane.edition]
        for data in read_again(db, changed, self._config, before):
            entry = self._entries.get(data.books.id)
            known = entry.known if entry and entry.data.passes is data.passes else {}
            self._entries[data.books.id] = _Entry(data, lane_status(data, known), known)
        return [self._entries[lane.id] for lane in lanes]
