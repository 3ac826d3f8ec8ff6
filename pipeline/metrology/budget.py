"""An uncertainty budget by the GUM (JCGM 100), sections 5 and 6 and annex G."""

from collections.abc import Callable, Mapping
from math import inf, isfinite, sqrt
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, stdtr, stdtrit

from ...schemas.problems import WimwatchError
from ...schemas.vehicles import Floats
from .correlation import correlation_matrix
from .formula import Formula, symbol
from .inputs import Input, Statement
from .monte_carlo import TRIALS, MonteCarlo, cross_check
from .regression import Fit, fit_regression

# 95.45%: with many degrees of freedom this gives the customary coverage factor of 2.
USUAL_PROBABILITY = float(2 * ndtr(2) - 1)
# The input that stands for a regression's own uncertainty.
FIT = "regression_fit"


class Line(msgspec.Struct, frozen=True):
    """One input. Degrees of freedom are None when infinite. `contribution` is sensitivity × standard uncertainty.

    `share` is of the combined variance. It includes half of each covariance, and is negative where those cancel more
    than the input adds.
    """

    name: str
    description: str
    type: str
    distribution: str
    unit: str
    level: str | None
    value: float
    standard_uncertainty: float
    degrees_of_freedom: float | None
    sensitivity: float
    contribution: float
    share: float | None
    cumulative_share: float | None


class Level(msgspec.Struct, frozen=True):
    """The uncertainty from this level and those before it."""

    name: str
    standard_uncertainty: float
    expanded_uncertainty: float


class Target(msgspec.Struct, frozen=True):
    """`expanded` says which of the two uncertainties is held against `limit`."""

    limit: float
    expanded: bool
    met: bool


class Budget(msgspec.Struct, frozen=True):
    """Inputs are in Pareto order. Effective degrees of freedom are None when infinite."""

    title: str
    unit: str
    value: float
    standard_uncertainty: float
    effective_degrees_of_freedom: float | None
    coverage_factor: float
    coverage_probability: float
    expanded_uncertainty: float
    inputs: tuple[Line, ...]
    levels: tuple[Level, ...]
    target: Target | None
    monte_carlo: MonteCarlo | None = None
    regression: Fit | None = None
    warnings: tuple[str, ...] = ()


def evaluate_budget(
    statement: Statement, table: Mapping[str, Floats] | None = None, trials: int = TRIALS, seed: int = 0
) -> Budget:
    """`table` holds the columns of a regression. With 0 `trials` there is no Monte Carlo cross-check."""
    fit, warnings = None, []
    if statement.regression:
        statement, fit, warnings = _with_fitted_model(statement, table or {})
    model, value, sensitivities = _linearise(statement, warnings)
    correlation = correlation_matrix(statement)
    budget = _combine(statement, value, sensitivities, correlation)
    if not budget.standard_uncertainty:
        warnings.append(
            "To first order the result has no uncertainty. Check the inputs, or use the Monte Carlo result."
        )
    check = None
    if trials:
        claimed = value - budget.expanded_uncertainty, value + budget.expanded_uncertainty
        check = cross_check(model, statement.inputs, correlation, claimed, budget.coverage_probability, trials, seed)
        if check.undefined:
            warnings.append(f"The model has no value in {check.undefined} of {trials} Monte Carlo trials.")
        elif not check.agrees:
            warnings.append("Monte Carlo gives another interval: the result is not close to normal. Use the wider one.")
    return replace(budget, monte_carlo=check, regression=fit, warnings=tuple(warnings))


def _with_fitted_model(statement: Statement, table: Mapping[str, Floats]) -> tuple[Statement, Fit, list[str]]:
    assert statement.regression
    fitted = fit_regression(statement.regression, table)
    fit, point = fitted.fit, {item.name: item.estimate for item in statement.inputs}
    if fit.residual_sd is None:
        raise WimwatchError("the regression has as many coefficients as rows, so it has no uncertainty. Add rows.")
    if FIT in point:
        raise WimwatchError(f'"{FIT}" names the regression\'s own uncertainty. Give the input another name.')
    for term in fitted.terms:
        _check_names(term, statement)
    uncertainty = fit.residual_sd * sqrt(fitted.leverage(point) + statement.regression.scatter)
    own = Input(
        FIT, standard_uncertainty=uncertainty, degrees_of_freedom=fit.degrees_of_freedom, type="A", unit=statement.unit
    )
    warnings = [
        f'"{name}" is outside the range of the table, so the regression is extrapolated.'
        for name, value in point.items()
        if name in table and not table[name].min() <= value <= table[name].max()
    ]
    model = f"{fitted.formula} + {FIT}"
    return replace(statement, regression=None, model=model, inputs=(*statement.inputs, own)), fit, warnings


def _check_names(formula: Formula, statement: Statement) -> None:
    if unknown := formula.names - {symbol(item.name) for item in statement.inputs}:
        raise WimwatchError(f'the model uses "{min(unknown)}", which is not an input. Add it, or check its spelling.')


