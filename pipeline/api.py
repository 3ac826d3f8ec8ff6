"""The Python API. `docs/python-api.md` has an example of each function.

Wherever a function takes `data`, that is a DataFrame with `wim_kg`, `reference_kg` and optionally `quantity`; or
weighed loads with `reference_kg` beside them; or relative errors alone. Errors and tolerances are ratios. `criteria`
is a dict with the keys of the configuration's `[criteria]` section. Results are frozen, and a figure that is not
defined is None. Input that cannot be used raises `WimwatchError`: no row is dropped in silence.
"""

from collections.abc import Mapping
from math import inf
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from ..schemas.accuracy import Accuracy, Quantity
from ..schemas.problems import WimwatchError
from . import arguments as _given
from .accuracy import breakdown as _breakdown
from .accuracy import planning as _planning
from .accuracy.assessment import assess_errors
from .accuracy.comparison import Comparison, compare_errors
from .accuracy.standards import Standards, side_by_side
from .metrology import conformity as _conformity
from .metrology import lane_budget as _lane_budget
from .metrology import verdicts as _verdicts
from .metrology.budget import Budget, evaluate_budget
from .metrology.formula import symbol
from .metrology.inputs import Statement
from .metrology.monte_carlo import TRIALS
from .metrology.precision import Precision, precision_of
from .metrology.regression import columns_of
from .metrology.verification import Verification, verify_station

__all__ = [
    "WimwatchError",
    "assess",
    "breakdown",
    "budget",
    "compare",
    "decide",
    "passes_needed",
    "precision",
    "risks",
    "standards",
    "to_dict",
    "verdicts",
    "verified_uncertainty",
    "verify",
    "weighing_budget",
]

_Settings = Mapping[str, Any] | None


def assess(
    data: Any,
    reference_kg: Any = None,
    *,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: _Settings = None,
    content: float = 0.95,
    confidence: float = 0.95,
    expansion: float = 2.0,
) -> Accuracy:
    """Bias, spread, reliability characteristic, tolerance intervals, normality and classes of one quantity."""
    _given.check_between(0.5, 1, content=content, confidence=confidence)
    _given.check_between(0, inf, expansion=expansion)
    errors, tables = _given.as_errors(data, reference_kg, quantity), _given.as_criteria(criteria)
    return assess_errors(
        errors, quantity, conditions, tables, content=content, confidence=confidence, expansion=expansion
    )


def standards(
    data: Any,
    reference_kg: Any = None,
    *,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: _Settings = None,
    initial: bool = False,
) -> Standards:
    """The 2σ rule, Slavik's resampling, ASTM E1318, COST 323 and the tolerance intervals, side by side."""
    errors = _given.as_errors(data, reference_kg, quantity)
    return side_by_side(errors, quantity, conditions, _given.as_criteria(criteria), initial=initial)


def breakdown(
    pairs: pd.DataFrame,
    by: str,
    *,
    width: float | None = None,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: _Settings = None,
) -> _breakdown.Breakdown:
    """Accuracy in bands of "speed", "temperature", "weight" or "axles"."""
    _given.check_choice("by", by, _breakdown.FACTORS)
    _given.check_between(0, inf, width=width)
    _given.column(pairs, _breakdown.FACTORS[by][0])
    rows = _given.as_pairs(pairs, quantity)
    return _breakdown.break_down(rows, by, quantity, conditions, _given.as_criteria(criteria), width)


def passes_needed(
    data: Any, reference_kg: Any = None, *, tolerance: float, quantity: Quantity = "gross", conditions: str = "R2/I"
) -> _planning.Plan:
    """How many more errors it takes, by each method, to claim that 95% of them are within ± `tolerance`."""
    _given.check_between(0, 1, tolerance=tolerance)
    return _planning.passes_needed(_given.as_errors(data, reference_kg, quantity), tolerance, conditions)


def compare(first: Any, second: Any, *, quantity: Quantity = "gross", confidence: float = 0.95) -> Comparison:
    """Which of two DataFrames of pairs, or arrays of errors, has the better reliability characteristic."""
    _given.check_between(0.5, 1, confidence=confidence)
    return compare_errors(_given.as_errors(first, None, quantity), _given.as_errors(second, None, quantity), confidence)


def precision(data: Any, groups: Any, *, reference: float | None = None, quantity: Quantity = "gross") -> Precision:
    """ISO 5725 precision of values and a label for each, or of a DataFrame's errors and the name of a column.

    Trueness needs the values' `reference`; that of errors is 0.
    """
    _given.check_between(-inf, inf, reference=reference)
    if isinstance(data, pd.DataFrame):
        rows = _given.as_pairs(data, quantity)
        data, groups, reference = _given.as_errors(rows, None, quantity), _given.column(rows, groups), 0.0
    values = _given.as_floats(data, "values")
    return precision_of(values, _labels(groups, len(values)), reference)


