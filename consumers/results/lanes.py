"""All that the store knows of a lane, short of its vehicles."""

from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from ...pipeline.fusion.states import strip_states
from ...schemas.alerts import Alert, TrafficState
from ...schemas.calibration import Calibration
from ...schemas.config import Config, Station
from ...schemas.results import StripState
from ...schemas.state import LaneState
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


def read_again(db: Connection, lanes: list[Lane], config: Config, before: dict[int, LaneData]) -> list[LaneData]:
    """What has not changed since `before` is not read again."""
    states = read_states(db, [lane.id for lane in lanes])
    return [_read(db, lane, config, states.get(lane.id), before.get(lane.id)) for lane in lanes]


def _read(db: Connection, lane: Lane, config: Config, state: LaneState | None, before: LaneData | None) -> LaneData:
    if before and before.books.passes_edition == lane.passes_edition:
        passes, calibrations = before.passes, before.calibrations
    else:
        passes, calibrations = read_passes(db, lane.id), read_calibrations(db, [lane.id])[lane.id]
    if before and before.books.reviews == lane.reviews:
        alerts, traffic = before.alerts, before.traffic
    else:
        alerts, traffic = read_alerts(db, lane.id), read_traffic(db, lane.id)
    return LaneData(lane, config, passes, calibrations, alerts, strip_states(state.fusion) if state else [], traffic)


def read_lanes(store: str, station: str | None = None, lane: int | None = None) -> list[LaneData]:
    with Store(store) as opened, opened.reading() as db:
        return read_again(db, Lanes(db).select(station, lane), stored_config(db), {})
