"""Accuracy classes of COST 323, the European specification of weigh-in-motion. Tolerances and errors are ratios."""

from collections.abc import Mapping
from math import sqrt

from scipy.special import ndtr, stdtr, stdtrit

from ...schemas.accuracy import Accuracy, Cost323, Quantity
from ...schemas.criteria import ToleranceTable
from ...schemas.problems import WimwatchError
from .roots import increasing_root
from .summary import Summary

# The specification's table of confidence levels starts here.
MIN_ERRORS = 10
# At initial verification the passes that calibrated the station also test it, so the tolerance shrinks.
INITIAL_FACTOR = 0.8

# From one vehicle at one load and speed (r1) to a sample of the traffic (R2).
_TEST_PLANS = {"r1": 2.675, "r2": 2.36, "R1": 2.155, "R2": 2.0}
# From a few days of the same weather (I) to a whole year (III).
_ENVIRONMENTS = {"I": 1.0, "II": 1.05, "III": 1.1}
CONDITIONS = {
    f"{plan}/{environment}": quantile / divisor
    for plan, quantile in _TEST_PLANS.items()
    for environment, divisor in _ENVIRONMENTS.items()
}


def check_conditions(conditions: str) -> None:
    if conditions not in CONDITIONS:
        raise WimwatchError(f'conditions "{conditions}" are not known: write r1, r2, R1 or R2, then /I, /II or /III')


def _bias_allowance(n: int) -> float:
    return float(stdtrit(n - 1, 0.975)) / sqrt(n)


def required_confidence(n: int, conditions: str) -> float:
    """π0, by the formula that reproduces the specification's table."""
    return 2 * float(ndtr(CONDITIONS[conditions] - _bias_allowance(n))) - 1


def reached_confidence(errors: Summary, tolerance: float) -> float:
    """π: a lower bound on the probability that an error is within ± `tolerance`."""
    allowance = _bias_allowance(errors.n)
    upper = (tolerance - errors.mean) / errors.sd - allowance
    lower = (-tolerance - errors.mean) / errors.sd + allowance
    return max(0.0, float(stdtr(errors.n - 1, upper) - stdtr(errors.n - 1, lower)))


def delta_min(errors: Summary, confidence: float) -> float:
    """The tolerance at which π equals `confidence`."""
    freedom, bias = errors.n - 1, abs(errors.mean) / errors.sd
    # Solved for the t beyond the bias, which is bracketed by the one-sided and the two-sided quantile for any bias.
    beyond = increasing_root(
        lambda t: float(stdtr(freedom, t) - stdtr(freedom, -t - 2 * bias)) - confidence,
        float(stdtrit(freedom, confidence)),
        float(stdtrit(freedom, (1 + confidence) / 2)),
    )
    return (bias + _bias_allowance(errors.n) + beyond) * errors.sd


def classify(errors: Summary | None, quantity: Quantity, conditions: str, table: ToleranceTable) -> Cost323:
    """The best class whose tolerance is δmin or more, in service and at initial verification."""
    check_conditions(conditions)
    if errors is None or errors.n < MIN_ERRORS:
        return Cost323(conditions=conditions, checked=table.checked)
    required = required_confidence(errors.n, conditions)
    smallest = delta_min(errors, required)
    name = table.best_class(quantity, smallest)
    tolerance = next((row.of(quantity) for row in table.classes if row.name == name), None)
    return Cost323(
        accuracy_class=name,
        delta_min=smallest,
        class_initial=table.best_class(quantity, smallest / INITIAL_FACTOR),
        required_confidence=required,
        reached_confidence=None if tolerance is None else reached_confidence(errors, tolerance),
        conditions=conditions,
        checked=table.checked,
    )


def station_class(classes: Mapping[Quantity, str | None], table: ToleranceTable) -> str | None:
    """The class of the worst quantity that has one.

    All axles together count only until both kinds of axle have a class of their own.
    """
    known = {quantity: name for quantity, name in classes.items() if name is not None}
    if "single" in known and "axle_of_group" in known:
        known.pop("axle", None)
    return max(known.values(), key=table.rank, default=None)


def overall_class(accuracy: Mapping[Quantity, Accuracy], table: ToleranceTable, initial: bool = False) -> str | None:
    """The station's class from its assessments, in service or at initial verification."""
    classes: dict[Quantity, str | None] = {
        quantity: found.cost323.class_initial if initial else found.cost323.accuracy_class
        for quantity, found in accuracy.items()
    }
    # The axles of a few passes reach ten errors first, and must not give a class that the gross weight may not hold.
    if "gross" in accuracy and accuracy["gross"].n and classes["gross"] is None:
        return None
    return station_class(classes, table)
