"""Slavik's resampling (2008), as Burnos, Gajda and Sroka (2018) describe it in section 2."""

import msgspec
import numpy as np

from .reliability import delta95
from .summary import Summary

# Puts the standard error of δ0.95 at 0.4% of σ, far below what a real sample leaves open.
DRAWS = 250_000


class Resampled(msgspec.Struct, frozen=True):
    """δ0.95 of the synthetic errors, and the share of them beyond `tolerance`."""

    tolerance: float
    delta95: float | None = None
    exceedance: float | None = None


def resample(errors: Summary | None, tolerance: float, seed: int = 0) -> Resampled:
    """Enlarges the sample with normal errors of the same mean and spread. It learns nothing that they do not say."""
    if errors is None:
        return Resampled(tolerance)
    moduli = np.abs(np.random.default_rng(seed).normal(errors.mean, errors.sd, DRAWS))
    return Resampled(tolerance, delta95(moduli), float((moduli > tolerance).mean()))
