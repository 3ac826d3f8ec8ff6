"""The uncertainty of one gross weight from a lane, from its matches. The budget is in % of the weight."""

from collections.abc import Sequence
from math import sqrt
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import replace

from ...schemas.config import Station
from ...schemas.criteria import Criteria
from ...schemas.times import to_datetime
from ...schemas.vehicles import Floats, Passes
from ..accuracy.assessment import assess_errors
from ..accuracy.summary import Summary, spread_of, summarise
from .budget import Budget, evaluate_budget
from .conformity import MAX_UNCERTAINTY_SHARE
from .inputs import Input, Statement
from .monte_carlo import TRIALS
from .precision import precision_of

# Two days leave one degree of freedom for the difference between days, which says next to nothing.
_MIN_DAYS = 3


def tolerance_under_test(station: Station, criteria: Criteria) -> float:
    """The gross tolerance of the class that the station must hold, or else its maximum permissible error."""
    required = (row.gross for row in criteria.cost323.classes if row.name == station.required_class)
    return next(required, criteria.mpe.gross)


def stated_scale_uncertainty(uncertainty_kg: Floats, reference_kg: Floats) -> float | None:
    """The references' mean relative standard uncertainty. One scale weighed them all, so it does not average out."""
    relative = uncertainty_kg / reference_kg
    stated = relative[relative > 0]
    return float(stated.mean()) if len(stated) else None


def lane_budget(
    passes: Passes,
    station: Station,
    criteria: Criteria,
    *,
    tolerance: float | None = None,
    scale_uncertainty: float | None = None,
    trials: int = TRIALS,
) -> Budget | None:
    """From a lane's valid passes since its calibration; None until their errors show a spread."""
    zone = ZoneInfo(station.timezone)
    days = [to_datetime(time).astimezone(zone).date() for time in passes.vehicles.time_us.tolist()]
    scale = scale_uncertainty or stated_scale_uncertainty(passes.reference_u_kg, passes.reference_kg)
    return weighing_budget(passes.error, days, tolerance or tolerance_under_test(station, criteria), scale, trials)


def weighing_budget(
    errors: Floats, days: Sequence[Any] | Any, tolerance: float, scale_uncertainty: float | None, trials: int = TRIALS
) -> Budget | None:
    """`days` labels each error, or is None. Errors, tolerance and the scale's standard uncertainty are ratios."""
    if spread_of(errors) is None:
        return None
    percent = 100 * errors
    inputs = _observed_inputs(percent, summarise(percent), days)
    if scale_uncertainty:
        inputs.append(Input("static scale", standard_uncertainty=100 * scale_uncertainty, level="scale", unit="%"))
    statement = Statement(
        tuple(inputs), title="Uncertainty of one gross weight", unit="%", target_expanded_uncertainty=100 * tolerance
    )
    budget = evaluate_budget(statement, trials=trials)
    notes = _scale_warning(scale_uncertainty, tolerance), assess_errors(errors).note
    return replace(budget, warnings=(*filter(None, notes), *budget.warnings))


def _observed_inputs(percent: Floats, summary: Summary, days: Sequence[Any] | Any) -> list[Input]:
    def observed(name: str, level: str, uncertainty: float | None, freedom: int | None) -> Input:
        return Input(
            name, standard_uncertainty=uncertainty, degrees_of_freedom=freedom, type="A", level=level, unit="%"
        )

    # No weighing is corrected for the bias, so it has to count as uncertainty.
    bias = observed("uncorrected bias", "calibration", abs(summary.mean), None)
    found = precision_of(percent, np.zeros(summary.n) if days is None else days, 0.0)
    if len(found.groups) < _MIN_DAYS or not found.repeatability_sd:
        return [
            observed("scatter of passes", "pass", summary.sd, summary.n - 1),
            bias,
            observed("estimate of the bias", "calibration", summary.sd / sqrt(summary.n), summary.n - 1),
        ]
    return [
        observed("scatter within a day", "pass", found.repeatability_sd, found.anova.within_df),
        observed("scatter between days", "day", found.between_sd, found.anova.between_df),
        bias,
        observed("estimate of the bias", "calibration", found.trueness.standard_uncertainty, found.anova.between_df),
    ]


def _scale_warning(uncertainty: float | None, tolerance: float) -> str | None:
    if not uncertainty:
        return "The static scale's uncertainty is not stated, so this budget is too small. Give it with the references."
    if 2 * uncertainty > tolerance * MAX_UNCERTAINTY_SHARE:
        return (
            f"The static scale's expanded uncertainty, {200 * uncertainty:.2f}%, is above a third of the tolerance of "
            f"{100 * tolerance:.2f}%. Test against a better scale."
        )
    return None
