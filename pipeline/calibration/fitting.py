"""Fits a calibration to raw passes, by least squares on the logarithm of weighed over static load."""

from dataclasses import replace as with_columns

import numpy as np
from msgspec.structs import replace

from ...schemas.calibration import Calibration, Coefficient, Spread, Term
from ...schemas.vehicles import Floats, Passes, Vehicles
from .response import AXLE_TERMS, axle_places, calibrated, term_values

# A term needs so many passes for each coefficient, must be so many standard uncertainties from 0, and its condition
# must have varied: otherwise it would fit chance.
_PASSES_PER_COEFFICIENT, _SIGNIFICANT = 7, 3.0
_LEAST_SPAN_K, _LEAST_SPAN_KMH = 3.0, 10.0
# The range reaches this far beyond the passes: the weather of the next days, and the speeds between two test runs.
_MARGIN_K, _MARGIN_KMH = 3.0, 10.0
# A term brings the lower powers of its condition with it.
_FAMILIES: tuple[tuple[Term, ...], ...] = (("temperature", "temperature2", "temperature3"), ("speed", "speed2"))


def fit(raw: Passes, kept: Calibration | None = None) -> Calibration:
    """With `kept`, that calibration's terms and range stay, and the passes correct only its scale."""
    model = replace(kept, scale=Coefficient(1.0, 0.0)) if kept else _with_terms(raw)
    ratio = weighed_with(model, raw.vehicles).gross_kg / raw.reference_kg
    scale = float(1 / ratio.mean())
    freedom = max(len(raw) - (0 if kept else len(model.terms)), 1)
    return replace(model, scale=Coefficient(scale, float(scale**2 * ratio.std(ddof=1) / np.sqrt(freedom))))


def weighed_with(calibration: Calibration, raw: Vehicles) -> Vehicles:
    return calibrated(with_columns(raw, calibration=np.ones(len(raw), np.int64)), [calibration])


def fit_spread(errors: Floats, expected: Floats, scale_u: Floats) -> Spread:
    """The most likely spread of errors that were not fitted to. All three are ratios; the scale's share is not ours."""
    expected, squares = np.nan_to_num(expected), np.maximum(errors**2, 1e-12)
    usual = float(np.mean(expected**2)) or 1.0
    shares = np.linspace(0.1, 0.95, 18)[:, None] * bool(expected.any())
    shapes = shares * expected**2 / usual + 1 - shares
    totals = (squares / shapes).mean(axis=1)
    best = int(np.argmin(np.log(totals) + np.log(shapes).mean(axis=1)))
    # The spread is itself an estimate, and too small a one would flatter: add two thirds of its standard error.
    share, total = float(shares[best, 0]), float(totals[best]) * (1 + 2 / 3 / np.sqrt(2 * len(errors))) ** 2
    # A scale that states more uncertainty than the errors show must not make the station look better than they do.
    own = max(total - float(np.mean(np.nan_to_num(scale_u) ** 2)), total / 2)
    return Spread(float(np.sqrt(share * own / usual)) or 1.0, float(np.sqrt((1 - share) * own)))


def covered(values: Floats, margin: float) -> tuple[float, float] | None:
    known = values[np.isfinite(values)]
    return (float(np.floor(known.min() - margin)), float(np.ceil(known.max() + margin))) if len(known) else None


def with_ranges(calibration: Calibration, vehicles: Vehicles) -> Calibration:
    return replace(
        calibration,
        temperature_range_c=covered(vehicles.temperature_c, _MARGIN_K),
        speed_range_kmh=covered(vehicles.speed_kmh, _MARGIN_KMH),
    )


def least_squares(columns: list[Floats], response: Floats) -> tuple[Floats, Floats, float]:
    """Coefficients, their standard uncertainties and the residual sum of squares, with an intercept first."""
    design = np.column_stack([np.ones(len(response)), *columns])
    norms = np.linalg.norm(design, axis=0).clip(min=1e-12)
    inverse = np.linalg.pinv(design / norms) / norms[:, None]
    coefficients = inverse @ response
    squares = max(float(np.sum((response - design @ coefficients) ** 2)), 1e-18)
    return coefficients, np.sqrt(squares / (len(response) - len(coefficients)) * (inverse**2).sum(axis=1)), squares


