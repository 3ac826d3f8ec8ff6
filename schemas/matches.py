"""What matching works with. A candidate has no weight, so that no match can be chosen to flatter the station."""

from typing import Literal, NamedTuple

import msgspec

# From the weakest evidence to the strongest.
MatchedBy = Literal["time", "axles", "spacings", "near_plate", "plate", "operator"]


class VehicleKey(NamedTuple):
    station: str
    lane: int
    time_us: int
    serial: int


class Candidate(NamedTuple):
    """`spacings_m` is one shorter than the axles, with NaN where a spacing is not known."""

    key: VehicleKey
    spacings_m: tuple[float, ...]
    plate: str | None


class Decision(msgspec.Struct, frozen=True):
    """An operator's word. `exclude` without a vehicle bars the whole reference; `release` lifts all earlier words."""

    reference_id: str
    action: Literal["confirm", "exclude", "release"]
    vehicle: VehicleKey | None
    by: str
    why: str
    at_us: int


class Finding(msgspec.Struct, frozen=True):
    """The vehicles that a reference claims or, if none, the reason and the vehicles that it might be."""

    claims: list[tuple[VehicleKey, MatchedBy]] = []
    state: Literal["matched", "unmatched", "ambiguous", "excluded", "withdrawn"] = "matched"
    reason: str = ""
    candidates: list[VehicleKey] = []
