"""A linear least-squares fit, as the model of a budget."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import msgspec
import numpy as np
from scipy.linalg import solve_triangular

from ...schemas.problems import WimwatchError
from ...schemas.vehicles import Floats
from .formula import Formula, symbol
from .inputs import RegressionModel

# With columns of equal length, a larger condition number leaves fewer than four digits of the coefficients.
_MAX_CONDITION = 1e12


class Coefficient(msgspec.Struct, frozen=True):
    term: str
    value: float
    standard_uncertainty: float | None


class Fit(msgspec.Struct, frozen=True):
    """The intercept is the term "1". `r_squared` is about the mean if there is an intercept, else about 0."""

    n: int
    degrees_of_freedom: int
    coefficients: tuple[Coefficient, ...]
    residual_sd: float | None
    r_squared: float | None


@dataclass(frozen=True)
class Fitted:
    """`root` R has R Rᵀ = (XᵀX)⁻¹. The covariance itself would lose twice the digits."""

    fit: Fit
    terms: list[Formula]
    root: Floats

    @property
    def formula(self) -> str:
        return " + ".join(f"{row.value!r} * ({row.term})" for row in self.fit.coefficients)

    def leverage(self, point: Mapping[str, float]) -> float:
        """The variance of the fitted value at a point, in units of the residual variance."""
        return float(((np.array([term.value(point) for term in self.terms]) @ self.root) ** 2).sum())


def columns_of(model: RegressionModel) -> list[str]:
    return sorted({name for text in (model.response, *model.terms) for name in Formula(text).names})


def fit_regression(model: RegressionModel, table: Mapping[str, Floats]) -> Fitted:
    """By QR decomposition of the scaled columns: the normal equations would square the condition number."""
    if missing := set(columns_of(model)) - set(map(symbol, table)):
        raise WimwatchError(f'the regression\'s table has no column "{min(missing)}"')
    n = len(next(iter(table.values()), ()))
    terms = [Formula(text) for text in ("1",) * model.intercept + model.terms]
    if n < len(terms):
        raise WimwatchError(f"the regression has {len(terms)} coefficients and only {n} rows. Add rows or drop terms.")
    response = _column(Formula(model.response), table, n)
    design = np.column_stack([_column(term, table, n) for term in terms])
    length = np.linalg.norm(design, axis=0)
    if not length.all() or np.linalg.cond(design / length) > _MAX_CONDITION:
        raise WimwatchError("a term of the regression is constant or follows from the others. Drop it.")
    q, r = np.linalg.qr(design / length)
    values = solve_triangular(r, q.T @ response) / length
    # One step of refinement recovers the digits that a small intercept loses beside large terms.
    values += solve_triangular(r, q.T @ (response - design @ values)) / length
    root = solve_triangular(r, np.eye(len(terms))) / length[:, None]
    squares, freedom = float(((response - design @ values) ** 2).sum()), n - len(terms)
    total = float(((response - response.mean() * model.intercept) ** 2).sum())
    sd = sqrt(squares / freedom) if freedom else None
    coefficients = tuple(
        Coefficient(term.text, float(value), None if sd is None else sd * float(np.linalg.norm(row)))
        for term, value, row in zip(terms, values, root, strict=True)
    )
    return Fitted(Fit(n, freedom, coefficients, sd, 1 - squares / total if total else None), terms, root)


def _column(formula: Formula, table: Mapping[str, Floats], n: int) -> Floats:
    values = np.broadcast_to(formula.value(table), n)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise WimwatchError(f'"{formula.text}" is not a number in data row {bad[0] + 1} of the regression\'s table')
    return values
