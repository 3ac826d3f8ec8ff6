"""The verdict on each vehicle, from what was known of its lane when it crossed."""

from collections.abc import Sequence

import numpy as np

from ...schemas.alerts import Alert
from ...schemas.vehicles import Floats, Ints, Passes
from .verdicts import running_uppers, verdicts

# While one of these stands, the lane's errors are not those that its matches show.
BARRING = ("bias", "traffic", "accuracy")
# The errors of light trucks prove nothing about heavy ones. A margin holds for limits up to this many times the
# heaviest matched truck.
REACH = 2.5


def verdicts_as_of(
    time_us: Ints,
    calibration: Ints,
    ratios: Floats,
    gross_limit_kg: Floats,
    passes: Passes,
    alerts: Sequence[Alert],
    group_spacing_m: float,
    min_matches: int,
) -> tuple[Ints, Floats]:
    """For valid vehicles. The margin comes from earlier passes under the same calibration.

    An alert bars from its estimated onset, so it also overturns the verdicts that were given before it was raised.
    """
    uppers, barred = np.full(ratios.shape, np.nan), np.zeros(len(time_us), bool)
    for version in np.unique(calibration).tolist():
        same, weighed = (
            passes.where((passes.vehicles.flags == 0) & (passes.vehicles.calibration == version)),
            calibration == version,
        )
        if len(same) >= min_matches:
            known = np.vstack([np.full(3, np.nan), running_uppers(same, group_spacing_m, min_matches)])
            earlier = np.searchsorted(same.vehicles.time_us, time_us[weighed])
            uppers[weighed] = known[earlier]
            barred[weighed] = (
                gross_limit_kg[weighed] > REACH * np.maximum.accumulate(np.r_[0, same.reference_kg])[earlier]
            )
    for alert in alerts:
        if alert.kind in BARRING:
            barred |= (time_us >= barred_from_us(alert)) & (time_us <= (alert.cleared_us or np.inf))
    return verdicts(ratios, uppers, barred, np.zeros(len(time_us), bool))


def barred_from_us(alert: Alert) -> int:
    """A reference that grows old, or an interval that widens, says nothing against the verdicts before."""
    return alert.raised_us if alert.kind == "accuracy" else min(alert.since_us, alert.raised_us)
