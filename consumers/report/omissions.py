"""What is not in a lane's figures. Each of these can flatter a station, so the page and the report show them."""

from collections import Counter
from datetime import datetime

import msgspec
import numpy as np
from sqlalchemy import Connection

from ...pipeline.accuracy.assessment import assess_errors
from ...schemas.accuracy import Accuracy
from ...schemas.matches import Decision
from ...schemas.times import to_datetime, to_us
from ...schemas.vehicles import flag_names, vehicle_id
from ..results.lanes import LaneData
from ..results.unmatched import Unmatched, unmatched
from ..store.lanes import Lanes
from ..store.references import read_decisions, read_references
from ..tables.table import Table
from ..wording import local_time, percent
from .blocks import Block, Text
from .headline import counted

# Lists are cut to this many rows, so that nothing grows with the traffic. Counts are always whole.
MOST_ROWS = 12


class FlaggedPass(msgspec.Struct, frozen=True):
    reference_id: str
    vehicle_id: str
    time: datetime
    flags: list[str]
    error: float


class Omissions(msgspec.Struct, frozen=True):
    """`with_flagged` is the gross accuracy since calibration if no flagged pass were left out.

    `references` counts those without a vehicle by state, and `decisions` the operators' standing ones by action.
    """

    flagged: int
    largest_flagged: list[FlaggedPass]
    with_flagged: Accuracy | None
    references: dict[str, int]
    newest_references: list[Unmatched]
    decisions: dict[str, int]
    newest_decisions: list[Decision]


def read_omissions(db: Connection, lanes: Lanes, data: LaneData, end_us: int = 2**62) -> Omissions:
    """Of the references valid from before `end_us`. One that names no station or lane counts for each."""
    references = [
        one
        for one in unmatched(db, lanes, data.books.station)
        if one.lane in (None, data.lane) and to_us(one.valid_from) < end_us
    ]
    decisions = _standing_decisions(db, data, end_us)
    return Omissions(
        *_flagged(data),
        dict(Counter(one.state for one in references)),
        references[:MOST_ROWS],
        dict(Counter(one.action for one in decisions)),
        decisions[::-1][:MOST_ROWS],
    )


def _flagged(data: LaneData) -> tuple[int, list[FlaggedPass], Accuracy | None]:
    passes = data.passes.where(data.passes.vehicles.calibration == len(data.calibrations))
    vehicles, errors = passes.vehicles, passes.error
    rows = np.flatnonzero(vehicles.flags)
    largest = [
        FlaggedPass(
            passes.reference_id[row],
            vehicle_id(*data.books.key, int(vehicles.time_us[row]), int(vehicles.serial[row])),
            to_datetime(vehicles.time_us[row]),
            flag_names(vehicles.flags[row]),
            float(errors[row]),
        )
        for row in map(int, rows[np.argsort(-abs(errors[rows]), kind="stable")][:MOST_ROWS])
    ]
    if not largest:
        return 0, [], None
    return len(rows), largest, assess_errors(errors[np.isfinite(errors)], "gross", data.station.conditions)


def _standing_decisions(db: Connection, data: LaneData, end_us: int) -> list[Decision]:
    standing: list[Decision] = []
    for decision in read_decisions(db):
        if decision.action == "release":
            standing = [one for one in standing if one.reference_id != decision.reference_id]
        else:
            standing.append(decision)
    references = read_references(db, list({one.reference_id for one in standing}))

    def concerns_lane(decision: Decision) -> bool:
        if (reference := references.get(decision.reference_id)) is None or reference.valid_from_us >= end_us:
            return False
        place = decision.vehicle or reference
        return place.station in (None, data.books.station) and place.lane in (None, data.lane)

    return list(filter(concerns_lane, standing))


def omission_words(found: Omissions) -> str:
    """One sentence, to stand beside the verdict."""
    counts = [
        f"{counted(found.flagged, 'flagged pass', 'flagged passes')} since calibration",
        f"{counted(sum(found.references.values()), 'reference')} without a vehicle",
        f"{counted(found.decisions.get('exclude', 0), 'exclusion')} by an operator",
    ]
    return f"Not in the figures: {', '.join(counts)}."


def omission_blocks(found: Omissions, timezone: str) -> list[Block]:
    tables = (table(found, timezone) for table in (_references_table, _flagged_table, _decisions_table))
    return [Text(omission_words(found)), *(table for table in tables if table.rows)]


def cut_note(shown: int, total: int, which: str, command: str) -> list[str]:
    return [f"These are the {shown} {which} of {total:,}. `wimwatch {command}` gives all."] if total > shown else []


def flag_words(flags: list[str]) -> str:
    return ", ".join(flags).replace("_", " ")


def _references_table(found: Omissions, timezone: str) -> Table:
    rows = [
        [one.reference_id, local_time(one.valid_from, timezone), one.state, one.reason]
        for one in found.newest_references
    ]
    notes = cut_note(len(rows), sum(found.references.values()), "newest", "match list")
    return Table("Unmatched references", ["reference", "valid from", "state", "reason"], rows, range(4), notes)


def _flagged_table(found: Omissions, timezone: str) -> Table:
    rows = [
        [one.reference_id, local_time(one.time, timezone), flag_words(one.flags), percent(one.error, signed=True)]
        for one in found.largest_flagged
    ]
    notes = cut_note(len(rows), found.flagged, "largest", "export matches")
    if all_in := found.with_flagged:
        notes.append(
            f"No fine rests on a flagged pass. If they counted, the bias would be {percent(all_in.mean, signed=True)}, "
            f"δ0.95 {percent(all_in.reliability.delta95)} and the extended δmax {percent(all_in.extended.delta_max)}."
        )
    return Table("Flagged passes", ["reference", "time", "flags", "gross error"], rows, range(3), notes)


def _decisions_table(found: Omissions, timezone: str) -> Table:
    rows = [
        [one.reference_id, local_time(to_datetime(one.at_us), timezone), one.action, one.by, one.why]
        for one in found.newest_decisions
    ]
    notes = cut_note(len(rows), sum(found.decisions.values()), "newest", "match log")
    return Table("Decisions by operators", ["reference", "decided", "action", "by", "why"], rows, range(5), notes)
