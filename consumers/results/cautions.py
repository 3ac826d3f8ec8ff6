"""What qualifies the verdict on a lane without overturning it."""

from collections.abc import Mapping

from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.criteria import WORST_CLASS
from ...schemas.results import Enforcement, LaneStatus
from ..tables.table import QUANTITY_NAMES

# With more of its matched passes flagged than this, a lane's figures describe only the easy part of its traffic.
_USUAL_FLAGGED_SHARE = 0.05


def lane_cautions(status: LaneStatus) -> list[str]:
    cautions = [alert.message for alert in status.alerts if alert.message not in status.enforcement.reasons]
    if many_flagged(status):
        matched = status.not_valid + status.accuracy["gross"].n
        cautions.append(f"{status.not_valid:,} of {matched:,} matched passes are flagged, and so not in the figures.")
    return cautions + accuracy_cautions(status.accuracy, status.enforcement)


def accuracy_cautions(accuracy: Mapping[Quantity, Accuracy], enforcement: Enforcement) -> list[str]:
    cautions = []
    if names := [QUANTITY_NAMES[name] for name, found in accuracy.items() if found.normality.normal is False]:
        cautions.append(
            f"Errors are not normal for {', '.join(names)}, so their intervals and classes may mislead. "
            "Read the distribution-free figures."
        )
    if enforcement.usable and enforcement.accuracy_class == WORST_CLASS:
        cautions.append(f"The class is {WORST_CLASS}: the errors are beyond every tolerance of COST 323.")
    return cautions


def many_flagged(status: LaneStatus) -> bool:
    return status.not_valid > _USUAL_FLAGGED_SHARE * (status.not_valid + status.accuracy["gross"].n)
