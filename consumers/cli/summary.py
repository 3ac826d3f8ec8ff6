"""What a run says when it has ended."""

from collections import Counter

from ...schemas.inputs import Reject
from ..results.unmatched import clock_warnings, matching_states
from ..store.database import Store
from ..store.lanes import Lanes
from ..store.ledger import Counts, outcomes
from ..wording import outcome_words
from .printing import note

_NAMES = {"events": "events", "records": "vehicle records", "references": "references"}


def summarise_run(store: Store, counts: Counts, first_rejects: list[tuple[str, Reject]]) -> None:
    with store.reading() as db:
        lanes, matching = Lanes(db), Counter(matching_states(db))
        warnings = clock_warnings(db, lanes) if counts.total() else []
    for source, reject in first_rejects:
        note(f"{source}, record at {reject.position}: rejected: {reject.reason}")
    for kind, name in _NAMES.items():
        if (read := outcomes(counts, kind)).read:
            print(f"Read {read.read:,} {name}: {outcome_words(read)}.")
    vehicles, matches = sum(lane.vehicles for lane in lanes), sum(lane.matches for lane in lanes)
    count = len(lanes.by_id)
    print(f"{store.name} holds {vehicles:,} vehicles in {count} lane{'s' * (count != 1)}, and {matches:,} matches.")
    if any(outcome in ("rejected", "late") for _, outcome, _ in +counts):
        note("`wimwatch export rejects --out rejects.csv` lists what was rejected or late, with the reason.")
    if open_references := matching["unmatched"] + matching["ambiguous"]:
        note(f"References without a vehicle: {open_references:,}. `wimwatch match list` says why.")
    for warning in warnings:
        note(f"warning: {warning}")