def _linearise(statement: Statement, warnings: list[str]) -> tuple[Callable[[Mapping[str, Any]], Any], float, Floats]:
    """The model, its value at the estimates, and its sensitivity to each input."""
    point = {item.name: item.estimate for item in statement.inputs}
    if statement.model is None:
        weights = {item.name: 1.0 if item.sensitivity is None else item.sensitivity for item in statement.inputs}

        def total(values: Mapping[str, Any]) -> Any:
            return sum(weight * values[name] for name, weight in weights.items())

        return total, total(point), np.array(list(weights.values()))
    formula = Formula(statement.model)
    _check_names(formula, statement)
    warnings += [f'The model does not use "{name}", so it adds nothing.' for name in point if not formula.uses(name)]
    value, slopes = float(formula.value(point)), np.array([formula.sensitivity(point, name) for name in point])
    if not (np.abs([value, *slopes]) < 1e50).all():
        raise WimwatchError("the model or its slope is not finite at the inputs' values. Check each input's value.")
    return formula.value, value, slopes


def _combine(statement: Statement, value: float, sensitivities: Floats, correlation: Floats) -> Budget:
    contributions = sensitivities * [item.uncertainty for item in statement.inputs]
    uncertainty, freedom, factor = _expand(statement, contributions, correlation)
    probability = statement.coverage_probability or USUAL_PROBABILITY
    if statement.coverage_factor:
        probability = float(2 * stdtr(freedom, factor) - 1)
    return Budget(
        title=statement.title,
        unit=statement.unit,
        value=value,
        standard_uncertainty=uncertainty,
        effective_degrees_of_freedom=freedom if isfinite(freedom) else None,
        coverage_factor=factor,
        coverage_probability=probability,
        expanded_uncertainty=factor * uncertainty,
        inputs=_lines(statement, sensitivities, contributions * (correlation @ contributions), uncertainty),
        levels=_levels(statement, contributions, correlation),
        target=_target(statement, uncertainty, factor * uncertainty),
    )


def _expand(statement: Statement, contributions: Floats, correlation: Floats) -> tuple[float, float, float]:
    """The combined standard uncertainty (GUM equation 16), its degrees of freedom and the coverage factor.

    Welch-Satterthwaite (G.2b) holds for independent terms, so inputs that are correlated count as one term, with the
    fewest degrees of freedom among them.
    """
    variances = contributions * (correlation @ contributions)
    total = max(float(variances.sum()), 0.0)
    freedoms = np.where(contributions != 0, [item.freedom for item in statement.inputs], inf)
    count, term = connected_components(correlation != 0)
    inverse = (
        sum((variances[term == i].sum() / total) ** 2 / freedoms[term == i].min() for i in range(count)) if total else 0
    )
    freedom = float(1 / inverse) if inverse else inf
    probability = statement.coverage_probability or USUAL_PROBABILITY
    # G.4.1 truncates the degrees of freedom, which errs on the wide side.
    whole = np.floor(freedom * (1 + 1e-9))
    return sqrt(total), freedom, statement.coverage_factor or round(float(stdtrit(whole, (1 + probability) / 2)), 12)


def _lines(statement: Statement, sensitivities: Floats, variances: Floats, uncertainty: float) -> tuple[Line, ...]:
    lines, running = [], 0.0
    for index in np.argsort(-variances, kind="stable").tolist():
        item, sensitivity = statement.inputs[index], float(sensitivities[index])
        running += float(variances[index])
        lines.append(
            Line(
                name=item.name,
                description=item.description,
                type=item.type or ("A" if item.observations else "B"),
                distribution=item.shape,
                unit=item.unit,
                level=item.level,
                value=item.estimate,
                standard_uncertainty=item.uncertainty,
                degrees_of_freedom=item.stated_freedom,
                sensitivity=sensitivity,
                contribution=sensitivity * item.uncertainty,
                share=float(variances[index]) / uncertainty**2 if uncertainty else None,
                cumulative_share=running / uncertainty**2 if uncertainty else None,
            )
        )
    return tuple(lines)


def _levels(statement: Statement, contributions: Floats, correlation: Floats) -> tuple[Level, ...]:
    """Each level includes those before it, and all include the inputs that name none. UNECE GRBP (2022), section 7."""
    names = statement.levels or tuple(dict.fromkeys(item.level for item in statement.inputs if item.level))
    levels = []
    for depth, name in enumerate(names, 1):
        included = [not item.level or item.level in names[:depth] for item in statement.inputs]
        uncertainty, _, factor = _expand(statement, contributions * included, correlation)
        levels.append(Level(name, uncertainty, factor * uncertainty))
    return tuple(levels)


def _target(statement: Statement, standard: float, expanded: float) -> Target | None:
    if limit := statement.target_expanded_uncertainty:
        return Target(limit, True, expanded <= limit)
    if limit := statement.target_uncertainty:
        return Target(limit, False, standard <= limit)
    return None
