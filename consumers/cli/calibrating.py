"""What `calibrate` does and prints for each lane."""

from typing import Any

from ...pipeline.accuracy.assessment import assess_errors
from ...schemas.problems import WimwatchError
from ...schemas.times import to_datetime
from ..loop.amendments import apply_calibration, propose_calibration
from ..store.database import Store
from ..store.lanes import Lane, read_calibrations
from ..store.ledger import stored_config
from ..tables.calibration import before_and_after_table, coefficients_table, versions_table
from ..tables.table import Table
from ..wording import local_time
from .printing import note
from .samples import show


def propose_for(
    store: Store, lanes: list[Lane], since_us: int | None, signed: tuple[str, str] | None, as_json: bool
) -> None:
    """`signed` is who applies the proposals, and why. It fails only if no lane can be calibrated."""
    results, tables, refusals = [], [], []
    for lane in lanes:
        try:
            result, its_tables = _propose(store, lane, since_us, signed)
        except WimwatchError as error:
            refusals.append(f"station {lane.station}, lane {lane.lane}: {error}")
            continue
        results.append(result)
        tables += its_tables
    for refusal in refusals if results else refusals[:-1]:
        note(refusal)
    if not results:
        raise WimwatchError(refusals[-1] if refusals else "too few matches: the store has no lane yet.")
    show({"lanes": results, "refused": refusals}, tables, as_json)


def list_versions(store: Store, lanes: list[Lane], as_json: bool) -> None:
    with store.reading() as db:
        config, versions = stored_config(db), read_calibrations(db, [lane.id for lane in lanes])
    results = [{"station": lane.station, "lane": lane.lane, "calibrations": versions[lane.id]} for lane in lanes]
    tables = [
        versions_table(
            versions[lane.id], f"Station {lane.station}, lane {lane.lane}", config.station(lane.station).timezone
        )
        for lane in lanes
        if versions[lane.id]
    ]
    show({"lanes": results}, tables, as_json)
    if not tables and not as_json:
        print("No calibration has been applied.")


def _propose(
    store: Store, lane: Lane, since_us: int | None, signed: tuple[str, str] | None
) -> tuple[dict[str, Any], list[Table]]:
    with store.reading() as db:
        config, proposal = stored_config(db), propose_calibration(db, lane, since_us)
    calibration, station = proposal.calibration, config.station(lane.station)
    before, after = (
        assess_errors(errors, "gross", station.conditions, config.criteria)
        for errors in (proposal.before, proposal.after)
    )
    since = (
        local_time(to_datetime(calibration.since_us), station.timezone)
        + ", after the drift began" * proposal.since_drift
    )
    notes = ["Nothing was changed. --apply puts this in force."]
    if signed:
        calibration = apply_calibration(store, lane.key, calibration, *signed)
        start = local_time(to_datetime(calibration.from_us), station.timezone)
        notes = [
            f"Version {calibration.version} weighs the vehicles after {start}. Only new passes count in its accuracy."
        ]
    if proposal.left_out:
        notes.insert(
            0,
            f"Left out of the fit as far off, but counted above: {', '.join(proposal.left_out)}. Check those matches.",
        )
    title = f"Station {lane.station}, lane {lane.lane}: from {calibration.matches} matches since {since}"
    errors = before_and_after_table(before, after)
    result = {"station": lane.station, "lane": lane.lane, "applied": bool(signed), "calibration": calibration}
    result |= {"before": before, "after": after, "left_out": proposal.left_out}
    return result, [
        coefficients_table(calibration, title),
        Table(errors.title, errors.header, errors.rows, notes=notes),
    ]
