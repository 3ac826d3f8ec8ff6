"""The references that have no vehicle, each with the reason."""

from datetime import datetime

import msgspec
from sqlalchemy import Connection

from ...pipeline.matching.clock_offset import FEWEST_REFERENCES, SEARCH_MINUTES, clock_offset_minutes
from ...schemas.inputs import Reference
from ...schemas.matches import Finding, VehicleKey
from ...schemas.times import DAY_US, MINUTE_US, to_datetime
from ...schemas.vehicles import vehicle_id
from ..store.claims import claims_on, lost_claims
from ..store.lanes import Lanes
from ..store.references import count_by_state, matched_by_day, read_references, without_claims
from ..store.vehicles import candidates

_STATES = ("matched", "unmatched", "ambiguous", "excluded", "withdrawn")
# Enough to outvote chance, and few enough to be quick: each looks through more than a day of traffic.
_REFERENCES_FOR_CLOCK, _LANES_FOR_CLOCK, _NEWEST_FOR_CLOCK = 16, 8, 2000


class Unmatched(msgspec.Struct, frozen=True):
    reference_id: str
    station: str | None
    lane: int | None
    valid_from: datetime
    valid_to: datetime
    state: str
    reason: str
    candidates: list[str]


def unmatched(db: Connection, lanes: Lanes, station: str | None = None, most: int | None = None) -> list[Unmatched]:
    """The newest first."""
    found = [
        *without_claims(db, station, most),
        *(pair for pair in _beaten(db, lanes) if station is None or pair[0].station in (None, station)),
    ]
    rows = [
        Unmatched(
            reference.reference_id,
            reference.station,
            reference.lane,
            to_datetime(reference.valid_from_us),
            to_datetime(reference.valid_to_us),
            finding.state,
            _reason(reference, finding, lanes),
            [vehicle_id(*key) for key in finding.candidates],
        )
        for reference, finding in found
    ]
    return sorted(rows, key=lambda row: (-row.valid_to.timestamp(), row.reference_id))[:most]


def matching_states(db: Connection) -> dict[str, int]:
    """A reference that lost its vehicle to another is ambiguous."""
    counts, lost = dict.fromkeys(_STATES, 0) | count_by_state(db), len({one.reference_id for one in lost_claims(db)})
    return counts | {"matched": counts["matched"] - lost, "ambiguous": counts["ambiguous"] + lost}


def clock_warnings(db: Connection, lanes: Lanes) -> list[str]:
    """One for each station at which the scale's clock seems to be off."""
    warnings, reach_us = [], SEARCH_MINUTES * MINUTE_US
    for station, references in _of_bad_days(db).items():
        tried = []
        for reference in references:
            its_lanes = lanes.select(station, reference.lane)[:_LANES_FOR_CLOCK]
            span = reference.valid_from_us - reach_us, reference.valid_to_us + reach_us
            if its_lanes and (vehicles := candidates(db, its_lanes, span, reference.axles)):
                tried.append((reference, vehicles))
            if len(tried) == _REFERENCES_FOR_CLOCK:
                break
        if minutes := clock_offset_minutes(tried):
            where = f"Station {station}: the" if station else "The"
            warnings.append(
                f"{where} scale's clock looks about {abs(minutes)} minutes {'ahead' if minutes > 0 else 'behind'}: "
                "its unmatched references fit vehicles at that distance in time. Correct their times, or the time "
                "zone that they are read in, and send them again."
            )
    return warnings


def _of_bad_days(db: Connection) -> dict[str | None, list[Reference]]:
    """By station, the references without a vehicle from days on which many had none, as a wrong clock would have it."""
    by_day: dict[tuple[str | None, int], list[Reference]] = {}
    for reference, finding in without_claims(db, most=_NEWEST_FOR_CLOCK):
        if finding.state != "excluded" and (reference.plate or reference.spacings_m):
            by_day.setdefault((reference.station, reference.valid_to_us // DAY_US), []).append(reference)
    matched = matched_by_day(db, min((day for _, day in by_day), default=0)) if by_day else {}
    by_station: dict[str | None, list[Reference]] = {}
    for (station, day), references in by_day.items():
        if 2 * len(references) >= matched.get((station, day), 0):
            by_station.setdefault(station, []).extend(references)
    return {station: some for station, some in by_station.items() if len(some) >= FEWEST_REFERENCES}


def _reason(reference: Reference, finding: Finding, lanes: Lanes) -> str:
    if finding.state != "unmatched":
        return finding.reason
    clocks_us = [lane.clock_us for lane in lanes.select(reference.station, reference.lane)]
    if not clocks_us:
        return "its station or lane has sent nothing yet"
    return "its window is later than the newest vehicle" if max(clocks_us) < reference.valid_from_us else finding.reason


def _beaten(db: Connection, lanes: Lanes) -> list[tuple[Reference, Finding]]:
    lost = {claim.reference_id: claim for claim in lost_claims(db)}
    rivals, references, beaten = (
        claims_on(db, {claim[:3] for claim in lost.values()}),
        read_references(db, list(lost)),
        [],
    )
    for name, claim in lost.items():
        others = [rival for rival in rivals if rival[:3] == claim[:3] and rival != claim]
        winners = [rival.reference_id for rival in others if rival.won]
        names = ", ".join(sorted(winners or [rival.reference_id for rival in others]))
        reason = f"its vehicle is matched to {names}" if winners else f"its vehicle fits {names} as well"
        key = VehicleKey(*lanes.by_id[claim.lane_id].key, claim.time_us, claim.serial)
        beaten.append((references[name], Finding([], "ambiguous", reason, [key])))
    return beaten
