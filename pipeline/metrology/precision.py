"""Repeatability, reproducibility and trueness after ISO 5725, from a one-way analysis of variance."""

from collections.abc import Sequence
from math import sqrt
from typing import Any

import msgspec
import numpy as np
from scipy.special import fdtrc, stdtrit

from ...schemas.vehicles import Floats, Ints
from ..accuracy.normality import chi_squared_test
from ..accuracy.summary import summarise

# Two results differ by less than this many standard deviations 95% of the time: 1.96 √2, as ISO 5725 rounds it.
LIMIT_FACTOR = 2.8


class Group(msgspec.Struct, frozen=True):
    name: str
    n: int
    mean: float
    sd: float | None


class Anova(msgspec.Struct, frozen=True):
    """`p` is the probability of so large an `f` if the groups did not differ."""

    between_df: int = 0
    within_df: int = 0
    between_mean_square: float | None = None
    within_mean_square: float | None = None
    f: float | None = None
    p: float | None = None


class Trueness(msgspec.Struct, frozen=True):
    """The mean less the reference value, and its 95% confidence interval."""

    bias: float | None = None
    standard_uncertainty: float | None = None
    lower: float | None = None
    upper: float | None = None
    significant: bool | None = None


class Precision(msgspec.Struct, frozen=True):
    """In the unit of the values: s_r, s_L and s_R, and the limits r and R."""

    n: int = 0
    mean: float | None = None
    repeatability_sd: float | None = None
    between_sd: float | None = None
    reproducibility_sd: float | None = None
    repeatability_limit: float | None = None
    reproducibility_limit: float | None = None
    trueness: Trueness = Trueness()
    anova: Anova = Anova()
    groups: tuple[Group, ...] = ()
    note: str | None = None


def precision_of(values: Floats, labels: Sequence[Any] | Any, reference: float | None = None) -> Precision:
    """Groups may differ in size. The model is that of UNECE GRBP (2022), section 6. No outlier is removed."""
    if not len(values):
        return Precision()
    names, member, sizes = np.unique(np.asarray(labels, str), return_inverse=True, return_counts=True)
    # Constant leading digits would otherwise cost the sums of squares their own.
    origin = float(values[0])
    means = np.bincount(member, values - origin) / sizes
    squares = np.bincount(member, (values - origin - means[member]) ** 2).astype(np.float64)
    anova = _anova(sizes, means, squares)
    within, between = anova.within_mean_square, _between_variance(anova, sizes)
    total = None if within is None or between is None else within + between
    mean = origin + float(sizes @ means) / len(values)
    return Precision(
        n=len(values),
        mean=mean,
        repeatability_sd=_root(within),
        between_sd=_root(between),
        reproducibility_sd=_root(total),
        repeatability_limit=_root(within or None, LIMIT_FACTOR),
        reproducibility_limit=_root(total or None, LIMIT_FACTOR),
        trueness=Trueness() if reference is None else _trueness(mean - reference, anova, between, sizes),
        anova=anova,
        groups=tuple(
            Group(str(name), int(n), origin + float(centre), sqrt(square / (n - 1)) if n > 1 else None)
            for name, n, centre, square in zip(names, sizes, means, squares, strict=True)
        ),
        note=_note(anova, values),
    )


def _root(variance: float | None, factor: float = 1.0) -> float | None:
    return None if variance is None else factor * sqrt(variance)


def _anova(sizes: Ints, means: Floats, squares: Floats) -> Anova:
    between_df, within_df = len(sizes) - 1, int(sizes.sum()) - len(sizes)
    between = float(sizes @ (means - sizes @ means / sizes.sum()) ** 2) / between_df if between_df else None
    within = float(squares.sum()) / within_df if within_df else None
    f = between / within if between is not None and within else None
    return Anova(
        between_df, within_df, between, within, f, None if f is None else float(fdtrc(between_df, within_df, f))
    )


def _between_variance(anova: Anova, sizes: Ints) -> float | None:
    if anova.between_mean_square is None or anova.within_mean_square is None:
        return None
    typical_size = float(sizes.sum() - (sizes**2).sum() / sizes.sum()) / anova.between_df
    return max(0.0, (anova.between_mean_square - anova.within_mean_square) / typical_size)


def _trueness(bias: float, anova: Anova, between: float | None, sizes: Ints) -> Trueness:
    """What a group has in common does not average out over its members, so the groups give the degrees of freedom."""
    n = int(sizes.sum())
    if between is None:
        variance = (anova.within_mean_square or anova.between_mean_square or 0.0) / n
    else:
        variance = (anova.within_mean_square or 0.0) / n + between * float((sizes**2).sum()) / n**2
    if not variance:
        return Trueness(bias)
    margin = float(stdtrit(anova.between_df or anova.within_df, 0.975)) * sqrt(variance)
    return Trueness(bias, sqrt(variance), bias - margin, bias + margin, abs(bias) > margin)


def _note(anova: Anova, values: Floats) -> str | None:
    if not anova.within_df:
        return "No group has two values, so repeatability cannot be told from the differences between groups."
    if not anova.between_df:
        return "There is one group only, so there is no reproducibility."
    if not anova.within_mean_square:
        return "Within each group all values are identical. Check that they are not rounded coarsely or copied."
    if chi_squared_test(np.sort(values), summarise(values)).normal is False:
        return (
            "The values are not normal, so the limits and the interval may mislead. "
            "The distribution-free figures of an assessment do not assume it."
        )
    return None
