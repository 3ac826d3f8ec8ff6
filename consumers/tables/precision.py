"""The tables of ISO 5725 precision."""

from ...pipeline.metrology.precision import Precision
from ..wording import UNDEFINED, percent
from .table import Table, figure, probability, yes_no

# More groups than fit on a screen are left to the JSON.
_MAX_GROUPS = 40


def precision_tables(precision: Precision, title: str, by: str, unit: str | None = None) -> list[Table]:
    """Without a `unit` the values are relative errors."""
    spread, trueness = precision.repeatability_sd, precision.trueness

    def cell(value: float | None) -> str:
        return percent(value) if unit is None else figure(value, unit, spread)

    rows = [
        ["values", str(precision.n)],
        ["groups", str(len(precision.groups))],
        ["mean", cell(precision.mean)],
        ["repeatability s_r", cell(spread)],
        ["between groups s_L", cell(precision.between_sd)],
        ["reproducibility s_R", cell(precision.reproducibility_sd)],
        ["repeatability limit r", cell(precision.repeatability_limit)],
        ["reproducibility limit R", cell(precision.reproducibility_limit)],
        ["p, if the groups did not differ", probability(precision.anova.p)],
        ["bias", cell(trueness.bias)],
        [
            "its 95% interval",
            UNDEFINED if trueness.lower is None else f"{cell(trueness.lower)} to {cell(trueness.upper)}",
        ],
        ["bias is significant", yes_no(trueness.significant)],
    ]
    groups = [[group.name, str(group.n), cell(group.mean), cell(group.sd)] for group in precision.groups[:_MAX_GROUPS]]
    hidden = len(precision.groups) - len(groups)
    return [
        Table(title, ["", "value"], rows, notes=[precision.note] if precision.note else []),
        Table("Groups", [by, "values", "mean", "s"], groups, notes=[f"And {hidden} more."] if hidden else []),
    ]
