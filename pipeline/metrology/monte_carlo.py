"""Propagates the inputs' distributions by sampling, to check the GUM's linear, normal result. JCGM 101."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any

import msgspec
import numpy as np
from scipy.special import ndtr, stdtrit

from ...schemas.vehicles import Floats
from .inputs import DIVISORS, Input

# Puts the standard error of the ends of a 95% interval at 0.3% of U.
TRIALS = 200_000
# The two methods agree when neither end of the interval moves by more than this share of U, which is about what
# stating U to two digits can hide.
AGREEMENT = 0.05
# Trials are drawn this many at a time, so that memory does not grow with trials × inputs.
_CHUNK = 50_000


class MonteCarlo(msgspec.Struct, frozen=True):
    """`undefined` counts trials for which the model has no value. A t with 2 degrees of freedom or fewer has no σ."""

    trials: int
    undefined: int
    mean: float | None = None
    standard_uncertainty: float | None = None
    lower: float | None = None
    upper: float | None = None
    agrees: bool = False


def cross_check(
    model: Callable[[Mapping[str, Any]], Any],
    inputs: Sequence[Input],
    correlation: Floats,
    claimed: tuple[float, float],
    probability: float,
    trials: int = TRIALS,
    seed: int = 0,
) -> MonteCarlo:
    """`claimed` is the GUM's interval. Correlations enter through a normal copula."""
    random = np.random.default_rng(seed)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    mixing = vectors * np.sqrt(np.maximum(eigenvalues, 0))
    chunks = []
    for start in range(0, trials, _CHUNK):
        normal = mixing @ random.standard_normal((len(inputs), min(_CHUNK, trials - start)))
        drawn = {
            item.name: item.estimate + item.uncertainty * _unit(item, z) for item, z in zip(inputs, normal, strict=True)
        }
        chunks.append(np.broadcast_to(model(drawn), normal.shape[1]))
    results = np.concatenate(chunks)
    results = results[np.isfinite(results)]
    if len(results) < 2:
        return MonteCarlo(trials, trials - len(results))
    lower, upper = np.quantile(results, [(1 - probability) / 2, (1 + probability) / 2]).tolist()
    moved = max(abs(lower - claimed[0]), abs(upper - claimed[1]))
    freedom = min((item.freedom for item in inputs if item.shape == "normal" and item.uncertainty), default=inf)
    return MonteCarlo(
        trials,
        trials - len(results),
        float(results.mean()) if freedom > 1 else None,
        float(results.std(ddof=1)) if freedom > 2 else None,
        lower,
        upper,
        len(results) == trials and moved <= AGREEMENT * (claimed[1] - claimed[0]) / 2,
    )


def _unit(item: Input, z: Floats) -> Floats:
    """The input's deviations in standard uncertainties, at the same quantiles as the standard normal `z`."""
    if item.shape == "normal":
        return z if item.freedom == inf else stdtrit(item.freedom, ndtr(z))
    even = 2 * ndtr(z) - 1
    if item.shape == "triangular":
        even = np.sign(even) * (1 - np.sqrt(1 - np.abs(even)))
    elif item.shape == "arcsine":
        even = np.sin(even * np.pi / 2)
    return DIVISORS[item.shape] * even
