"""What comes in, once it has been read and checked: the same from every file format and from Kafka."""

from dataclasses import dataclass, field
from typing import Literal

import msgspec
import pyarrow as pa

Kind = Literal["events", "records", "references"]

MAX_SENSORS = 32
MAX_AXLES = 20

_NAME = pa.dictionary(pa.int32(), pa.string())
_TIME = pa.timestamp("us", "UTC")

# `position` is the record's line, row or offset in its source.
EVENTS = pa.schema(
    [
        pa.field("station", _NAME, nullable=False),
        pa.field("lane", pa.int32(), nullable=False),
        pa.field("sensor", pa.int16(), nullable=False),
        pa.field("time", _TIME, nullable=False),
        pa.field("load_kg", pa.float64(), nullable=False),
        pa.field("temperature_c", pa.float64()),
        pa.field("plate", pa.string()),
        pa.field("vehicle", pa.string()),
        pa.field("axle", pa.int16()),
        pa.field("position", pa.int64(), nullable=False),
    ]
)

# `spacings_m` is empty or one shorter than `axles_kg`; a spacing that is not known is NaN.
# `remainder` holds whatever else tells two records apart: the values of columns that have no field here, or the
# count of equal records so far in a format that is timed only to the hour.
RECORDS = pa.schema(
    [
        pa.field("station", _NAME, nullable=False),
        pa.field("lane", pa.int32(), nullable=False),
        pa.field("time", _TIME, nullable=False),
        pa.field("speed_kmh", pa.float64()),
        pa.field("gross_kg", pa.float64(), nullable=False),
        pa.field("gross_u_kg", pa.float64()),
        pa.field("axles_kg", pa.list_(pa.float64()), nullable=False),
        pa.field("spacings_m", pa.list_(pa.float64()), nullable=False),
        pa.field("temperature_c", pa.float64()),
        pa.field("plate", pa.string()),
        pa.field("flags", pa.string()),
        pa.field("remainder", pa.string()),
        pa.field("position", pa.int64(), nullable=False),
    ]
)


class Reference(msgspec.Struct, frozen=True, kw_only=True):
    """A static weighing. `weighed_us` is set when the window was derived from one weighing time."""

    reference_id: str
    valid_from_us: int
    valid_to_us: int
    gross_kg: float
    passes: Literal["one", "many"] = "one"
    axles_kg: tuple[float, ...] = ()
    spacings_m: tuple[float, ...] = ()
    plate: str | None = None
    station: str | None = None
    lane: int | None = None
    uncertainty_kg: float | None = None
    weighed_us: int | None = None

    @property
    def axles(self) -> int | None:
        return len(self.axles_kg) or (len(self.spacings_m) + 1 if self.spacings_m else None)


class Withdrawal(msgspec.Struct, frozen=True):
    """Takes a reference back."""

    reference_id: str


class Reject(msgspec.Struct, frozen=True):
    """A record that was not used.

    `cause` is one of a few fixed words and labels a metric. `reason` names the column and the value, never a plate.
    """

    position: int
    cause: str
    reason: str
    raw: str


@dataclass(frozen=True)
class Batch:
    """Records of one kind from one source, in the order of arrival. Each is either in the payload or a reject."""

    source: str
    kind: Kind
    table: pa.Table | None = None
    references: list[Reference | Withdrawal] = field(default_factory=list)
    rejects: list[Reject] = field(default_factory=list)
