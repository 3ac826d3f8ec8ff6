"""The tables as they are now. Every change here needs a migration in `migrations/versions`.

Columns that end in `_us` hold microseconds since 1970. `stored_us` and `touched_us` are wall-clock times; all others
are event times. Binary columns hold little-endian arrays or MessagePack, never pickle.
"""

from typing import Any

from sqlalchemy import BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text, text

FORMAT = "0001"
metadata = MetaData()


def _keys(**types: Any) -> list[Column[Any]]:
    return [Column(name, kind, primary_key=True, autoincrement=False) for name, kind in types.items()]


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _serial() -> Column[Any]:
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _vehicle_key() -> list[Column[Any]]:
    return _keys(lane_id=Integer, time_us=BigInteger, serial=BigInteger)


def _partial_index(name: str, column: str, condition: str) -> Index:
    return Index(name, column, sqlite_where=text(condition), postgresql_where=text(condition))


identity = Table("identity", metadata, *_keys(store_id=Text))
configs = Table(
    "configs", metadata, _serial(), *_required(Text, "body", "version"), *_required(BigInteger, "stored_us")
)
positions = Table("positions", metadata, *_keys(key=Text), *_required(BigInteger, "position"))
counters = Table("counters", metadata, *_keys(kind=Text, outcome=Text, cause=Text), *_required(BigInteger, "total"))

# The columns are the fields of `lanes.Lane`, which explains them.
lanes = Table(
    "lanes",
    metadata,
    *_keys(id=Integer),
    *_required(Text, "station"),
    *_required(BigInteger, "lane", "revision", "edition", "passes_edition", "reviews", "touched_us", "previewed"),
    *_required(BigInteger, "newest_us", "past_us", "latest_us", "clock_us", "chunks"),
    *_required(BigInteger, "vehicles", "flagged", "strays", "matches", "overweight"),
    *_required(BigInteger, "inspect", "overloaded", "revised_inspect", "revised_overloaded"),
    *_required(BigInteger, "open_vehicles", "open_accepted", "open_duplicate", "open_late", "open_strays"),
    *_required(BigInteger, "reviewed_hour", "silent_hour"),
    *_optional(BigInteger, "judge_from_us"),
    Index("lanes_by_name", "station", "lane", unique=True),
)
lane_states = Table("lane_states", metadata, *_keys(lane_id=Integer), *_required(LargeBinary, "state"))
calibrations = Table(
    "calibrations",
    metadata,
    *_keys(lane_id=Integer, version=Integer),
    *_required(Text, "body"),
    *_required(BigInteger, "stored_us"),
)

# `axle_data` has three doubles for each axle: load, its uncertainty, and the spacing to the axle in front.
# `chunk` is null for a vehicle record and -1 for a preview; `chunk_row` is where the vehicle's readings start in it.
vehicles = Table(
    "vehicles",
    metadata,
    *_vehicle_key(),
    *_required(Integer, "axles", "flags", "calibration"),
    *_optional(Double, "speed_kmh", "temperature_c", "gross_kg", "gross_u_kg"),
    *_optional(Text, "plate"),
    *_required(LargeBinary, "axle_data"),
    *_optional(BigInteger, "end_us", "chunk", "chunk_row", "plate_stored_us"),
    _partial_index("vehicles_with_plates", "plate_stored_us", "plate_stored_us IS NOT NULL"),
    _partial_index("vehicles_in_preview", "lane_id", "chunk = -1"),
    sqlite_with_rowid=False,
)
readings = Table(
    "readings",
    metadata,
    *_keys(lane_id=Integer, chunk=BigInteger),
    *_required(BigInteger, "strips", "stored_us"),
    *_required(LargeBinary, "data"),
    Index("readings_by_age", "stored_us"),
)
strays = Table(
    "strays",
    metadata,
    _serial(),
    *_required(BigInteger, "lane_id", "time_us", "strip", "stored_us"),
    *_required(Double, "load_kg"),
    Index("strays_by_time", "lane_id", "time_us"),
    Index("strays_by_age", "stored_us"),
)
# Valid vehicles above a limit, with load over limit. `verdict` is null until the lane's next review.
overweight = Table(
    "overweight",
    metadata,
    *_vehicle_key(),
    *_required(Integer, "calibration"),
    *_required(Double, "gross_ratio", "single_ratio", "group_ratio", "gross_limit_kg"),
    *_optional(Integer, "verdict"),
    *_optional(Double, "margin"),
    sqlite_with_rowid=False,
)
rejects = Table(
    "rejects",
    metadata,
    _serial(),
    *_required(Text, "kind", "source", "cause", "reason", "raw"),
    *_required(BigInteger, "position", "stored_us"),
    *_optional(Integer, "preview_of"),
    Index("rejects_by_age", "stored_us"),
    _partial_index("rejects_in_preview", "preview_of", "preview_of IS NOT NULL"),
)

# `state` is that of the reference's own finding; it may still lose a vehicle to another reference.
weighings = Table(
    "weighings",
    metadata,
    *_keys(reference_id=Text),
    *_required(Text, "body", "state", "reason", "candidates"),
    *_optional(Text, "station"),
    *_required(BigInteger, "valid_from_us", "valid_to_us"),
    Index("weighings_by_time", "valid_to_us", "valid_from_us"),
    Index("weighings_by_state", "state", "valid_to_us"),
)
replaced_weighings = Table(
    "replaced_weighings", metadata, _serial(), *_required(Text, "body"), *_required(BigInteger, "stored_us")
)
claims = Table(
    "claims",
    metadata,
    *_vehicle_key(),
    *_keys(reference_id=Text),
    *_required(Text, "matched_by"),
    *_required(Integer, "won"),
    Index("claims_by_reference", "reference_id"),
    _partial_index("claims_lost", "reference_id", "won = 0"),
    sqlite_with_rowid=False,
)
decisions = Table(
    "decisions", metadata, _serial(), *_required(Text, "reference_id", "body"), Index("decisions_of", "reference_id")
)

tallies = Table("tallies", metadata, *_keys(lane_id=Integer, hour=BigInteger), *_required(LargeBinary, "sums"))
traffic = Table("traffic", metadata, *_keys(lane_id=Integer), *_required(Text, "body"))
# `sensor` is 0 for an alert on the whole lane.
alerts = Table(
    "alerts",
    metadata,
    *_keys(lane_id=Integer, kind=Text, sensor=Integer, raised_us=BigInteger),
    *_required(BigInteger, "since_us"),
    *_optional(BigInteger, "cleared_us"),
    *_optional(Double, "size"),
    *_required(Text, "message"),
)
outbox = Table(
    "outbox",
    metadata,
    _serial(),
    *_required(Text, "writer", "topic", "key"),
    *_optional(Text, "body"),
    *_required(BigInteger, "stored_us"),
)
