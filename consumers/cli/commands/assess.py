"""`wimwatch assess`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import JsonOption
from ..samples import PairsArgument, Sample, Selection, chosen, ratio_option, selection_options, show_each

if TYPE_CHECKING:
    from ...tables.table import Table

app = typer.Typer()


@dataclass(frozen=True)
class _Request:
    conditions: str | None
    initial: bool
    content: float
    confidence: float
    by: list[str]
    tolerance: float | None
    claim: str | None


def _level(text: str) -> float:
    if (value := ratio_option(text)) <= 0.5:
        raise typer.BadParameter("it must be above 0.5")
    return value


def _conditions(text: str) -> str:
    from ....pipeline.accuracy.cost323 import CONDITIONS

    return chosen(text, list(CONDITIONS))


@app.command()
@selection_options
def assess(
    pairs: PairsArgument = None,
    conditions: Annotated[
        str | None, typer.Option(parser=_conditions, metavar="R2/I", help="COST 323 test conditions.")
    ] = None,
    initial: Annotated[bool, typer.Option("--initial", help="Class as at initial verification.")] = False,
    by: Annotated[
        list[str] | None, typer.Option(metavar="FACTOR", help="speed, temperature, weight, axles or all. Repeatable.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(parser=ratio_option, metavar="RATIO", help="Passes needed to claim this error.")
    ] = None,
    claim: Annotated[str | None, typer.Option(metavar="CLASS", help="Passes needed to claim this class.")] = None,
    content: Annotated[
        float | None, typer.Option(parser=_level, metavar="RATIO", help="Share of errors in an interval (95%).")
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(parser=_level, metavar="RATIO", help="Confidence of an interval (95%).")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="F", help="Also write a report on PAIRS: .html, .pdf or .json.")
    ] = None,
    as_json: JsonOption = False,
    *,
    selection: Selection,
) -> None:
    """Accuracy and classes, from a table of pairs or from the store's matches."""
    from ....pipeline.accuracy.breakdown import FACTORS

    if tolerance and claim:
        raise typer.BadParameter("give --tolerance or --claim, not both")
    if out and pairs is None:
        raise typer.BadParameter("name a table of pairs. For a store there is `wimwatch report`.", param_hint="--out")
    if out and pairs and out.resolve() == Path(pairs).resolve():
        raise typer.BadParameter("the report would replace the table", param_hint="--out")
    factors = [chosen(name, [*FACTORS, "all"], "--by") for name in dict.fromkeys(by or ())]
    request = _Request(conditions, initial, content or 0.95, confidence or 0.95, factors, tolerance, claim)
    samples = selection.samples(pairs)
    outputs = [_assess(sample, request) for sample in samples]
    if out:
        # The report has its own tables of accuracy and of the standards, which are the first two.
        _write_report(samples[0], request, outputs[0][1][2:], out)
    show_each(samples, outputs, as_json)


def _write_report(sample: Sample, request: _Request, tables: list["Table"], out: Path) -> None:
    from ...reading.tables import read_pairs
    from ...report.assessment import Terms, write_assessment
    from ..printing import note

    # A pipe cannot be read again. The rows left out of it are then only on standard error.
    rejects = read_pairs(sample.name, sample.config).rejects if Path(sample.name).is_file() else None
    terms = Terms(sample.station, request.initial, request.content, request.confidence, rejects, tables)
    conditions = request.conditions or sample.station.conditions
    write_assessment(sample.pairs, sample.name, conditions, sample.config, out, terms)
    note(f"Wrote {out}.")


def _assess(sample: Sample, request: _Request) -> tuple[dict[str, Any], list["Table"]]:
    from ....pipeline.accuracy.assessment import assess_errors
    from ....pipeline.accuracy.cost323 import overall_class
    from ....pipeline.accuracy.pairs import errors_present
    from ....pipeline.accuracy.standards import side_by_side
    from ....schemas.accuracy import Accuracy, Quantity
    from ...tables.accuracy import accuracy_table, standards_table

    conditions, criteria = request.conditions or sample.station.conditions, sample.config.criteria
    errors = errors_present(sample.pairs)
    accuracy: dict[Quantity, Accuracy] = {
        name: assess_errors(found, name, conditions, criteria, content=request.content, confidence=request.confidence)
        for name, found in errors.items()
    }
    standards: dict[Quantity, Any] = {
        name: side_by_side(found, name, conditions, criteria, initial=request.initial, accuracy=accuracy[name])
        for name, found in errors.items()
    }
    result = {
        "accuracy": accuracy,
        "class": overall_class(accuracy, criteria.cost323, request.initial),
        "standards": standards,
    }
    tables = [accuracy_table(accuracy, criteria, f"Accuracy of {sample.name}", request.initial)]
    tables.append(standards_table(standards, criteria))
    if request.by:
        result["breakdowns"] = _breakdowns(sample, request, conditions, tables)
    if request.tolerance or request.claim:
        result["passes_needed"] = _plans(sample, request, conditions, tables)
    return result, tables


def _breakdowns(sample: Sample, request: _Request, conditions: str, tables: list["Table"]) -> dict[str, Any]:
    from ....pipeline.accuracy.breakdown import FACTORS, breakdowns
    from ....pipeline.accuracy.pairs import errors_present
    from ...tables.accuracy import breakdown_table
    from ..printing import note

    found = {}
    for quantity in errors_present(sample.pairs):
        known = breakdowns(sample.rows(quantity), quantity, conditions, sample.config.criteria)
        found[quantity] = [one for one in known if one.by in request.by or "all" in request.by]
        tables += [breakdown_table(one, quantity) for one in found[quantity]]
    for name in sorted(set(request.by) - {"all", *(one.by for some in found.values() for one in some)}):
        note(f"{sample.name}: no pair has {FACTORS[name][0]}, so there is no breakdown by {name}.")
    return found


def _plans(sample: Sample, request: _Request, conditions: str, tables: list["Table"]) -> dict[Any, Any]:
    from ....pipeline.accuracy.cost323 import INITIAL_FACTOR
    from ....pipeline.accuracy.pairs import errors_present
    from ....pipeline.accuracy.planning import Plan, passes_needed
    from ....schemas.accuracy import Quantity
    from ...tables.accuracy import plan_table

    classes = {row.name: row for row in sample.config.criteria.cost323.classes}

    def claimed(quantity: Quantity) -> float:
        if request.tolerance:
            return request.tolerance
        row = classes[chosen(request.claim or "", list(classes), "--claim")]
        return row.of(quantity) * (INITIAL_FACTOR if request.initial else 1)

    plans: dict[Quantity, Plan] = {
        quantity: passes_needed(errors, claimed(quantity), conditions, request.content, request.confidence)
        for quantity, errors in errors_present(sample.pairs).items()
    }
    tables.append(plan_table(plans))
    return plans
