"""The `accuracy` alert: the lane no longer meets its class, or nothing recent shows that it does."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...schemas.accuracy import Quantity
from ...schemas.alerts import Alert
from ...schemas.config import Config, Station
from ...schemas.criteria import Criteria, Tolerances
from ...schemas.times import DAY_US, to_datetime
from ...schemas.vehicles import Floats, Ints, Passes
from ..accuracy.quantities import indexed_errors
from ..accuracy.tolerance import running_extended

# The alert clears once the interval is within this share of the tolerance, or within all of it for this many passes.
_CLEARING_SHARE = 0.9
_CLEARING_PASSES = 100

_WORDS: dict[Quantity, str] = {
    "gross": "gross weights",
    "single": "single axles",
    "group": "axle groups",
    "axle_of_group": "axles of a group",
    "axle": "axles",
}


def accuracy_alerts(
    passes: Passes, clock_us: int, calibrations_us: Sequence[int], station: Station, config: Config
) -> list[Alert]:
    """Only valid passes count, as in the lane's accuracy figures."""
    required = required_tolerances(station, config.criteria)
    time_us = passes.vehicles.time_us[passes.vehicles.flags == 0]
    alerts = list(_too_old(time_us, clock_us, calibrations_us, config.alerts.max_reference_age_days))
    if required is not None and len(time_us) >= station.min_matches:
        version = np.searchsorted(np.array(calibrations_us, np.int64), passes.vehicles.time_us, "right")
        for number, end_us in enumerate([*calibrations_us, None]):
            own = passes.where((version == number) & (passes.vehicles.flags == 0))
            if len(own) >= station.min_matches:
                alerts += _out_of_class(own, end_us, required, station.min_matches, config.criteria)
    return sorted(alerts, key=lambda alert: alert.raised_us)


def required_tolerances(station: Station, criteria: Criteria) -> Tolerances | None:
    """The station's class, from COST 323 or ASTM. None if it has no requirement."""
    return {row.name: row for row in (*criteria.cost323.classes, *criteria.astm.classes)}.get(
        station.required_class or ""
    )


def _too_old(time_us: Ints, clock_us: int, calibrations_us: Sequence[int], max_days: float) -> Iterator[Alert]:
    if not len(time_us):
        return
    checked_us = np.sort(np.r_[time_us, np.array([us for us in calibrations_us if us > time_us[0]], np.int64)])
    max_us = round(max_days * DAY_US)
    for row in np.flatnonzero(np.diff(checked_us, append=clock_us) > max_us).tolist():
        newest_us = int(time_us[np.searchsorted(time_us, checked_us[row], "right") - 1])
        yield Alert(
            kind="accuracy",
            raised_us=int(checked_us[row]) + max_us,
            since_us=newest_us,
            cleared_us=int(checked_us[row + 1]) if row + 1 < len(checked_us) else None,
            message=f"No reference has been matched since {to_datetime(newest_us):%Y-%m-%d}, over {max_days:g} days, "
            "so the lane's accuracy figures are out of date. Weigh some trucks, or see why their passes do not match.",
        )


def _out_of_class(
    passes: Passes, end_us: int | None, required: Tolerances, fewest: int, criteria: Criteria
) -> Iterator[Alert]:
    reach = _reach(passes, fewest, criteria)
    tolerances = np.array([required.of(quantity) for quantity in _WORDS])
    used = reach / tolerances[:, None]
    time_us = passes.vehicles.time_us
    for raised, cleared in _spells(used.max(axis=0)):
        shown = len(passes) - 1 if cleared is None else raised + int(used[:, raised:cleared].max(axis=0).argmax())
        worst = int(used[:, shown].argmax())
        yield Alert(
            kind="accuracy",
            raised_us=int(time_us[raised]),
            since_us=int(time_us[0 if raised < fewest else raised]),
            cleared_us=end_us if cleared is None else int(time_us[cleared]),
            size=float(reach[worst, shown]),
            message=f"The lane has left class {required.name}: the extended tolerance interval of "
            f"{list(_WORDS.values())[worst]} reaches {reach[worst, shown]:.1%} over {shown + 1} references, against a "
            f"tolerance of {tolerances[worst]:.1%}. Hold back fines. Run `wimwatch calibrate` if the mean error is the "
            "cause, and have the strips and the pavement inspected if the spread is.",
        )


def _reach(passes: Passes, fewest: int, criteria: Criteria) -> Floats:
    """δmax of the extended interval for each quantity after each pass; 0 before there are `fewest` of both."""
    by_quantity = indexed_errors(passes, criteria.group_spacing_m)
    reach = {}
    for quantity in _WORDS:
        errors, owner = by_quantity[quantity]
        count = np.searchsorted(owner, np.arange(len(passes)), "right")
        delta_max = np.nan_to_num(np.r_[0, np.abs(running_extended(errors)).max(axis=0)])
        reach[quantity] = delta_max[count] * (np.minimum(count, np.arange(1, len(passes) + 1)) >= fewest)
    # Axles of both kinds together have no tolerance of their own. They stand in where spacings cannot tell the kinds.
    reach["axle"] *= reach["single"] == 0
    return np.array(list(reach.values()))


def _spells(used: Floats) -> Iterator[tuple[int, int | None]]:
    """The first pass of each spell beyond the tolerance, and the one that ends it."""
    index = np.arange(len(used))
    last_out = np.maximum.accumulate(np.where(used > 1, index, -1))
    last_safe = np.maximum.accumulate(np.where(used <= _CLEARING_SHARE, index, -1))
    active = (last_out > last_safe) & (index - last_out < _CLEARING_PASSES)
    edges = np.flatnonzero(np.diff(active, prepend=False)).tolist()
    return zip(edges[::2], [*edges[1::2], None], strict=False)
