"""Every accuracy figure of one set of errors."""

import numpy as np

from ...schemas.accuracy import Accuracy, Interval, Normality, Quantity, Reliability
from ...schemas.criteria import DEFAULT_CRITERIA, Criteria
from ...schemas.vehicles import Floats
from . import cost323
from .distribution_free import distribution_free_interval, smallest_sample
from .normality import chi_squared_test
from .reliability import reliability
from .summary import spread_of
from .tolerance import exact_interval, extended_interval, one_sided_limits, tolerance_interval

# The "2σ rule" as Burnos, Gajda and Sroka (2018) compute it.
TWO_SIGMA = 1.96

_IDENTICAL_NOTE = (
    "All errors are identical, so their spread is not known and there is no interval or class. "
    "Check that the weights are not rounded coarsely or copied from each other."
)


def assess_errors(
    errors: Floats,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: Criteria = DEFAULT_CRITERIA,
    *,
    content: float = 0.95,
    confidence: float = 0.95,
    expansion: float = 2.0,
) -> Accuracy:
    """The accuracy that finite relative errors show. None is left out, and their order changes no digit."""
    ascending = np.sort(errors)
    n, spread = len(ascending), spread_of(ascending)
    classes = cost323.classify(spread, quantity, conditions, criteria.cost323)
    observed = reliability(ascending, spread, confidence) if n else Reliability()
    if spread is None:
        return Accuracy(
            n=n,
            mean=float(ascending.mean()) if n else None,
            sd=0.0 if n > 1 else None,
            reliability=observed,
            content=content,
            confidence=confidence,
            cost323=classes,
            note=_IDENTICAL_NOTE if n > 1 else None,
        )
    normality = chi_squared_test(ascending, spread)
    extended = extended_interval(spread, content, expansion)
    bound = _class_bound(extended, observed, normality)
    return Accuracy(
        n=n,
        mean=spread.mean,
        sd=spread.sd,
        two_sigma=TWO_SIGMA * spread.sd,
        reliability=observed,
        tolerance=tolerance_interval(spread, content),
        extended=extended,
        exact=exact_interval(spread, content, confidence),
        one_sided=one_sided_limits(spread, content, confidence),
        distribution_free=distribution_free_interval(ascending, content, confidence),
        content=content,
        confidence=confidence,
        normality=normality,
        cost323=classes,
        extended_class=criteria.cost323.best_class(quantity, bound) if n >= cost323.MIN_ERRORS else None,
        note=_not_normal_note(n, content, confidence) if normality.normal is False else None,
    )


def _class_bound(extended: Interval, observed: Reliability, normality: Normality) -> float:
    """The extended δmax; where its assumption fails, no less than what the errors show without it."""
    free = observed.delta95_upper or observed.characteristic.threshold[-1]
    return max(extended.delta_max or 0.0, free if normality.normal is False else 0.0)


def _not_normal_note(n: int, content: float, confidence: float) -> str:
    one, two = smallest_sample(1, 0.95, confidence), smallest_sample(2, content, confidence)
    waiting = "" if n >= max(one, two) else f" The upper limit needs {one} errors and the interval {two}."
    return (
        "The errors are not normal, so the normal tolerance intervals and the classes may mislead. "
        f"Use the distribution-free figures: δ0.95, its upper limit and the distribution-free interval.{waiting}"
    )
