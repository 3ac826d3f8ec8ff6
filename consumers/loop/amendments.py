"""What an operator may change: a match, or a lane's calibration. Each works beside a running worker."""

from typing import Literal

from msgspec.structs import replace
from sqlalchemy import Connection

from ...pipeline.calibration.proposal import Proposal, propose
from ...schemas.calibration import Calibration
from ...schemas.matches import Decision, VehicleKey
from ...schemas.problems import WimwatchError
from ...schemas.vehicles import parse_vehicle_id, vehicle_id
from ..store.claims import claims_by, read_passes
from ..store.database import Store, now_us
from ..store.drift import read_alerts
from ..store.lanes import Lane, LaneKey, Lanes, add_calibration, read_calibrations
from ..store.references import add_decision, read_references
from .commit import amending
from .matching import vehicle_exists


def decide_match(
    store: Store,
    action: Literal["confirm", "exclude", "release"],
    reference: str,
    vehicle: str | None,
    by: str,
    why: str,
) -> list[str]:
    """Gives the vehicles that the reference is matched to afterwards."""
    with amending(store) as changes:
        if not (weighing := read_references(changes.db, [reference]).get(reference)):
            raise WimwatchError(f'there is no reference "{reference}", or it was withdrawn.')
        key = VehicleKey(*parts) if vehicle and (parts := parse_vehicle_id(vehicle)) else None
        if vehicle is not None and not vehicle_exists(changes, key):
            raise WimwatchError(
                f'there is no vehicle "{vehicle}". Take its id from `wimwatch match list` or an export.'
            )
        if key and weighing.station not in (None, key.station):
            raise WimwatchError(
                f'"{reference}" is for station {weighing.station}. Correct it, or choose another vehicle.'
            )
        add_decision(changes.db, Decision(reference, action, key, by, why, now_us()))
        changes.references.add(reference)
    with store.reading() as db:
        lanes, claims = Lanes(db), claims_by(db, [reference])
    return [vehicle_id(*lanes.by_id[claim.lane_id].key, claim.time_us, claim.serial) for claim in claims if claim.won]


def propose_calibration(db: Connection, lane: Lane, since_us: int | None = None) -> Proposal:
    standing = [alert for alert in read_alerts(db, lane.id) if alert.cleared_us is None]
    onsets_us = [alert.since_us for kind in ("bias", "traffic") for alert in standing if alert.kind == kind]
    calibrations = read_calibrations(db, [lane.id])[lane.id]
    return propose(read_passes(db, lane.id), calibrations, onsets_us[0] if onsets_us else None, since_us)


def apply_calibration(store: Store, key: LaneKey, calibration: Calibration, by: str, why: str) -> Calibration:
    with amending(store) as changes:
        return add_calibration(changes.db, changes.lanes.by_key[key], replace(calibration, by=by, why=why))


def roll_back(store: Store, lane: Lane, version: int, by: str, why: str) -> Calibration:
    """An earlier version comes back as a new one, so that no past result changes. Version 0 is no calibration."""
    with store.reading() as db:
        versions = [Calibration(), *read_calibrations(db, [lane.id])[lane.id]]
    if not 0 <= version < len(versions) - 1:
        raise WimwatchError(
            f"version {version} is not an earlier one of this lane, which is at version {len(versions) - 1}."
        )
    return apply_calibration(store, lane.key, replace(versions[version], restores=version), by, why)
