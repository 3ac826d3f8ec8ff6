"""`wimwatch calibrate`: proposes, applies, lists and rolls back calibrations."""

from typing import Annotated

import typer

from ..options import DEFAULT_STORE, ByOption, JsonOption, LaneOption, StationOption, StoreOption

app = typer.Typer()


@app.command()
def calibrate(
    context: typer.Context,
    apply: Annotated[bool, typer.Option("--apply", help="Put the proposal in force from the newest event on.")] = False,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="Fit to the passes from this date or time on.")
    ] = None,
    versions: Annotated[bool, typer.Option("--list", help="List the versions.")] = False,
    rollback: Annotated[
        int | None, typer.Option(metavar="VERSION", help="Put this version back in force; 0 for none.")
    ] = None,
    store: StoreOption = DEFAULT_STORE,
    station: StationOption = None,
    lane: LaneOption = None,
    by: ByOption = None,
    why: Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the record.")] = "",
    as_json: JsonOption = False,
) -> None:
    """Propose each lane's scale and terms from its matches."""
    if (apply or bool(since)) + versions + (rollback is not None) > 1:
        context.fail("Choose one of --apply, --list and --rollback.")

    from ....schemas.problems import WimwatchError
    from ...loop.amendments import roll_back
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ..calibrating import list_versions, propose_for
    from ..options import operator
    from ..selection import chosen_lanes, time_us

    since_us = time_us(since, "--since") if since else None
    with Store(store) as opened:
        with opened.reading() as db:
            lanes = chosen_lanes(Lanes(db), station, lane)
        if rollback is not None:
            if len(lanes) != 1:
                raise WimwatchError("--rollback is for one lane. Name it with --station and --lane.")
            roll_back(opened, lanes[0], rollback, operator(by), why)
        if versions or rollback is not None:
            list_versions(opened, lanes, as_json)
        else:
            propose_for(opened, lanes, since_us, (operator(by), why) if apply else None, as_json)