def _with_terms(raw: Passes) -> Calibration:
    vehicles = raw.vehicles
    model = Calibration(centre_c=_centre(vehicles.temperature_c), centre_kmh=_centre(vehicles.speed_kmh))
    model = replace(with_ranges(model, vehicles), terms=_axle_terms(raw))
    response = np.log(weighed_with(model, vehicles).gross_kg / raw.reference_kg)
    varied = (_varies(vehicles.temperature_c, _LEAST_SPAN_K), _varies(vehicles.speed_kmh, _LEAST_SPAN_KMH))
    candidates = [family for family, usable in zip(_FAMILIES, varied, strict=True) if usable]
    columns: dict[Term, Floats] = {term: term_values(term, vehicles, model) for family in candidates for term in family}
    chosen = _select(columns, candidates, response)
    values, uncertainties, _ = least_squares([columns[term] for term in chosen], response)
    fitted = zip(chosen, map(Coefficient, values[1:].tolist(), uncertainties[1:].tolist()), strict=True)
    return replace(model, terms=dict(fitted) | model.terms)


def _select(columns: dict[Term, Floats], families: list[tuple[Term, ...]], response: Floats) -> list[Term]:
    """The set of terms with the best likelihood, where each must pay for itself with `_SIGNIFICANT` squared."""
    choices: list[list[Term]] = [[]]
    for family in families:
        choices = [[*choice, *family[:degree]] for choice in choices for degree in range(len(family) + 1)]
    affordable = [choice for choice in choices if (len(choice) + 1) * _PASSES_PER_COEFFICIENT <= len(response)]

    def cost(choice: list[Term]) -> float:
        squares = least_squares([columns[term] for term in choice], response)[2]
        return len(response) * np.log(squares) + _SIGNIFICANT**2 * len(choice)

    return min(affordable or [[]], key=cost)


def _axle_terms(raw: Passes) -> dict[Term, Coefficient]:
    """From the differences between the axles of each pass, which no other term touches."""
    known = raw.reference_axle_kg > 0
    owner = np.repeat(np.arange(len(raw)), raw.vehicles.axles)[known]
    if len(np.unique(owner)) < 2 * _PASSES_PER_COEFFICIENT:
        return {}

    def within_pass(values: Floats) -> Floats:
        return values - (np.bincount(owner, values) / np.bincount(owner).clip(min=1))[owner]

    response = within_pass(np.log(raw.vehicles.axle_kg[known] / raw.reference_axle_kg[known]))
    places = axle_places(raw.vehicles)[known]
    terms: list[Term] = [term for term, place in AXLE_TERMS.items() if (places > place).sum() >= len(raw) / 4]
    while terms:
        columns = [within_pass((places == AXLE_TERMS[term]).astype(float)) for term in terms]
        values, uncertainties, _ = least_squares(columns, response)
        # Each pass has given up one degree of freedom to its own mean.
        values, uncertainties = values[1:], uncertainties[1:] / np.sqrt(1 - len(np.unique(owner)) / len(owner))
        if (abs(values) > _SIGNIFICANT * uncertainties).all():
            return dict(zip(terms, map(Coefficient, values.tolist(), uncertainties.tolist()), strict=True))
        del terms[int(np.argmin(abs(values) / uncertainties))]
    return {}


def _centre(values: Floats) -> float:
    return float(np.nanmean(values).round()) if np.isfinite(values).any() else 0.0


def _varies(values: Floats, least_span: float) -> bool:
    """Nine passes in ten must tell their condition."""
    return bool(np.isfinite(values).mean() >= 0.9 and np.ptp(np.nanquantile(values, [0.05, 0.95])) >= least_span)
