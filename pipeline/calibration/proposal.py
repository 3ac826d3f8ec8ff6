"""Chooses the passes that a new calibration rests on, fits it, and tests it on passes that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass
from dataclasses import replace as with_columns

import numpy as np
from msgspec.structs import replace

from ...schemas.calibration import Calibration
from ...schemas.problems import WimwatchError
from ...schemas.times import rfc3339
from ...schemas.vehicles import Floats, Passes, Vehicles
from .fitting import fit, fit_spread, least_squares, weighed_with, with_ranges
from .response import AXLE_TERMS, term_values, uncalibrated

# The spread is then known to about a fifth, and the scale to a quarter of the spread.
FEWEST_MATCHES = 15
# With this many passes since a drift the terms are fitted anew. With fewer, the old ones stay and the scale moves.
_ENOUGH_FOR_NEW_TERMS = 100
_FOLDS = 10
# A pass this many robust standard deviations off is most likely a wrong match. It still counts in every accuracy.
_OUTLIER = 6.0
_SIGNIFICANT_STEP = 3.0
# Beyond every class of COST 323, and what no station does to a truck that is the right one.
_WORST_SPREAD = 0.15


@dataclass(frozen=True)
class Proposal:
    """The gross errors of the same passes, as they were weighed and as cross-validation expects them to be."""

    calibration: Calibration
    before: Floats
    after: Floats
    left_out: list[str]
    since_drift: bool


def propose(
    passes: Passes, calibrations: Sequence[Calibration], drift_us: int | None = None, since_us: int | None = None
) -> Proposal:
    """`drift_us` is the onset of an alert on the lane's bias. `since_us` overrules which passes are used."""
    current = calibrations[-1] if calibrations else None
    raw = with_columns(passes, vehicles=uncalibrated(passes.vehicles, calibrations))
    usable = (raw.vehicles.flags == 0) & (raw.vehicles.time_us >= (since_us or (current.since_us if current else 0)))
    drifted = since_us is None and drift_us is not None and _is_step(raw.where(usable), drift_us)
    recent = raw.vehicles.time_us >= (drift_us or 0) * drifted
    raw, earlier, before = raw.where(usable & recent), raw.where(usable & ~recent), passes.error[usable & recent]
    if len(raw) < FEWEST_MATCHES:
        since = f" since the drift began at {rfc3339(drift_us)}" if drifted and drift_us else ""
        raise WimwatchError(
            f"too few matches: {len(raw)} valid{since}, and a calibration needs {FEWEST_MATCHES}. "
            f"Weigh {FEWEST_MATCHES - len(raw)} more trucks."
        )
    kept = _terms_to_keep(earlier, raw, current) if drifted and len(raw) < _ENOUGH_FOR_NEW_TERMS else None
    sound = _sound(raw, kept)
    calibration, tested = fit(raw.where(sound), kept), _cross_validated(raw, sound, kept)
    calibration = _with_spreads(calibration, raw.where(sound), tested.take(np.flatnonzero(sound)))
    calibration = replace(calibration, matches=int(sound.sum()), since_us=int(raw.vehicles.time_us[0]), restores=None)
    after = tested.gross_kg / raw.reference_kg - 1
    if (spread := float(after[sound].std())) > _WORST_SPREAD:
        raise WimwatchError(
            f"the errors would still spread by {spread:.0%}, so many matches are probably wrong. "
            "Check the scale's clock and `wimwatch export matches`."
        )
    return Proposal(calibration, before, after, raw.reference_id[~sound].tolist(), drifted)


def _is_step(raw: Passes, onset_us: int) -> bool:
    """Whether the errors changed at the onset by more than temperature and speed explain."""
    later = raw.vehicles.time_us >= onset_us
    if later.all() or not later.any() or len(raw) < FEWEST_MATCHES:
        return not later.all()
    model = with_ranges(fit(raw), raw.vehicles)
    columns = [term_values(term, raw.vehicles, model) for term in model.terms if term not in AXLE_TERMS]
    values, uncertainties, _ = least_squares([*columns, later.astype(float)], np.log1p(raw.error))
    return bool(abs(values[-1]) > _SIGNIFICANT_STEP * uncertainties[-1])


def _terms_to_keep(earlier: Passes, recent: Passes, current: Calibration | None) -> Calibration | None:
    """The passes before a drift still show how the lane answers to temperature and speed, and over what range."""
    if len(earlier) >= max(FEWEST_MATCHES, len(recent), current.matches if current else 0):
        return with_ranges(fit(earlier), Vehicles.concatenate([earlier.vehicles, recent.vehicles]))
    return current if current and current.matches else None


def _sound(raw: Passes, kept: Calibration | None) -> np.ndarray:
    residual = np.log(weighed_with(fit(raw, kept), raw.vehicles).gross_kg / raw.reference_kg)
    distance = abs(residual - np.median(residual))
    return distance <= max(_OUTLIER * 1.4826 * np.median(distance), 0.03)


def _cross_validated(raw: Passes, sound: np.ndarray, kept: Calibration | None) -> Vehicles:
    """Each pass weighed by a calibration, choice of terms included, that has not seen it."""
    fold = np.arange(len(raw)) % _FOLDS
    rows = [np.flatnonzero(fold == number) for number in range(_FOLDS)]
    models = [fit(raw.where(sound & (fold != number)), kept) for number in range(_FOLDS)]
    parts = [weighed_with(model, raw.vehicles.take(some)) for model, some in zip(models, rows, strict=True)]
    return Vehicles.concatenate(parts).take(np.argsort(np.concatenate(rows)))


def _with_spreads(calibration: Calibration, raw: Passes, tested: Vehicles) -> Calibration:
    vehicles, scale_u = raw.vehicles, raw.reference_u_kg / raw.reference_kg
    gross = fit_spread(tested.gross_kg / raw.reference_kg - 1, vehicles.gross_u_kg / vehicles.gross_kg, scale_u)
    known = raw.reference_axle_kg > 0
    if known.sum() < 2 * FEWEST_MATCHES:
        # With no axle weighed statically, take the axles' errors for independent, which makes them the largest.
        axle = replace(gross, floor=gross.floor * float(np.sqrt(vehicles.axles.mean())))
    else:
        errors, expected = tested.axle_kg / raw.reference_axle_kg - 1, vehicles.axle_u_kg / vehicles.axle_kg
        axle = fit_spread(errors[known], expected[known], np.repeat(scale_u, vehicles.axles)[known])
    return replace(calibration, gross_spread=gross, axle_spread=axle)
