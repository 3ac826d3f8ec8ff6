"""The `bias` alert: a window-limited scan of the errors of matched passes (Lai, 1995).

After each pass, the means of the last 4, 6, 8, 11... errors are held against zero and against the level at which the
lane started. Short windows catch a large step soon; long ones catch a small one, or a ramp, under much noise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ...schemas.alerts import Alert, AlertSettings
from ...schemas.times import DAY_US
from ...schemas.vehicles import Bools, Flag, Floats, Ints, Passes
from .onset import Change, find_change
from .spread import FEWEST_PASSES, checkpoints, degrees_of_freedom, rein_in, running_sd
from .temperature import temperature_slope
from .thresholds import critical_t

_WINDOWS = (4, 5, 6, 7, 8, 9, 11, 14, 18, 24, 32, 45, 64, 90, 128, 192, 256, 512, 1024, 2048, 4096)
# Windows overlap, so that all of them together make about this many independent looks at each pass.
_LOOKS_PER_PASS = 2.0
# In units of the smallest bias: the standing error and the wander of the level that cost no false alarms.
_HARMLESS_BIAS = 0.8
_HARMLESS_MOVE = 0.3
# A move from the starting level counts from this size, and is undone below the next, in the same unit. It is less than
# a bias needs, because a lane that has begun to move seldom stops.
_LEAST_MOVE, _MOVE_UNDONE = 0.8, 0.6
# A move counts only if it has led this far from zero, in the same unit. A lane that gets better raises nothing.
_WORSE = 0.2
# The starting level is the mean of this many passes, or of the first days if those hold more. It then stays, so that
# a slow ramp cannot take it along.
_LEVEL_PASSES = 50
_LEVEL_US = 3 * DAY_US
# A window must also stand out by this many standard errors of its own scatter, in case the spread has just grown.
_OWN_SCATTER_SE = 3.0
# An alert clears on this many passes, over a whole daily cycle of temperature, that are harmless by this margin.
_CLEARING_PASSES = 10
_CLEARING_US = DAY_US
_CLEARING_SE = 2.5
# A bias that follows temperature is absent in mild weather, so it has to stay away for a month.
_WEATHER_US = 30 * DAY_US


@dataclass(frozen=True)
class _Errors:
    """For each pass: its reined-in error, and the spread and threshold as they were known then."""

    time_us: Ints
    temperature_c: Floats
    error: Floats
    sd: Floats
    critical: Floats

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.error)


def bias_alerts(passes: Passes, calibrations_us: Sequence[int], settings: AlertSettings) -> list[Alert]:
    """Passes flagged only as outside the calibration count, or a hot summer would blind the test."""
    vehicles, error = passes.vehicles, passes.error
    usable = (vehicles.flags & ~int(Flag.OUTSIDE_CALIBRATION) == 0) & np.isfinite(error)
    if usable.sum() < FEWEST_PASSES:
        return []
    time_us = vehicles.time_us[usable]
    bounds = [0, *np.searchsorted(time_us, np.array(calibrations_us, np.int64)).tolist(), len(time_us)]
    starts = np.unique([bound for bound in bounds if bound < len(time_us)])
    reined = rein_in(error[usable], starts)
    errors = _Errors(
        time_us, vehicles.temperature_c[usable], reined, running_sd(reined, starts), _critical(time_us, settings)
    )
    return [
        alert
        for (first, stop), end_us in zip(pairwise(bounds), [*calibrations_us, None], strict=True)
        for alert in _within_calibration(errors[first:stop], end_us, settings.smallest_bias)
    ]


def _critical(time_us: Ints, settings: AlertSettings) -> Floats:
    at, latest = checkpoints(len(time_us))
    in_past_year = at + 1 - np.searchsorted(time_us, time_us[at] - 365 * DAY_US)
    return critical_t(settings.false_alarms_of("bias"), _LOOKS_PER_PASS * in_past_year, degrees_of_freedom(at))[latest]


def _within_calibration(errors: _Errors, end_us: int | None, smallest: float) -> Iterator[Alert]:
    quiet_us = _CLEARING_US
    while len(errors) >= FEWEST_PASSES:
        level = _starting_level(errors)
        evidence = _newest_evidence(errors, level, smallest)
        if evidence[-1] < 0:
            return
        raised = int(np.argmax(evidence >= 0))
        before = float(level[evidence[raised]])
        if _fit(errors[: raised + 1], raised)[1]:
            quiet_us = max(quiet_us, _WEATHER_US)
        clearing = _clearing(errors, evidence, raised, before, quiet_us, smallest)
        if clearing is None:
            yield _alert(errors, raised, end_us, smallest)
            return
        first, last = clearing
        yield _alert(errors[: max(raised, int(evidence[last])) + 1], raised, int(errors.time_us[last]), smallest)
        # The passes that cleared the alert are the next starting level, but must not raise one in the past.
        errors = errors[first:]
        errors.critical[: last - first + 1] = np.inf
        # A bias that keeps coming back has to stay away for longer each time.
        quiet_us *= 4


def _starting_level(errors: _Errors) -> Floats:
    """The starting level as known before each pass."""
    count = _level_passes(errors)
    means = np.cumsum(errors.error[:count]) / np.arange(1, count + 1)
    return np.r_[means[0], means][np.minimum(np.arange(len(errors)), count)]


def _level_passes(errors: _Errors) -> int:
    return min(len(errors), max(_LEVEL_PASSES, int(np.searchsorted(errors.time_us, errors.time_us[0] + _LEVEL_US))))


def _newest_evidence(errors: _Errors, level: Floats, smallest: float) -> Ints:
    """After each pass, the latest start of a window that has shown a bias; -1 as long as none has."""
    total, squares = _running_sums(errors.error)
    level_passes, newest = _level_passes(errors), np.full(len(errors), -1)
    for width in (width for width in reversed(_WINDOWS) if width <= len(errors)):
        means = (total[width:] - total[:-width]) / width
        largest = np.maximum(np.abs(means), np.abs(means - level[: len(means)]))
        first = np.flatnonzero(largest >= _LEAST_MOVE * smallest)
        if not len(first):
            continue
        mean, last = means[first], first + width - 1
        scatter = np.sqrt(np.maximum(squares[last + 1] - squares[first] - width * mean**2, 0) / (width - 1))
        noise = np.maximum(errors.critical[last] * errors.sd[last], _OWN_SCATTER_SE * scatter)
        off = np.abs(mean) >= np.maximum(smallest, _HARMLESS_BIAS * smallest + noise / np.sqrt(width))
        move_noise = noise * np.sqrt(1 / width + 1 / np.clip(first, 1, level_passes))
        least_move = np.maximum(_LEAST_MOVE * smallest, _HARMLESS_MOVE * smallest + move_noise)
        moved = np.sign(mean) * (mean - level[first]) >= least_move
        shown = off | moved & (np.abs(mean) > _WORSE * smallest) & (first >= FEWEST_PASSES)
        shown &= last >= FEWEST_PASSES - 1
        newest[last[shown]] = first[shown]
    return np.maximum.accumulate(newest)


def _clearing(
    errors: _Errors, evidence: Ints, raised: int, before: float, quiet_us: int, smallest: float
) -> tuple[int, int] | None:
    """The first and last pass of the earliest run that shows the bias to be gone."""
    total, squares = _running_sums(errors.error)
    last = np.arange(raised + 1, len(errors))
    earliest = np.maximum(evidence[last], raised) + 1
    long_enough = np.searchsorted(errors.time_us, errors.time_us[last] - quiet_us, "right") - 1
    found = []
    for width in _CLEARING_PASSES * 2 ** np.arange(10):
        fits = np.minimum(long_enough, last + 1 - width) >= earliest
        last, earliest, long_enough = last[fits], earliest[fits], long_enough[fits]
        first = np.minimum(long_enough, last + 1 - width)
        count = last + 1 - first
        mean = (total[last + 1] - total[first]) / count
        scatter = np.sqrt(np.maximum((squares[last + 1] - squares[first]) / count - mean**2, 0))
        margin = _CLEARING_SE * np.maximum(scatter, errors.sd[last]) / np.sqrt(count)
        back = _is_back(mean, margin, before, smallest)
        gone = np.flatnonzero(back & (np.abs(mean) + margin < smallest) & (np.abs(mean) < _HARMLESS_BIAS * smallest))
        if len(gone):
            found.append((int(first[gone[0]]), int(last[gone[0]])))
    return min(found, key=lambda run: run[1], default=None)


def _is_back(mean: Floats, margin: Floats, before: float, smallest: float) -> Bools:
    """Surely near the starting level or near zero. A starting level that was itself off is no place to return to."""
    near_start = np.abs(mean - before) + margin < _MOVE_UNDONE * smallest
    return near_start | (np.abs(mean) + margin < _WORSE * smallest) | (abs(before) >= _HARMLESS_BIAS * smallest)


def _running_sums(values: Floats) -> tuple[Floats, Floats]:
    return np.cumsum(np.r_[0, values]), np.cumsum(np.r_[0, values**2])


def _fit(errors: _Errors, raised: int) -> tuple[Change, float | None]:
    """The change in time, and the error for each kelvin."""
    days = (errors.time_us - errors.time_us[0]) / DAY_US
    change = find_change(days, errors.error, np.full(len(days), errors.sd[raised] ** -2), raised)
    shape = np.maximum(days - days[change.first], 0) if change.gradual else np.arange(len(days)) >= change.first
    return change, temperature_slope(errors.temperature_c, errors.error, shape.astype(float))


def _alert(errors: _Errors, raised: int, cleared_us: int | None, smallest: float) -> Alert:
    change, slope = _fit(errors, raised)
    from_start = change.first == 0 or abs(change.before) >= smallest
    return Alert(
        kind="bias",
        raised_us=int(errors.time_us[raised]),
        since_us=int(errors.time_us[0] if from_start else errors.time_us[change.first - 1 : change.first + 1].mean()),
        cleared_us=cleared_us,
        size=change.now,
        message=f"{_finding(change, len(errors) - change.first, from_start)} {_advice(slope)}",
    )


def _finding(change: Change, count: int, from_start: bool) -> str:
    reads = f"The lane reads {abs(change.now):.1%} too {'heavy' if change.now > 0 else 'light'} over {count} references"
    if from_start:
        return f"{reads}, and was off from the first one on."
    return f"{reads}, after a {'slow drift' if change.gradual else 'step'} from {change.before:+.1%}."


def _advice(per_kelvin: float | None) -> str:
    if per_kelvin:
        return (
            f"The error follows temperature, by {per_kelvin:+.2%} per kelvin. Hold back fines, "
            "and run `wimwatch calibrate` on references from cold and warm hours."
        )
    verdict = "It is not known whether it follows" if per_kelvin is None else "It does not follow"
    return (
        f"{verdict} temperature. Hold back fines, check the strips and the static scale, and run `wimwatch calibrate`."
    )
