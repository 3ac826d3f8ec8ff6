"""The messages on Kafka's topics, in their plain form. The JSON Schemas are generated from these.

On the way in, wimwatch also understands other spellings and units, as it does in files.
"""

from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from .alerts import AlertKind
from .inputs import MAX_AXLES, MAX_SENSORS

Name = Annotated[str, Meta(min_length=1)]
Positive = Annotated[float, Meta(gt=0)]
Uncertainty = Annotated[float, Meta(ge=0, description="A standard uncertainty.")]
Time = Annotated[datetime, Meta(description="RFC 3339. Without an offset, in the station's time zone.")]
UtcTime = Annotated[datetime, Meta(tz=True)]


class Event(msgspec.Struct, omit_defaults=True):
    """One strip's reading of one axle. Keyed by station."""

    station: Name
    sensor: Annotated[int, Meta(ge=1, le=MAX_SENSORS, description="Counted in the direction of travel.")]
    time: Time
    load_kg: Positive
    lane: int = 1
    temperature_c: float | None = None
    plate: str | None = None
    vehicle: str | int | None = None
    axle: int | None = None


class Record(msgspec.Struct):
    """A vehicle that the station's own controller weighed. Keyed by station."""

    station: Name
    time: Time
    axle1_kg: Positive
    lane: int = 1
    speed_kmh: float | None = None
    gross_kg: Positive | None = None
    gross_u_kg: Uncertainty | None = None
    temperature_c: float | None = None
    plate: str | None = None
    flags: str | None = None


class Reference(msgspec.Struct):
    """A static weighing. Keyed by reference_id: sent again it is corrected, and a tombstone withdraws it."""

    reference_id: Name
    valid_from: Time
    valid_to: Time
    gross_kg: Positive
    passes: Literal["one", "many"] = "one"
    plate: str | None = None
    station: str | None = None
    lane: int | None = None
    uncertainty_kg: Uncertainty | None = None
    weighed_at: Time | None = None


class Vehicle(msgspec.Struct):
    """A weighed vehicle. Keyed by vehicle_id."""

    vehicle_id: Name
    station: Name
    lane: int
    time: UtcTime
    speed_kmh: float | None
    axles: Annotated[int, Meta(ge=1)]
    gross_kg: float | None
    gross_u_kg: Uncertainty | None
    flags: Annotated[str | None, Meta(description="Empty when the weighing is valid.")]


class Alert(msgspec.Struct):
    """An alert, sent under the same key when it is raised and when it is cleared. Times are event time."""

    station: Name
    lane: int
    kind: AlertKind
    sensor: int | None
    raised: UtcTime
    cleared: UtcTime | None
    since: Annotated[UtcTime, Meta(description="The estimated onset.")]
    size: float | None
    message: str


class Reject(msgspec.Struct):
    """A record that was not used."""

    source: Annotated[str, Meta(description="Topic and partition, such as wim.events/3.")]
    position: Annotated[int, Meta(description="The message's offset.")]
    reason: str
    raw: str


INCOMING = {"events": Event, "records": Record, "references": Reference}
OUTGOING = {"vehicles": Vehicle, "alerts": Alert, "rejects": Reject}


def json_schema(name: str) -> dict[str, Any]:
    """The JSON Schema of a topic's messages. An incoming message may be an array of its objects."""
    message = (INCOMING | OUTGOING)[name]
    (one,), definitions = msgspec.json.schema_components([message])
    if message in (Record, Reference, Vehicle):
        definitions[message.__name__]["patternProperties"] = _axle_columns()
    shape = {"anyOf": [one, {"type": "array", "items": one}]} if name in INCOMING else one
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": name, **shape, "$defs": definitions}


def _axle_columns() -> dict[str, Any]:
    number = {"type": ["number", "null"]}
    return {
        "^axle[1-9][0-9]?_kg$": number | {"description": f"Axle loads from the front, {MAX_AXLES} at most."},
        "^spacing[1-9][0-9]?_m$": number | {"description": "From axle 1 to 2, 2 to 3, and so on."},
    }
