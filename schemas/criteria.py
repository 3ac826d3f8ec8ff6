"""What stations and vehicles are held against: tolerance tables and legal limits. Tolerances are ratios."""

from itertools import pairwise
from typing import Annotated

import msgspec
from msgspec import Meta

from .accuracy import QUANTITIES, Quantity

# Below 1, so that 5 written for 5% is refused and does not pass every station.
Ratio = Annotated[float, Meta(gt=0, lt=1)]
# From 500 kg up, so that a limit written in tonnes is refused and does not convict every truck.
Kilograms = Annotated[float, Meta(ge=500, le=1e6)]

WORST_CLASS = "E"


class Tolerances(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One class of a standard."""

    name: str
    gross: Ratio
    group: Ratio
    single: Ratio
    axle_of_group: Ratio

    def of(self, quantity: Quantity) -> float:
        """Axles of both kinds together are held to the stricter of their two tolerances."""
        return min(self.single, self.axle_of_group) if quantity == "axle" else getattr(self, quantity)


class ToleranceTable(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Classes from the best to the worst. `checked` says whether they were checked against the text of `source`."""

    classes: Annotated[tuple[Tolerances, ...], Meta(min_length=1)]
    source: str = "the configuration"
    checked: bool = False

    def __post_init__(self) -> None:
        for better, worse in pairwise(self.classes):
            if any(better.of(quantity) > worse.of(quantity) for quantity in QUANTITIES):
                raise ValueError(f'list classes from the best to the worst: "{worse.name}" is after "{better.name}"')
        if len({row.name for row in self.classes}) < len(self.classes):
            raise ValueError("two classes have the same name")

    def best_class(self, quantity: Quantity, delta: float) -> str:
        """The best class whose tolerance is `delta` or more."""
        return next((row.name for row in self.classes if row.of(quantity) >= delta), WORST_CLASS)

    def rank(self, name: str) -> int:
        """0 for the best class. A class outside the table comes after all that are in it."""
        return next((rank for rank, row in enumerate(self.classes) if row.name == name), len(self.classes))


COST323 = ToleranceTable(
    (
        Tolerances("A(5)", 0.05, 0.07, 0.08, 0.10),
        Tolerances("B+(7)", 0.07, 0.10, 0.11, 0.14),
        Tolerances("B(10)", 0.10, 0.13, 0.15, 0.20),
        Tolerances("C(15)", 0.15, 0.18, 0.20, 0.25),
        Tolerances("D+(20)", 0.20, 0.23, 0.25, 0.30),
        Tolerances("D(25)", 0.25, 0.28, 0.30, 0.35),
    ),
    source="COST 323, as given by the PyWIM library",
)

ASTM = ToleranceTable(
    (
        Tolerances("III", 0.06, 0.10, 0.15, 0.15),
        Tolerances("I", 0.10, 0.15, 0.20, 0.20),
        Tolerances("II", 0.15, 0.20, 0.30, 0.30),
    ),
    source="ASTM E1318",
)


class GrossLimit(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Holds from this number of axles up to the next entry's. The first entry also holds for fewer."""

    axles: Annotated[int, Meta(ge=1)]
    kg: Kilograms


class GroupLimit(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Holds for a group of this many axles whose widest spacing is `from_spacing_m` or more, up to the next entry's."""

    axles: Annotated[int, Meta(ge=2)]
    kg: Kilograms
    from_spacing_m: Annotated[float, Meta(ge=0, le=10)] = 0.0


class Limits(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Legal loads. The defaults are the usual ones of the EU.

    Strips cannot tell a driving axle from another, or a rigid truck from a combination, so each default is the laxer
    of those that could apply. For the same reason `spacing_tolerance_m` is added to a measured spacing before a
    group's limit is looked up: many tridems are built 1 cm beyond the step from 21 to 24 t.
    """

    gross: Annotated[tuple[GrossLimit, ...], Meta(min_length=1)] = (
        GrossLimit(2, 18_000),
        GrossLimit(3, 26_000),
        GrossLimit(4, 36_000),
        GrossLimit(5, 40_000),
    )
    axle_kg: Kilograms = 11_500
    group: tuple[GroupLimit, ...] = (
        GroupLimit(2, 11_500),
        GroupLimit(2, 16_000, 1.0),
        GroupLimit(2, 19_000, 1.3),
        GroupLimit(2, 21_500, 1.8),
        GroupLimit(3, 21_000),
        GroupLimit(3, 24_000, 1.3),
    )
    spacing_tolerance_m: Annotated[float, Meta(ge=0, le=0.5)] = 0.04
    source: str = "usual EU limits"
    checked: bool = False

    def __post_init__(self) -> None:
        if len({limit.axles for limit in self.gross}) < len(self.gross):
            raise ValueError("two gross limits are for the same number of axles")
        if len({(limit.axles, limit.from_spacing_m) for limit in self.group}) < len(self.group):
            raise ValueError("two group limits are for the same number of axles and spacing")


class MaximumPermissibleError(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """At first verification; in service it is `in_service_factor` times as large.

    The law sets these. The defaults are the tolerances of COST 323's class A(5).
    """

    gross: Ratio = 0.05
    group: Ratio = 0.07
    single: Ratio = 0.08
    axle_of_group: Ratio = 0.10
    in_service_factor: Annotated[float, Meta(ge=1, le=10)] = 2.0

    def of(self, quantity: Quantity) -> float:
        return Tolerances("", self.gross, self.group, self.single, self.axle_of_group).of(quantity)


class Criteria(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The `[criteria]` section. Axles up to `group_spacing_m` apart form a group."""

    group_spacing_m: Annotated[float, Meta(gt=0, le=10)] = 2.2
    cost323: ToleranceTable = COST323
    astm: ToleranceTable = ASTM
    limits: Limits = Limits()
    mpe: MaximumPermissibleError = MaximumPermissibleError()


DEFAULT_CRITERIA = Criteria()
