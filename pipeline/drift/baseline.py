"""What a lane has learned from its traffic by the start of each day: levels, spreads and whom to trust.

An indicator's daily value has two errors: the sampling error of its vehicles, and an effect of the day, such as the
local trade, that no number of vehicles averages away. It is the random-effects model of DerSimonian and Laird (1986).
Variances are those of logarithms, and so of ratios.
"""

from dataclasses import dataclass

import numpy as np

from ...schemas.vehicles import Bools, Floats, Ints
from .tally import BY_INDICATOR, INDICATORS
from .traffic_days import Record

# Twelve whole days hold a weekend, and lie before every 24 hours that start two weeks after the first vehicle.
LEARNING_DAYS = 12
# After a calibration only the levels are new.
RELEARNING_DAYS = 3
# Each day is compared with the seven before it. That takes in weekends and spells of trade, but hardly a slow drift.
_LAGS = 7
# Spreads come from a quarter of a year, so that they follow the seasons and outlive a freak day.
_MEMORY_DAYS = 91
# No indicator is believed to be steadier than this from day to day, whatever two weeks may suggest.
_LEAST_DAY_SD = 0.003
# Days are weighted as if their effect were this large; it only decides how little a thin day counts.
_NOMINAL_DAY_SD = 0.01
# Until its own is known, an indicator's vehicles scatter by this much. It counts as much as this many vehicles.
_PRIOR_SD, _PRIOR_VEHICLES = 0.15, 5
# An indicator is used once this many pairs of days have had it, which takes a week.
_FEWEST_PAIRS = 21
# This share of a day's effect is taken to last, so that several days are less sure than independent ones would be.
_LASTING = 0.3
# The mean of fewer vehicles is too far from normal for a threshold so far out in the tail.
_FEWEST_VEHICLES = 50
# Where front axles average more than this, the "cars" are the lightest trucks. If they were told from the others by
# weight, that cut holds their mean still whatever the scale does.
_HEAVIEST_CARS_KG = 1400.0

FAMILY = np.array([indicator.family for indicator in INDICATORS])
# Groups whose indicators are pooled: all, cars alone, and all but one family.
GROUPS = np.array([FAMILY >= 0, FAMILY == 0, *(family != FAMILY for family in np.unique(FAMILY))])
_EYE = np.eye(len(INDICATORS))
_CARS, _TRUCKS = 0, FAMILY >= 2


@dataclass(frozen=True)
class Baseline:
    """Each field has a row for each day, from the days before it, and a last one from all days.

    `level` and `level_count` have a column for each series. `vehicle_variance`, `day_variance`, `usual_count`, `known`
    and `vote` have one for each indicator; `vote` multiplies its weight, and is 0 for one that is not used.
    `shared_variance` has one for each of GROUPS: the day effect that its
    indicators have in common.
    """

    days: Ints
    level_days: Ints
    level: Floats
    level_count: Floats
    vehicle_variance: Floats
    day_variance: Floats
    usual_count: Floats
    known: Bools
    vote: Floats
    shared_variance: Floats

    @property
    def ready(self) -> Bools:
        return (self.days >= LEARNING_DAYS) & (self.level_days >= RELEARNING_DAYS) & self.vote.any(axis=1)


@dataclass(frozen=True)
class Comparison:
    """For each stretch of traffic and each indicator: the deviation from a baseline, and its inverse variance."""

    deviation: Floats
    count: Floats
    weight: Floats
    shared_variance: Floats

    @property
    def enough(self) -> Bools:
        return (self.count * (self.weight > 0)).sum(axis=1) >= _FEWEST_VEHICLES

    def pooled(self, group: int = 0) -> tuple[Floats, Floats]:
        """The weighted mean of one of GROUPS and its standard uncertainty, which is huge where nothing was seen."""
        weight = self.weight * GROUPS[group]
        total = weight.sum(axis=1) + 1e-12
        return (weight * self.deviation).sum(axis=1) / total, np.sqrt(1 / total + self.shared_variance[:, group])

    def birge_ratio(self, mean: Floats) -> Floats:
        """The indicators' scatter about their mean, over the scatter that their weights promise. Birge (1932)."""
        chi2 = (self.weight * (self.deviation - mean[:, None]) ** 2).sum(axis=1)
        return np.sqrt(chi2 / np.maximum(np.count_nonzero(self.weight, axis=1) - 1, 1))


def compare(count: Floats, total: Floats, baseline: Baseline, day: Ints, span_days: Floats | float = 1.0) -> Comparison:
    """Each stretch, of `span_days`, against what was known at the start of its `day`, cell by cell."""
    level_count = baseline.level_count[day]
    share = level_count / np.maximum(count + level_count, 1)
    effective = (count * share) @ BY_INDICATOR
    deviation = ((total - count * baseline.level[day]) * share) @ BY_INDICATOR / np.maximum(effective, 1e-9)
    days = _LASTING + (1 - _LASTING) / span_days + 1 / np.maximum(baseline.level_days[day], 1)
    variance = baseline.vehicle_variance[day] + effective * baseline.day_variance[day] * days[:, None]
    weight = baseline.vote[day] * effective / variance
    return Comparison(deviation, effective, weight, baseline.shared_variance[day] * days[:, None])


