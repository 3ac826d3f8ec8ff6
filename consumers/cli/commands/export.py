"""`wimwatch export`: a table of the store as a file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_STORE, LaneOption, StationOption, StoreOption
from ..selection import FromOption, ToOption

app = typer.Typer()


class Table(StrEnum):
    vehicles = "vehicles"
    matches = "matches"
    alerts = "alerts"
    rejects = "rejects"


@app.command()
def export(
    context: typer.Context,
    table: Table,
    out: Annotated[
        Path,
        typer.Option(
            metavar="F",
            help=".csv, .jsonl, .parquet or .xlsx; for vehicles also .wgt (FHWA). - is CSV on standard output.",
        ),
    ],
    store: StoreOption = DEFAULT_STORE,
    station: StationOption = None,
    lane: LaneOption = None,
    start: FromOption = None,
    end: ToOption = None,
) -> None:
    """Write vehicles, matches, alerts or rejects to a file."""
    from functools import partial

    from ...results import rows
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ...store.ledger import stored_config
    from ...writing.cards import write_cards
    from ...writing.files import write_tables
    from ..printing import note
    from ..selection import chosen_lanes, span_us

    if table is Table.rejects and (station, lane, start, end) != (None,) * 4:
        context.fail("A reject has no lane or time to choose it by.")
    span, readers = (
        span_us(start, end),
        {"vehicles": rows.vehicle_tables, "matches": rows.match_tables, "alerts": rows.alert_tables},
    )
    with Store(store) as opened, opened.reading() as db:
        lanes = chosen_lanes(Lanes(db), station, lane)
        tables = rows.reject_tables(db) if table is Table.rejects else readers[table](db, lanes, span)
        count = write_tables(
            out, tables, {".wgt": partial(write_cards, stored_config(db))} if table is Table.vehicles else None
        )
    if str(out) != "-":
        note(
            f"Wrote {out} from {count:,} {table}"
            + ", less the flagged ones." * (".wgt" in out.suffixes)
            + "." * (".wgt" not in out.suffixes)
        )
