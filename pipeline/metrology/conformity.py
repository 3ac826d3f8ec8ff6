"""Conformity decisions under uncertainty. Dinu and Dinu, "Measurement uncertainty in legal metrology".

Values, limits and uncertainties share one unit. A limit that is None does not apply.
"""

from math import hypot, inf, sqrt
from typing import Literal

import msgspec
from scipy.special import ndtr

Zone = Literal["conforms", "probably conforms", "probably does not conform", "does not conform"]
Rule = Literal["shared_risk", "guarded_acceptance", "guarded_rejection"]

# How far each rule moves the limits inwards, in expanded uncertainties. The paper calls them SR, GBa and GBb.
GUARD_BANDS: dict[Rule, int] = {"shared_risk": 0, "guarded_acceptance": 1, "guarded_rejection": -1}
# Shared risk is fair only while U is at most this share of the maximum permissible error.
MAX_UNCERTAINTY_SHARE = 1 / 3


class Ruling(msgspec.Struct, frozen=True):
    """The decision under one rule. The risk that it is wrong is the consumer's if it accepts, else the producer's."""

    accepted: bool
    lower: float | None
    upper: float | None
    consumer_risk: float | None
    producer_risk: float | None


class Decision(msgspec.Struct, frozen=True):
    """`probability` is that of the true value being within the limits. The zones are the paper's C, CR, NCR and NC."""

    value: float
    standard_uncertainty: float
    expanded_uncertainty: float
    lower: float | None
    upper: float | None
    probability: float
    zone: Zone
    rules: dict[Rule, Ruling]
    shared_risk_allowed: bool | None


class Risks(msgspec.Struct, frozen=True):
    """Of all items measured, the shares that are bad and accepted, and that are good and rejected."""

    consumer: float
    producer: float


def _bounds(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -inf if lower is None else lower, inf if upper is None else upper


def conformance_probability(value: float, uncertainty: float, lower: float | None, upper: float | None) -> float:
    """The mass between the limits of a normal distribution about the measured value. Equations 1 and 11."""
    low, high = _bounds(lower, upper)
    return max(0.0, float(ndtr((high - value) / uncertainty) - ndtr((low - value) / uncertainty)))


def decide_value(
    value: float,
    uncertainty: float,
    lower: float | None = None,
    upper: float | None = None,
    coverage_factor: float = 2.0,
    mpe: float | None = None,
) -> Decision:
    """`uncertainty` is the standard one. `mpe` is half the distance between the limits, unless given."""
    expanded = coverage_factor * uncertainty
    probability = conformance_probability(value, uncertainty, lower, upper)
    rules: dict[Rule, Ruling] = {
        rule: _ruling(value, probability, lower, upper, share * expanded) for rule, share in GUARD_BANDS.items()
    }
    if mpe is None and lower is not None and upper is not None:
        mpe = (upper - lower) / 2
    zones: tuple[Zone, ...] = ("does not conform", "probably does not conform", "probably conforms", "conforms")
    zone = zones[sum(ruling.accepted for ruling in rules.values())]
    allowed = None if mpe is None else expanded <= mpe * MAX_UNCERTAINTY_SHARE * (1 + 1e-12)
    return Decision(value, uncertainty, expanded, lower, upper, probability, zone, rules, allowed)


def _ruling(value: float, probability: float, lower: float | None, upper: float | None, guard: float) -> Ruling:
    lower, upper = None if lower is None else lower + guard, None if upper is None else upper - guard
    low, high = _bounds(lower, upper)
    if low <= value <= high:
        return Ruling(True, lower, upper, 1 - probability, None)
    return Ruling(False, lower, upper, None, probability)


def global_risks(
    mean: float, sd: float, uncertainty: float, lower: float | None, upper: float | None, guard: float = 0.0
) -> Risks:
    """The risks over a normal population of true values, accepting `guard` inside the limits. JCGM 106, section 9."""
    from scipy.integrate import quad
    from scipy.special import ndtri

    low, high = _bounds(lower, upper)
    if low + guard > high - guard:
        return Risks(0.0, conformance_probability(mean, sd, low, high))

    def accepted(true: float) -> float:
        return conformance_probability(true, uncertainty, low + guard, high - guard)

    # Integrated over the population's quantiles, in pieces that end where acceptance changes fast.
    edges = [limit + step * uncertainty for limit in (low + guard, high - guard) for step in (-6, 0, 6)]
    start, end, *marks = (float(ndtr((edge - mean) / sd)) for edge in (low, high, *edges))
    inside = sorted({mark for mark in marks if start < mark < end})
    good_and_accepted = quad(lambda share: accepted(mean + sd * ndtri(share)), start, end, points=inside or None)[0]
    all_accepted = conformance_probability(mean, hypot(sd, uncertainty), low + guard, high - guard)
    return Risks(max(0.0, all_accepted - good_and_accepted), max(0.0, end - start - good_and_accepted))


def verified_uncertainty(mpe: float, guard_band: bool = False) -> float:
    """The standard uncertainty of an instrument of which one knows only that it passed verification.

    Its error was anywhere within the limits of acceptance, and was measured to within a third of the maximum
    permissible error; both are rectangular. Equations 7 and 8.
    """
    verification = mpe * MAX_UNCERTAINTY_SHARE
    return hypot(mpe - verification if guard_band else mpe, verification) / sqrt(3)
