"""The accuracy of one quantity, as every output gives it.

Errors and bounds are ratios: (weighed - reference) / reference. A figure that is not defined is None, and the nested
objects are always there, so that a reader needs one test and not two.
"""

from typing import Literal, Self, get_args

import msgspec

Quantity = Literal["gross", "axle", "single", "group", "axle_of_group"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)

# Where the reliability characteristic is exported as a metric: the COST 323 gross tolerances and a few either side.
THRESHOLDS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5)


class Interval(msgspec.Struct, frozen=True):
    """Two bounds on the error, and the larger of their moduli."""

    lower: float | None = None
    upper: float | None = None
    delta_max: float | None = None

    @classmethod
    def between(cls, lower: float, upper: float) -> Self:
        return cls(float(lower), float(upper), float(max(abs(lower), abs(upper))))

    @classmethod
    def around(cls, centre: float, half_width: float) -> Self:
        return cls.between(centre - half_width, centre + half_width)


class OneSided(msgspec.Struct, frozen=True):
    """Two separate claims: that the stated share of errors is above `lower`, and that it is below `upper`."""

    lower: float | None = None
    upper: float | None = None


class Characteristic(msgspec.Struct, frozen=True):
    """A step function: from each `threshold` up to the next, at most the share `exceedance` of |errors| is larger."""

    threshold: tuple[float, ...] = ()
    exceedance: tuple[float, ...] = ()


class Reliability(msgspec.Struct, frozen=True):
    """`exceedance` is keyed by each of `THRESHOLDS` as text, such as "0.05"."""

    delta95: float | None = None
    delta95_normal: float | None = None
    delta95_upper: float | None = None
    exceedance: dict[str, float | None] = msgspec.field(default_factory=lambda: dict.fromkeys(map(str, THRESHOLDS)))
    characteristic: Characteristic = Characteristic()


class Normality(msgspec.Struct, frozen=True):
    p: float | None = None
    normal: bool | None = None
    statistic: float | None = None
    degrees_of_freedom: int | None = None
    critical_value: float | None = None


class Cost323(msgspec.Struct, frozen=True):
    """`checked` says whether the tolerance table was checked against its source."""

    accuracy_class: str | None = msgspec.field(default=None, name="class")
    delta_min: float | None = None
    class_initial: str | None = None
    required_confidence: float | None = None
    reached_confidence: float | None = None
    conditions: str | None = None
    checked: bool = False


class Accuracy(msgspec.Struct, frozen=True):
    """`two_sigma` is 1.96σ. `exact`, `one_sided` and `distribution_free` hold the share `content` with `confidence`."""

    n: int = 0
    mean: float | None = None
    sd: float | None = None
    two_sigma: float | None = None
    reliability: Reliability = msgspec.field(default_factory=Reliability)
    tolerance: Interval = Interval()
    extended: Interval = Interval()
    exact: Interval = Interval()
    one_sided: OneSided = OneSided()
    distribution_free: Interval = Interval()
    content: float = 0.95
    confidence: float = 0.95
    normality: Normality = Normality()
    cost323: Cost323 = Cost323()
    extended_class: str | None = None
    note: str | None = None
