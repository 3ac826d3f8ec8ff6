"""`wimwatch compare`."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from ....schemas.problems import WimwatchError
from ..options import JsonOption
from ..samples import QuantityOption, Sample, Selection, selection_options, show

app = typer.Typer()


@app.command()
@selection_options
def compare(
    tables: Annotated[
        list[str] | None, typer.Argument(metavar="PAIRS...", help="Tables of pairs. Without them, the store.")
    ] = None,
    lanes: Annotated[
        tuple[str, str] | None, typer.Option(metavar="STATION/LANE STATION/LANE", help="Two lanes of the store.")
    ] = None,
    split: Annotated[
        str | None, typer.Option(metavar="TIME", help="One lane or table, before and from this day or time.")
    ] = None,
    quantity: QuantityOption = "gross",
    as_json: JsonOption = False,
    *,
    selection: Selection,
) -> None:
    """Which of two lanes or periods weighs better, by their reliability characteristics."""
    from ....pipeline.accuracy.comparison import compare_errors
    from ....pipeline.accuracy.pairs import errors_of
    from ...tables.comparison import comparison_table

    if tables and lanes:
        raise typer.BadParameter("give tables or --lanes, not both")
    if lanes:
        samples = [_lane(selection, name) for name in lanes]
    else:
        samples = [selection.table(path) for path in tables] if tables else selection.lanes()
    if len(samples) != (1 if split else 2):
        raise typer.BadParameter("compare two tables or two --lanes, or --split one table or one --station and --lane")
    first, second = _periods(samples[0], split) if split else samples
    found = compare_errors(errors_of(first.rows(quantity)), errors_of(second.rows(quantity)))
    show(found, [comparison_table(found, first.name, second.name)], as_json)


def _lane(selection: Selection, name: str) -> Sample:
    station, _, lane = name.rpartition("/")
    if not station or not lane.isdecimal():
        raise typer.BadParameter(f'write "{name}" as STATION/LANE, such as S1/2', param_hint="--lanes")
    return replace(selection, station=station, lane=int(lane)).lanes()[0]


def _periods(sample: Sample, split: str) -> list[Sample]:
    """A lane's periods reach across calibrations, because their effect is what one usually wants to see."""
    from ....pipeline.accuracy.pairs import pairs_of, times_of

    try:
        time = datetime.fromisoformat(split)
    except ValueError:
        raise typer.BadParameter(
            "write a day or time such as 2026-05-04 or 2026-05-04T12:00", param_hint="--split"
        ) from None
    pairs = (
        pairs_of(sample.lane.passes.valid(), sample.config.criteria.group_spacing_m) if sample.lane else sample.pairs
    )
    if (times := times_of(pairs)) is None:
        raise WimwatchError(f"{sample.name}: --split needs a time in every row")
    before = times < time.replace(tzinfo=time.tzinfo or ZoneInfo(sample.timezone))
    return [
        replace(sample, name=f"{sample.name} before {split}", pairs=pairs.loc[before]),
        replace(sample, name=f"{sample.name} from {split}", pairs=pairs.loc[~before]),
    ]
