"""Exact tolerance factors K of a normal population: mean ± Ks holds the share `content` with `confidence`.

Given the error z/√n of the sample mean, the interval must reach a distance r(z) to hold its share, and does so when
s ≥ r(z)/K. The confidence is that χ² probability averaged over z (Wald and Wolfowitz, 1946), here by Gauss-Legendre
quadrature. The one-sided factor is a quantile of the non-central t; the same integral gives it, without the NaN that
scipy's can return far in the tails. Content and confidence must be above 0.5.
"""

from functools import lru_cache
from math import exp, log, pi, sqrt

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from ...schemas.vehicles import Floats
from .roots import increasing_root

# The normal density holds 1e-15 beyond this many standard deviations.
_REACH = 8.0
_NODES = 64
# Below this content the one-sided integrand becomes a steep step, which takes four times the nodes.
_STEEP_CONTENT = 0.9
_legendre = lru_cache(np.polynomial.legendre.leggauss)
# Newton's method starts within 0.4 of the radius and doubles its digits at each step.
_NEWTON_STEPS = 7


@lru_cache(maxsize=65536)
def two_sided_factor(n: int, content: float = 0.95, confidence: float = 0.95) -> float:
    z, weights = _normal_nodes(0.0, _REACH, _NODES)
    return _solve(n, _radius(z / sqrt(n), content), 2 * weights, confidence)


@lru_cache(maxsize=65536)
def one_sided_factor(n: int, content: float = 0.95, confidence: float = 0.95) -> float:
    quantile = float(ndtri(content))
    # Below this z the sample mean alone is beyond the quantile, and any K will do.
    start = max(-quantile * sqrt(n), -_REACH)
    z, weights = _normal_nodes(start, _REACH, _NODES * (4 if content < _STEEP_CONTENT else 1))
    certain = float(ndtr(start))
    return _solve(n, quantile + z / sqrt(n), weights / (1 - certain), (confidence - certain) / (1 - certain))


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / sqrt(2 * pi)


def _normal_nodes(low: float, high: float, count: int) -> tuple[Floats, Floats]:
    nodes, weights = _legendre(count)
    z = low + (high - low) * (nodes + 1) / 2
    return z, weights * (high - low) / 2 * _density(z)


def _radius(offset: Floats, content: float) -> Floats:
    """The r for which offset ± r holds the share `content` of the standard normal distribution."""
    radius = np.maximum(offset + ndtri(content), ndtri((1 + content) / 2))
    for _ in range(_NEWTON_STEPS):
        held = ndtr(offset + radius) - ndtr(offset - radius)
        radius = radius + (content - held) / (_density(offset + radius) + _density(offset - radius))
    return radius


def _solve(n: int, radius: Floats, weights: Floats, confidence: float) -> float:
    scaled, target = (n - 1) * radius**2, float(ndtri(confidence))

    def surplus(log_factor: float) -> float:
        # On the probit scale the confidence is almost a straight line in log K.
        reached = float(weights @ chdtrc(n - 1, scaled * exp(-2 * log_factor)))
        return float(ndtri(min(max(reached, 1e-300), 1 - 1e-15))) - target

    guess = log(float(weights @ scaled) / chdtri(n - 1, confidence)) / 2
    return exp(increasing_root(surplus, guess - 0.1 / sqrt(n), guess + 0.4 / sqrt(n)))
