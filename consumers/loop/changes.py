"""What the steps of one transaction share, and tell each other."""

from collections import Counter
from dataclasses import dataclass, field

from sqlalchemy import Connection

from ...schemas.alerts import Alert
from ...schemas.config import Config
from ...schemas.inputs import Reject
from ...schemas.vehicles import Vehicles
from ..store.lanes import Lane, Lanes
from ..store.ledger import Counts


@dataclass
class Changes:
    db: Connection
    config: Config
    lanes: Lanes
    counts: Counts = field(default_factory=Counter)
    # How the outcomes of previewed events have changed. They are in the lanes' books, not in the counters.
    previewed: Counts = field(default_factory=Counter)
    added: list[tuple[Lane, Vehicles]] = field(default_factory=list)
    removed: list[tuple[Lane, Vehicles]] = field(default_factory=list)
    # Each with its kind of input and its source.
    rejects: list[tuple[str, str, Reject]] = field(default_factory=list)
    # The names of the references that must find their vehicles again.
    references: set[str] = field(default_factory=set)
    # The time and serial of each vehicle whose verdict has changed.
    judged: list[tuple[Lane, list[tuple[int, int]]]] = field(default_factory=list)
    # Each with whether it still exists.
    alerts: list[tuple[Lane, Alert, bool]] = field(default_factory=list)
