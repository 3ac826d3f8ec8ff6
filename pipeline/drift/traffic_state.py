"""What the page, the status and the metrics show of a lane's traffic."""

from collections.abc import Callable

import numpy as np

from ...schemas.alerts import Indicator, TrafficState
from ...schemas.vehicles import Floats, Ints
from .baseline import LEARNING_DAYS, RELEARNING_DAYS, Baseline, Comparison, compare
from .tally import INDICATORS
from .traffic_days import Record

# The drift that raises an alert, from the day of the baseline and the standard uncertainty.
Limit = Callable[[Ints, Floats], Floats]

_PLOTTED_DAYS = 60
# A step this many standard uncertainties beyond the threshold is caught in 95% of cases.
_POWER_SE = 1.645


def traffic_state(record: Record, baseline: Baseline, day: int, clock_hour: int, limit: Limit) -> TrafficState:
    """The last 24 hours and the last days, against what was known at the start of `day`."""
    plotted = np.flatnonzero(record.fair & (record.version == record.version[-1]))[-_PLOTTED_DAYS:]
    first = np.append(record.first_row[plotted], np.searchsorted(record.hours, clock_hour - 24))
    stop = np.append(record.first_row[plotted + 1], len(record.hours))
    first[-1] = max(first[-1], record.first_row[np.searchsorted(record.version, record.version[-1])])
    seen = compare(*record.between(first, stop), baseline, np.full(len(first), day))
    usual = _usual_day(baseline, day)
    ready, (estimate, _) = bool(baseline.ready[day]), seen.pooled()
    estimates = _ratios(estimate, seen.enough & ready)
    uncertainty = usual.pooled()[1]
    detectable = limit(np.array([day]), uncertainty) + _POWER_SE * uncertainty
    relearning = baseline.days[day] >= LEARNING_DAYS and baseline.level_days[day] < RELEARNING_DAYS
    return TrafficState(
        learning=not ready,
        days_learned=int(baseline.level_days[day] if relearning else baseline.days[day]),
        days_needed=RELEARNING_DAYS if relearning else LEARNING_DAYS,
        detectable_drift=float(np.expm1(detectable[0])) if ready and usual.enough[0] else None,
        estimate=estimates[-1] if stop[-1] - first[-1] >= record.fair_hours[-1] else None,
        days=tuple(record.date[plotted].astype("datetime64[D]").astype(str).tolist()),
        daily=estimates[:-1],
        indicators=tuple(
            _indicator(int(index), baseline, day, seen, usual)
            for index in np.flatnonzero(baseline.usual_count[day] >= 1)
        ),
    )


def _usual_day(baseline: Baseline, day: int) -> Comparison:
    count = baseline.level_count[day] / max(baseline.level_days[day], 1)
    return compare(count[None], (count * baseline.level[day])[None], baseline, np.array([day]))


def _indicator(index: int, baseline: Baseline, day: int, seen: Comparison, usual: Comparison) -> Indicator:
    count = baseline.usual_count[day, index]
    variance = baseline.day_variance[day, index] + baseline.vehicle_variance[day, index] / count
    values = _ratios(seen.deviation[:, index], seen.count[:, index] > 0)
    return Indicator(
        name=INDICATORS[index].name,
        label=INDICATORS[index].label,
        vehicles_per_day=float(count),
        spread=float(np.sqrt(variance)) if baseline.known[day, index] else None,
        weight=float(usual.weight[0, index] / max(usual.weight.sum(), 1e-12)),
        deviation=values[-1],
        daily=values[:-1],
    )


def _ratios(logs: Floats, defined: np.ndarray) -> tuple[float | None, ...]:
    return tuple(
        ratio if known else None for ratio, known in zip(np.expm1(logs).round(5).tolist(), defined, strict=True)
    )
