"""`wimwatch decide`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....schemas.accuracy import Quantity
from ..options import JsonOption
from ..samples import (
    PairsArgument,
    QuantityOption,
    Sample,
    ScaleOption,
    Selection,
    chosen,
    number_option,
    positive_option,
    ratio_option,
    selection_options,
    show,
    show_each,
)

if TYPE_CHECKING:
    from ....pipeline.metrology.enforcement import Margin
    from ....pipeline.metrology.verification import Verification
    from ...tables.table import Table

app = typer.Typer()


@dataclass(frozen=True)
class _Request:
    quantity: Quantity
    mpe: float | None
    scale_uncertainty: float | None
    weighed_kg: float | None
    limit_kg: float | None


def _number(text: str, metavar: str = "X", positive: bool = False) -> Any:
    return typer.Option(parser=positive_option if positive else number_option, metavar=metavar, help=text)


@app.command()
@selection_options
def decide(
    pairs: PairsArgument = None,
    mpe: Annotated[
        float | None,
        typer.Option(parser=ratio_option, metavar="RATIO", help="Maximum permissible error of --quantity."),
    ] = None,
    quantity: QuantityOption = "gross",
    scale_uncertainty: ScaleOption = None,
    weighed: Annotated[float | None, _number("Judge this load of --quantity.", "KG", positive=True)] = None,
    limit: Annotated[float | None, _number("That load's legal limit.", "KG", positive=True)] = None,
    value: Annotated[float | None, _number("Decide on this one measured value instead.")] = None,
    uncertainty: Annotated[float | None, _number("That value's standard uncertainty.", positive=True)] = None,
    lower: Annotated[float | None, _number("That value's lower limit.")] = None,
    upper: Annotated[float | None, _number("That value's upper limit.")] = None,
    unit: Annotated[str, typer.Option(help="That value's unit.")] = "",
    as_json: JsonOption = False,
    *,
    selection: Selection,
) -> None:
    """Does the station conform, and may this truck be fined?"""
    if (value, uncertainty, lower, upper) != (None,) * 4:
        if any((pairs, mpe, scale_uncertainty, weighed, limit)):
            raise typer.BadParameter("decide on a --value or on a station, not on both")
        _decide_value(value, uncertainty, lower, upper, unit, as_json)
        return
    if (weighed is None) != (limit is None):
        raise typer.BadParameter("--weighed and --limit go together")
    if weighed:
        chosen(quantity, ("gross", "single", "group"), "--quantity")
    request = _Request(quantity, mpe, scale_uncertainty, weighed, limit)
    samples = selection.samples(pairs)
    show_each(samples, [_decide(sample, request) for sample in samples], as_json)


def _decide_value(
    value: float | None, uncertainty: float | None, lower: float | None, upper: float | None, unit: str, as_json: bool
) -> None:
    from ....pipeline.metrology.conformity import decide_value
    from ...tables.decisions import decision_table

    if value is None or uncertainty is None or (lower is None and upper is None):
        raise typer.BadParameter("give --value, --uncertainty, and --lower or --upper")
    if lower is not None and upper is not None and lower >= upper:
        raise typer.BadParameter("--lower must be below --upper")
    decision = decide_value(value, uncertainty, lower, upper)
    show(decision, [decision_table(decision, unit)], as_json)


def _decide(sample: Sample, request: _Request) -> tuple[dict[str, Any], list["Table"]]:
    from ....pipeline.metrology.enforcement import judge_load
    from ....pipeline.metrology.history import BARRING
    from ...tables import decisions

    conformity, margins = _conformity(sample, request), _margins(sample)
    result: dict[str, Any] = {"conformity": conformity, "margins": margins}
    tables = [
        decisions.verification_table(conformity, f"Conformity of {sample.name}"),
        decisions.margins_table(margins, sample.station.min_matches),
    ]
    alerts = sample.lane.alerts if sample.lane else []
    barred = any(alert.kind in BARRING and alert.cleared_us is None for alert in alerts)
    if sample.lane:
        result |= {"verdicts": sample.lane.verdicts, "barred": barred}
        tables.append(decisions.verdicts_table(sample.lane.verdicts, sample.lane.config.criteria.limits, barred))
    if request.weighed_kg and request.limit_kg:
        margin = margins[request.quantity].margin if request.quantity in margins else None
        result["load"] = load = judge_load(request.weighed_kg, request.limit_kg, margin, barred)
        tables.append(decisions.load_table(load))
    return result, tables


def _conformity(sample: Sample, request: _Request) -> dict[Quantity, "Verification"]:
    from ....pipeline.accuracy.pairs import errors_present
    from ....pipeline.metrology.verification import verify_station

    mpe, scale = sample.config.criteria.mpe, request.scale_uncertainty or sample.scale_uncertainty()
    return {
        name: verify_station(
            errors, (name == request.quantity and request.mpe) or mpe.of(name), mpe.in_service_factor, scale
        )
        for name, errors in errors_present(sample.pairs).items()
    }


def _margins(sample: Sample) -> dict[Quantity, "Margin"]:
    from ....pipeline.accuracy.pairs import errors_present
    from ....pipeline.metrology.enforcement import lane_margins, margin_of
    from ....pipeline.metrology.verdicts import LIMITED

    least = sample.station.min_matches
    if sample.lane:
        return lane_margins(sample.lane.current, sample.config.criteria, least)
    return {name: margin_of(errors, least) for name, errors in errors_present(sample.pairs).items() if name in LIMITED}
