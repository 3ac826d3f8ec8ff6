"""`wimwatch report`: a day's report as a file."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import DEFAULT_STORE, LaneOption, StationOption, StoreOption

if TYPE_CHECKING:
    from ...store.database import Store

app = typer.Typer()

# Notes on more lanes than this would bury each other. The report itself has them all.
_MOST_NOTES = 5


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1970 <= day.year < 9999:
        raise typer.BadParameter(f'"{text}" is not a day such as 2026-06-03')
    return day


@app.command()
def report(
    out: Annotated[
        Path, typer.Option(metavar="F", help=".html, .pdf or .json. With {station} in it, a file for each station.")
    ],
    day: Annotated[
        Any,
        typer.Option("--date", parser=_day, metavar="D", help="A day in the station's time zone. Default: yesterday."),
    ] = None,
    store: StoreOption = DEFAULT_STORE,
    station: StationOption = None,
    lane: LaneOption = None,
) -> None:
    """Write a day's report: the verdict on each lane, and the evidence."""
    from urllib.parse import quote

    from ...report.writing import check_target
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ..selection import chosen_lanes

    check_target(out)
    with Store(store) as opened:
        with opened.reading() as db:
            stations = sorted({one.station for one in chosen_lanes(Lanes(db), station, lane)})
        if "{station}" not in out.name:
            _write(opened, station, lane, day, out)
            return
        for name in stations:
            _write(opened, name, lane, day, out.with_name(out.name.replace("{station}", quote(name, safe=" "))))


def _write(store: "Store", station: str | None, lane: int | None, day: date | None, out: Path) -> None:
    from ...report.headline import lane_name
    from ...report.nightly import read_nightly
    from ...report.summary import no_data_words
    from ...report.writing import write_report
    from ...store.database import now_us
    from ..printing import note

    nightly = read_nightly(store, station, lane, day, now_us())
    write_report(out, nightly)
    note(f"Wrote {out} for {nightly.date}." + " No lane has sent anything yet." * (not nightly.lanes))
    empty = [one.report for one in nightly.lanes if not one.report.day.vehicles]
    for one in empty[:_MOST_NOTES]:
        note(f"{lane_name(one.station, one.lane)}: {no_data_words(one)} Choose one with --date.")
    if len(empty) > _MOST_NOTES:
        note(f"In all, {len(empty):,} lanes have no data for this day.")
    if any(one.day.end_us > now_us() for one in nightly.lanes):
        note("This day has not ended yet, so its figures may still change.")
