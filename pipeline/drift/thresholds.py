"""From a false-alarm rate to the threshold of one look at the evidence."""

import numpy as np
from scipy.special import stdtrit

from ...schemas.vehicles import Floats

# Each look may spend 1 / (this × the looks of the past year) of a year's false alarms. Over a first year of n looks
# that adds up to ln(n) / 10 of them, about all, and over each later year to a tenth, without knowing n in advance.
_SPENDING_DIVISOR = 10.0


def critical_t(false_alarms_per_year: float, looks_in_past_year: np.ndarray, degrees_of_freedom: Floats) -> Floats:
    """The two-sided quantile of Student's t that keeps repeated looks within the rate, by Bonferroni's inequality."""
    chance = np.minimum(false_alarms_per_year / (_SPENDING_DIVISOR * looks_in_past_year), 0.05)
    return -stdtrit(degrees_of_freedom, chance / 2)
