"""The tables of an uncertainty budget."""

from ...pipeline.metrology.budget import Budget
from ...pipeline.metrology.regression import Fit
from ..wording import percent
from .table import Table, figure, stated


def budget_tables(budget: Budget, title: str | None = None) -> list[Table]:
    tables = [_inputs(budget, title or budget.title)]
    if budget.regression:
        tables.append(_regression(budget.regression, budget.unit))
    if budget.levels:
        rows = [
            [
                level.name,
                figure(level.standard_uncertainty, budget.unit),
                figure(level.expanded_uncertainty, budget.unit),
            ]
            for level in budget.levels
        ]
        tables.append(Table("Levels, each with those above it", ["level", "u", "U"], rows))
    return [*tables, _result(budget)]


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else f"{round(degrees, 1):g}"


def _inputs(budget: Budget, title: str) -> Table:
    header = ["input", "type", "distribution", "value", "u", "ν", "sensitivity", "contribution", "share", "cumulative"]
    rows = [
        [
            line.name,
            line.type,
            line.distribution,
            stated(line.value, line.unit),
            figure(line.standard_uncertainty, line.unit),
            _freedom(line.degrees_of_freedom),
            figure(line.sensitivity),
            figure(line.contribution, budget.unit),
            percent(line.share),
            percent(line.cumulative_share),
        ]
        for line in budget.inputs
    ]
    notes = [f"{line.name}: {line.description}" for line in budget.inputs if line.description]
    return Table(title, header, rows, left=(0, 1, 2), notes=notes)


def _regression(fit: Fit, unit: str) -> Table:
    rows = [
        [row.term, figure(row.value, beside=row.standard_uncertainty), figure(row.standard_uncertainty)]
        for row in fit.coefficients
    ]
    note = f"{fit.n} rows, residual standard deviation {figure(fit.residual_sd, unit)}, R² {figure(fit.r_squared)}."
    return Table("Regression", ["term", "coefficient", "u"], rows, notes=[note])


def _result(budget: Budget) -> Table:
    unit, expanded = budget.unit, budget.expanded_uncertainty

    def interval(lower: float | None, upper: float | None) -> str:
        return f"{figure(lower, beside=expanded)} to {figure(upper, unit, expanded)}"

    rows = [
        ["value", figure(budget.value, unit, expanded)],
        ["standard uncertainty u", figure(budget.standard_uncertainty, unit)],
        ["effective degrees of freedom ν", _freedom(budget.effective_degrees_of_freedom)],
        ["coverage factor k", f"{budget.coverage_factor:.2f}"],
        ["expanded uncertainty U", figure(expanded, unit)],
        [
            f"{percent(budget.coverage_probability)} interval",
            interval(budget.value - expanded, budget.value + expanded),
        ],
    ]
    if check := budget.monte_carlo:
        rows.append([f"the same by Monte Carlo, {check.trials} trials", interval(check.lower, check.upper)])
        rows.append(["u by Monte Carlo", figure(check.standard_uncertainty, unit)])
    if target := budget.target:
        rows.append(
            [
                f"target {'U' if target.expanded else 'u'} ≤ {stated(target.limit, unit)}",
                "met" if target.met else "not met",
            ]
        )
    return Table("Result", ["", "value"], rows, notes=budget.warnings)
