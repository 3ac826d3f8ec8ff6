"""`wimwatch match`: the references that found no vehicle, and an operator's word on a match."""

from typing import Annotated, Literal

import typer

from ..options import DEFAULT_STORE, ByOption, JsonOption, StationOption, StoreOption

app, match = typer.Typer(), typer.Typer(no_args_is_help=True)
app.add_typer(match, name="match", help="List unmatched references; confirm or exclude a match.")

ReferenceId = Annotated[str, typer.Argument(metavar="REFERENCE_ID")]
Why = Annotated[str, typer.Option("--why", metavar="TEXT", help="The reason, for the record.")]


@match.command("list")
def list_unmatched(
    store: StoreOption = DEFAULT_STORE, station: StationOption = None, as_json: JsonOption = False
) -> None:
    """List the references without a vehicle, with the reason and the candidates."""
    from ...results.unmatched import clock_warnings, unmatched
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ...wording import local_time
    from ..printing import note, print_json, print_table

    with Store(store) as opened, opened.reading() as db:
        lanes = Lanes(db)
        found, warnings = unmatched(db, lanes, station), clock_warnings(db, lanes)
    if as_json:
        print_json({"references": found, "warnings": warnings})
    elif found:
        rows = [
            [one.reference_id, local_time(one.valid_from), one.state, one.reason, "\n".join(one.candidates)]
            for one in found
        ]
        print_table("", ["reference", "valid from", "state", "reason", "candidates"], rows, left=range(5))
    else:
        print("No reference is without a vehicle.")
    for warning in warnings:
        note(f"warning: {warning}")


@match.command()
def confirm(
    reference: ReferenceId,
    vehicle: Annotated[str, typer.Argument(metavar="VEHICLE_ID")],
    why: Why,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Match a reference to this vehicle."""
    _decide(store, "confirm", reference, vehicle, by, why)


@match.command()
def exclude(
    reference: ReferenceId,
    why: Why,
    vehicle: Annotated[str | None, typer.Argument(metavar="[VEHICLE_ID]")] = None,
    by: ByOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Keep a reference out of the figures, or from one vehicle. Exclusions are counted and shown."""
    _decide(store, "exclude", reference, vehicle, by, why)


@match.command()
def release(reference: ReferenceId, why: Why, by: ByOption = None, store: StoreOption = DEFAULT_STORE) -> None:
    """Lift all earlier decisions on a reference."""
    _decide(store, "release", reference, None, by, why)


@match.command()
def log(store: StoreOption = DEFAULT_STORE, as_json: JsonOption = False) -> None:
    """List every decision, with who made it and why."""
    from ....schemas.times import rfc3339
    from ....schemas.vehicles import vehicle_id
    from ...store.database import Store
    from ...store.references import read_decisions
    from ..printing import print_json, print_table

    with Store(store) as opened, opened.reading() as db:
        decisions = read_decisions(db)
    header = ["at", "by", "action", "reference_id", "vehicle_id", "why"]
    rows = [
        [rfc3339(one.at_us), one.by, one.action, one.reference_id, one.vehicle and vehicle_id(*one.vehicle), one.why]
        for one in decisions
    ]
    if as_json:
        print_json({"decisions": [dict(zip(header, row, strict=True)) for row in rows]})
    else:
        print_table("", header, [[cell or "" for cell in row] for row in rows], left=range(6))


def _decide(
    store: str,
    action: Literal["confirm", "exclude", "release"],
    reference: str,
    vehicle: str | None,
    by: str | None,
    why: str,
) -> None:
    from ...loop.amendments import decide_match
    from ...store.database import Store
    from ..options import operator

    if not why.strip():
        raise typer.BadParameter("give a reason", param_hint="--why")
    with Store(store) as opened:
        vehicles = decide_match(opened, action, reference, vehicle, operator(by), why)
    print(f"Recorded. {reference} is now matched to {', '.join(vehicles) or 'no vehicle'}.")