def budget(statement: Mapping[str, Any], table: Any = None, *, trials: int = TRIALS, seed: int = 0) -> Budget:
    """A GUM budget from a dict with the keys of a budget file. `table` holds the columns of a regression."""
    _given.check_between(-1, 1e8, trials=trials)
    stated, columns = _given.as_struct(statement, Statement, "budget"), None
    if stated.regression and table is not None:
        wanted = columns_of(stated.regression)
        columns = {name: _given.as_floats(table[name], name) for name in table if symbol(str(name)) in wanted}
        if len({len(values) for values in columns.values()}) > 1:
            raise WimwatchError("the table's columns differ in length")
    return evaluate_budget(stated, columns, trials, seed)


def weighing_budget(
    data: Any, reference_kg: Any = None, *, tolerance: float, days: Any = None, scale_uncertainty: float | None = None
) -> Budget | None:
    """The budget of one gross weight, in %, from a lane's errors. None until they show a spread."""
    _given.check_between(0, 1, tolerance=tolerance, scale_uncertainty=scale_uncertainty)
    errors = _given.as_errors(data, reference_kg, "gross")
    labels = None if days is None else _labels(days, len(errors))
    return _lane_budget.weighing_budget(errors, labels, tolerance, scale_uncertainty)


def decide(
    value: float,
    uncertainty: float,
    *,
    lower: float | None = None,
    upper: float | None = None,
    coverage_factor: float = 2.0,
) -> _conformity.Decision:
    """Whether a measured value with this standard uncertainty is within its limits, under each decision rule."""
    _given.check_between(-inf, inf, value=value)
    _given.check_between(0, inf, uncertainty=uncertainty, coverage_factor=coverage_factor)
    _given.check_limits(lower, upper)
    return _conformity.decide_value(float(value), float(uncertainty), lower, upper, coverage_factor)


def risks(
    mean: float,
    sd: float,
    uncertainty: float,
    *,
    lower: float | None = None,
    upper: float | None = None,
    guard: float = 0.0,
) -> _conformity.Risks:
    """The consumer's and the producer's risk over a normal population, when accepting `guard` inside the limits."""
    _given.check_between(-inf, inf, mean=mean, guard=guard)
    _given.check_between(0, inf, sd=sd, uncertainty=uncertainty)
    _given.check_limits(lower, upper)
    return _conformity.global_risks(mean, sd, uncertainty, lower, upper, guard)


def verified_uncertainty(mpe: float, *, guard_band: bool = False) -> float:
    """The standard uncertainty of an instrument of which one knows only that it passed verification."""
    _given.check_between(0, inf, mpe=mpe)
    return _conformity.verified_uncertainty(mpe, guard_band)


def verify(
    data: Any,
    reference_kg: Any = None,
    *,
    mpe: float,
    quantity: Quantity = "gross",
    in_service_factor: float = 2.0,
    scale_uncertainty: float | None = None,
) -> Verification:
    """Whether a station conforms to its maximum permissible error, at first verification and in service."""
    _given.check_between(0, 1, mpe=mpe, scale_uncertainty=scale_uncertainty)
    _given.check_between(0, inf, in_service_factor=in_service_factor)
    return verify_station(_given.as_errors(data, reference_kg, quantity), mpe, in_service_factor, scale_uncertainty)


def verdicts(
    vehicles: pd.DataFrame, margins: Mapping[str, float | None], *, criteria: _Settings = None
) -> pd.DataFrame:
    """`verdict` and `margin` for each row of a table with the columns of the `vehicles` export.

    `margins` has the upper bound of the extended interval for "gross", "single" and "group". A load without one
    convicts nobody.
    """
    for quantity, margin in margins.items():
        _given.check_choice("margin", quantity, _verdicts.LIMITED)
        _given.check_between(-1, inf, margin=margin)
    weighed = _given.as_vehicles(vehicles)
    ratios = _verdicts.load_ratios(weighed, _given.as_criteria(criteria))
    uppers = np.broadcast_to(np.array([margins.get(name) for name in _verdicts.LIMITED], np.float64), ratios.shape)
    codes, used = _verdicts.verdicts(ratios, uppers, np.zeros(len(ratios), bool), weighed.flags != 0)
    columns = {"verdict": np.array(_verdicts.VERDICTS)[codes], "margin": pd.array(used, dtype="Float64")}
    return pd.DataFrame(columns, index=vehicles.index)


def to_dict(result: Any) -> Any:
    """A result as the dicts and lists that `--json` prints."""
    return msgspec.json.decode(msgspec.json.encode(result, enc_hook=lambda number: number.item()))


def _labels(groups: Any, count: int) -> Any:
    if np.ndim(groups) != 1 or len(groups) != count or np.any(pd.isna(np.asarray(groups, object))):
        raise WimwatchError(f"each of the {count} values needs one label")
    return groups