def learn(record: Record, usable: Bools) -> Baseline:
    """Learns from the `usable` days. Levels start anew with each calibration; spreads carry on."""
    count, total = (part * usable[:, None] for part in record.daily())
    days = _before(usable.astype(np.int64))
    version = np.append(record.version, record.version[-1])
    calibrated = np.searchsorted(version, version)
    level_count, level_total = (running - running[calibrated] for running in (_before(count), _before(total)))
    oldest = np.searchsorted(days, days - _MEMORY_DAYS)
    squares, freedom = (_since(part * usable[:, None], oldest) for part in record.daily_scatter())
    vehicle_variance = (np.maximum(squares, 0) + _PRIOR_VEHICLES * _PRIOR_SD**2) / (freedom + _PRIOR_VEHICLES)
    products, weights, pairs = (
        _since(part, oldest) for part in _day_effects(count, total, vehicle_variance[1:], record, usable)
    )
    covariance = products / np.maximum(weights, 1e-9)
    day_variance = np.maximum(np.diagonal(covariance, axis1=1, axis2=2), _LEAST_DAY_SD**2)
    usual_count = _since(count @ BY_INDICATOR, oldest) / np.clip(days, 1, _MEMORY_DAYS)[:, None]
    known = pairs >= _FEWEST_PAIRS
    weight = known * usual_count / (vehicle_variance + usual_count * day_variance)
    cars_log_t = (level_total @ BY_INDICATOR)[:, _CARS] / np.maximum((level_count @ BY_INDICATOR)[:, _CARS], 1)
    weight[:, _CARS] *= cars_log_t < np.log(_HEAVIEST_CARS_KG / 1000)
    chosen = _steadiest_of_each_family(weight)
    trade = _trade_variance(covariance, weight * chosen)
    vote = chosen / (1 + _TRUCKS * (trade * ((weight * chosen) @ _TRUCKS))[:, None])
    return Baseline(
        days=days,
        level_days=days - days[calibrated],
        level=level_total / np.maximum(level_count, 1),
        level_count=level_count,
        vehicle_variance=vehicle_variance,
        day_variance=day_variance,
        usual_count=usual_count,
        known=known,
        vote=vote,
        shared_variance=_shared_variance(covariance - trade[:, None, None] * np.outer(_TRUCKS, _TRUCKS), weight * vote),
    )


def freedom(days: Ints) -> Floats:
    """The degrees of freedom of the spreads."""
    return np.clip(days, 2, _MEMORY_DAYS).astype(float) - 1


def _day_effects(
    count: Floats, total: Floats, vehicle_variance: Floats, record: Record, usable: Bools
) -> tuple[Floats, Floats, Floats]:
    """For each day, against the days before: weighted products of the indicators' day effects, weights, and pairs."""
    rows, size = np.flatnonzero(usable), len(INDICATORS)
    place = np.arange(len(rows))[:, None] - np.arange(1, _LAGS + 1)
    earlier = rows[np.maximum(place, 0)]
    paired = (place >= 0) & (record.version[earlier] == record.version[rows, None])
    mean = total / np.maximum(count, 1)
    harmonic = (
        paired[:, :, None] * count[rows, None] * count[earlier] / np.maximum(count[rows, None] + count[earlier], 1)
    )
    effective = harmonic @ BY_INDICATOR
    difference = (harmonic * (mean[rows, None] - mean[earlier])) @ BY_INDICATOR / np.maximum(effective, 1e-9)
    sampling = vehicle_variance[rows, None] / np.maximum(effective, 1e-9)
    weight = (effective > 0) / (sampling + 2 * _NOMINAL_DAY_SD**2)
    weighted = weight * difference
    products, weights = np.zeros((2, len(usable), size, size))
    products[rows] = (weighted.mT @ weighted - _EYE * (weight**2 * sampling).sum(axis=1)[:, None]) / 2
    weights[rows] = weight.mT @ weight
    pairs = np.zeros((len(usable), size))
    pairs[rows] = (effective > 0).sum(axis=1)
    return products, weights, pairs


def _steadiest_of_each_family(weight: Floats) -> Bools:
    """Indicators of one family share their errors, so only one of them may vote."""
    chosen = np.zeros(weight.shape, bool)
    for family in np.unique(FAMILY):
        members = np.flatnonzero(family == FAMILY)
        chosen[np.arange(len(weight)), members[weight[:, members].argmax(axis=1)]] = True
    return chosen & (weight > 0)


def _trade_variance(covariance: Floats, weight: Floats) -> Floats:
    """The day effect that trucks of all types share and cars do not. It makes their votes count as one."""
    pairs = weight[:, :, None] * weight[:, None] * np.outer(_TRUCKS, _TRUCKS) * (1 - _EYE)
    among_trucks = (pairs * covariance).sum(axis=(1, 2)) / np.maximum(pairs.sum(axis=(1, 2)), 1e-9)
    trucks = weight * _TRUCKS
    with_cars = (trucks * covariance[:, _CARS]).sum(axis=1) / np.maximum(trucks.sum(axis=1), 1e-9)
    return np.maximum(among_trucks - np.maximum(with_cars, 0), 0) * (weight[:, _CARS] > 0)


def _shared_variance(covariance: Floats, weight: Floats) -> Floats:
    weight = weight[:, None] * GROUPS
    share = weight / np.maximum(weight.sum(axis=2, keepdims=True), 1e-9)
    return np.maximum((share @ (covariance * (1 - _EYE)) * share).sum(axis=2), 0)


def _before(daily: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(daily[:1]), np.cumsum(daily, axis=0)])


def _since(daily: Floats, oldest: Ints) -> Floats:
    running = _before(daily)
    return running - running[oldest]
