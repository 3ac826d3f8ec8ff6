"""What a budget is made from, in the words of the GUM (JCGM 100). A budget file has the same keys."""

from collections import Counter
from math import inf, isfinite, sqrt
from statistics import fmean, stdev
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from .formula import symbol

Distribution = Literal["normal", "gaussian", "rectangular", "uniform", "triangular", "arcsine"]
Size = Annotated[float, Meta(ge=0, le=1e100)]
Positive = Annotated[float, Meta(gt=0, le=1e100)]
Number = Annotated[float, Meta(ge=-1e100, le=1e100)]

# Half-width / standard uncertainty. A normal range is read as ±2σ, as in UNECE GRBP (2022), table 7.1.
DIVISORS = {"normal": 2.0, "rectangular": sqrt(3), "triangular": sqrt(6), "arcsine": sqrt(2)}
_SYNONYMS = {"gaussian": "normal", "uniform": "rectangular"}
_SIZES = ("observations", "standard_uncertainty", "expanded_uncertainty", "half_width", "peak_to_peak", "resolution")


class Input(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One input quantity. Its uncertainty is stated in exactly one way; a constant has a standard uncertainty of 0."""

    name: str
    value: Number | None = None
    observations: tuple[Number, ...] | None = None
    standard_uncertainty: Size | None = None
    expanded_uncertainty: Size | None = None
    coverage_factor: Positive | None = None
    half_width: Size | None = None
    peak_to_peak: Size | None = None
    resolution: Size | None = None
    distribution: Distribution | None = None
    degrees_of_freedom: Annotated[float, Meta(ge=1)] | None = None
    type: Literal["A", "B"] | None = None
    sensitivity: Number | None = None
    level: str | None = None
    unit: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        if problem := self._problem():
            raise ValueError(f'input "{self.name}": {problem}')

    def _problem(self) -> str | None:
        if sum(getattr(self, size) is not None for size in _SIZES) != 1:
            return f"give exactly one of {', '.join(_SIZES)}"
        if (self.expanded_uncertainty is None) != (self.coverage_factor is None):
            return "expanded_uncertainty and coverage_factor go together"
        if self.observations is not None and len(self.observations) < 2:
            return "give two observations or more"
        if self.observations and (self.value, self.degrees_of_freedom, self.distribution) != (None, None, None):
            return "observations give the value, the degrees of freedom and the distribution: leave those out"
        return None

    @property
    def estimate(self) -> float:
        return fmean(self.observations) if self.observations else self.value or 0.0

    @property
    def shape(self) -> str:
        """A range is rectangular unless it says otherwise (GUM 4.3.7), and anything else normal."""
        if self.distribution:
            return _SYNONYMS.get(self.distribution, self.distribution)
        return "normal" if (self.half_width, self.peak_to_peak, self.resolution) == (None,) * 3 else "rectangular"

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty; that of observations is the standard deviation of their mean (GUM 4.2.3)."""
        if self.observations:
            return stdev(self.observations) / sqrt(len(self.observations))
        if self.expanded_uncertainty is not None and self.coverage_factor:
            return self.expanded_uncertainty / self.coverage_factor
        if self.standard_uncertainty is not None:
            return self.standard_uncertainty
        return (self.half_width or (self.peak_to_peak or self.resolution or 0.0) / 2) / DIVISORS[self.shape]

    @property
    def freedom(self) -> float:
        return len(self.observations) - 1 if self.observations else self.degrees_of_freedom or inf

    @property
    def stated_freedom(self) -> float | None:
        return self.freedom if isfinite(self.freedom) else None


class Correlation(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    between: tuple[str, str]
    coefficient: Annotated[float, Meta(ge=-1, le=1)]


class RegressionModel(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A model to be fitted: `response` and each of `terms` are formulas over the columns of `table`.

    With `scatter` the result is one new value; without, the mean of many.
    """

    response: str
    terms: Annotated[tuple[str, ...], Meta(min_length=1)]
    table: str | None = None
    intercept: bool = True
    scatter: bool = True


class Statement(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A budget before it is worked out. With neither a model nor a regression the inputs add up."""

    inputs: Annotated[tuple[Input, ...], Meta(min_length=1)] = msgspec.field(name="input")
    correlations: tuple[Correlation, ...] = msgspec.field(default=(), name="correlation")
    title: str = "Uncertainty budget"
    unit: str = ""
    model: str | None = None
    regression: RegressionModel | None = None
    levels: tuple[str, ...] = ()
    coverage_factor: Annotated[float, Meta(ge=0.5, le=6)] | None = None
    coverage_probability: Annotated[float, Meta(ge=0.5, lt=1)] | None = None
    target_uncertainty: Positive | None = None
    target_expanded_uncertainty: Positive | None = None

    def __post_init__(self) -> None:
        for one, other in (
            ("model", "regression"),
            ("coverage_factor", "coverage_probability"),
            ("target_uncertainty", "target_expanded_uncertainty"),
        ):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"give {one} or {other}, not both")
        name, count = Counter(symbol(item.name) for item in self.inputs).most_common(1)[0]
        if count > 1:
            raise ValueError(f'input "{name}" is listed twice')
        for item in self.inputs:
            if item.sensitivity is not None and (self.model is not None or self.regression):
                raise ValueError(f'input "{item.name}": the model gives the sensitivity, so leave it out')
            if self.levels and item.level is not None and item.level not in self.levels:
                raise ValueError(f'input "{item.name}": level "{item.level}" is not among the levels')
