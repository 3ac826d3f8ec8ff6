"""All that the store knows of a lane, short of its vehicles."""

from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from ...pipeline.fusion.states import strip_states
from ...schemas.alerts import Alert, TrafficState
from ...schemas.calibration import Calibration
from ...schemas.config import Config, Station
from ...schemas.results import StripState
from ...schemas.vehicles import Passes
from ..store.claims import read_passes
from ..store.database import Store
from ..store.drift import read_alerts, read_traffic
from ..store.lanes import Lane, Lanes, read_calibrations, read_states
from ..store.ledger import stored_config


@dataclass(frozen=True)
class LaneData:
    """`alerts` include the cleared ones, and `passes` the flagged ones."""

    books: Lane
    config: Config
    passes: Passes
    calibrations: list[Calibration]
    alerts: list[Alert]
    strips: list[StripState]
    traffic: TrafficState | None

    @property
    def station(self) -> Station:
        return self.config.station(self.books.station)

    @property
    def lane(self) -> int:
        return self.books.lane

    @property
    def calibration(self) -> Calibration | None:
        return self.calibrations[-1] if self.calibrations else None

    @cached_property
    def current(self) -> Passes:
        """The valid passes that the calibration in force has weighed."""
        vehicles = self.passes.vehicles
        return self.passes.where((vehicles.flags == 0) & (vehicles.calibration == len(self.calibrations)))

    @property
    def verdicts(self) -> dict[str, int]:
        books = self.books
        return {
            "compliant": books.vehicles - books.flagged - books.overweight,
            "inspect": books.flagged + books.inspect,
            "overloaded": books.overloaded,
        }


def read_lane(db: Connection, lane: Lane, config: Config, before: LaneData | None = None) -> LaneData:
    """What has not changed since `before` is not read again."""
    if before and before.books.passes_edition == lane.passes_edition:
        passes, calibrations = before.passes, before.calibrations
    else:
        passes, calibrations = read_passes(db, lane.id), read_calibrations(db, [lane.id])[lane.id]
    reviewed = before and before.books.reviews == lane.reviews
    state = read_states(db, [lane.id]).get(lane.id)
    strips = strip_states(state.fusion) if state else []
    traffic = before.traffic if before and reviewed else read_traffic(db, lane.id)
    return LaneData(lane, config, passes, calibrations, read_alerts(db, lane.id), strips, traffic)


def read_lanes(store: str, station: str | None = None, lane: int | None = None) -> list[LaneData]:
    with Store(store) as opened, opened.reading() as db:
        config = stored_config(db)
        return [read_lane(db, one, config) for one in Lanes(db).select(station, lane)]
