"""`wimwatch budget`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options import JsonOption
from ..samples import Sample, ScaleOption, Selection, ratio_option, selection_options, show, show_each

if TYPE_CHECKING:
    from ...tables.table import Table

app = typer.Typer()


@app.command()
@selection_options
def budget(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A budget (.toml) or a table of pairs. Without it, the store."),
    ] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="A budget that comes with wimwatch.")] = None,
    examples: Annotated[bool, typer.Option("--examples", help="List those budgets and their files.")] = False,
    tolerance: Annotated[
        float | None,
        typer.Option(parser=ratio_option, metavar="RATIO", help="The tolerance that a lane is tested for."),
    ] = None,
    scale_uncertainty: ScaleOption = None,
    trials: Annotated[
        int | None, typer.Option(min=0, max=10_000_000, metavar="N", help="Monte Carlo trials (200000); 0 for none.")
    ] = None,
    as_json: JsonOption = False,
    *,
    selection: Selection,
) -> None:
    """An uncertainty budget, from a TOML file or for a lane."""
    from ....pipeline.metrology.monte_carlo import TRIALS
    from ...budgets.files import budget_from_file, example_names, example_path
    from ...tables.budget import budget_tables
    from ...tables.table import Table

    if sum(map(bool, (file, example, examples))) > 1:
        raise typer.BadParameter("give one of FILE, --example and --examples")
    trials = TRIALS if trials is None else trials
    if examples:
        paths = {name: str(example_path(name)) for name in example_names()}
        show(paths, [Table("Examples", ["name", "file"], list(paths.items()), left=(0, 1))], as_json)
    elif example or (file and file.lower().endswith(".toml")):
        if tolerance or scale_uncertainty:
            raise typer.BadParameter("--tolerance and --scale-uncertainty are for a lane; a budget file states its own")
        found = budget_from_file(Path(file or example_path(example or "")), selection.settings(), trials)
        show(found, budget_tables(found), as_json)
    else:
        samples = selection.samples(file)
        show_each(samples, [_of_errors(sample, tolerance, scale_uncertainty, trials) for sample in samples], as_json)


def _of_errors(
    sample: Sample, tolerance: float | None, scale: float | None, trials: int
) -> tuple[dict[str, Any], list["Table"]]:
    from ....pipeline.accuracy.pairs import errors_of
    from ....pipeline.metrology.lane_budget import tolerance_under_test, weighing_budget
    from ...tables.budget import budget_tables
    from ...tables.table import Table

    gross, title = sample.rows("gross"), f"Uncertainty of one gross weight at {sample.name}"
    tolerance = tolerance or tolerance_under_test(sample.station, sample.config.criteria)
    found = weighing_budget(
        errors_of(gross), sample.days(gross), tolerance, scale or sample.scale_uncertainty(), trials
    )
    if found is None:
        waiting = "A budget needs two errors or more that differ."
        return {"budget": None}, [Table(title, ["", "value"], [["errors", str(len(gross))]], notes=[waiting])]
    return {"budget": found}, budget_tables(found, title)
