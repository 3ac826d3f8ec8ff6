"""Tables of accuracy, of the standards side by side, and of the passes that a claim needs."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ...pipeline.accuracy.cost323 import overall_class
from ...pipeline.accuracy.planning import Need, Plan
from ...pipeline.accuracy.standards import Standards
from ...schemas.accuracy import Accuracy, Interval, OneSided, Quantity
from ...schemas.criteria import Criteria
from ..wording import UNDEFINED, percent
from .table import QUANTITY_NAMES, Table, gathered_notes, or_undefined, probability, provenance, yes_no

if TYPE_CHECKING:
    from ...pipeline.accuracy.breakdown import Breakdown

_METHODS = {
    "two_sigma": "2σ rule (1.96σ)",
    "slavik": "Slavik's resampling (δ0.95)",
    "astm": "ASTM E1318 (δ0.95, type)",
    "cost323": "COST 323 (δmin)",
    "tolerance": "tolerance interval (δmax)",
    "extended": "extended interval (δmax)",
    "exact": "exact interval (δmax)",
    "distribution_free": "distribution-free limit",
}


def bounds(interval: Interval | OneSided, between: str = " to ") -> str:
    if interval.lower is None:
        return UNDEFINED
    return between.join(percent(bound, signed=True) for bound in (interval.lower, interval.upper))


BRIEF_HEADER = ("errors", "bias", "σ", "δ0.95", "extended interval")


def brief_row(name: str, found: Accuracy) -> list[str]:
    spread = percent(found.sd), percent(found.reliability.delta95), bounds(found.extended)
    return [name, str(found.n), percent(found.mean, signed=True), *spread]


def accuracy_table(
    accuracy: Mapping[Quantity, Accuracy], criteria: Criteria, title: str = "Accuracy", initial: bool = False
) -> Table:
    """One column for each quantity."""
    first = next(iter(accuracy.values()), Accuracy())
    level = f"{100 * first.content:g}/{100 * first.confidence:g}"
    lines: dict[str, Callable[[Accuracy], str]] = {
        "errors": lambda found: str(found.n),
        "mean (bias)": lambda found: percent(found.mean, signed=True),
        "standard deviation σ": lambda found: percent(found.sd),
        "1.96σ": lambda found: percent(found.two_sigma),
        "δ0.95, observed": lambda found: percent(found.reliability.delta95),
        "δ0.95, if normal": lambda found: percent(found.reliability.delta95_normal),
        "δ0.95, distribution-free limit": lambda found: percent(found.reliability.delta95_upper),
        "tolerance interval": lambda found: bounds(found.tolerance),
        "tolerance δmax": lambda found: percent(found.tolerance.delta_max),
        "extended interval": lambda found: bounds(found.extended),
        "extended δmax": lambda found: percent(found.extended.delta_max),
        f"exact interval {level}": lambda found: bounds(found.exact),
        f"one-sided limits {level}": lambda found: bounds(found.one_sided, ", "),
        f"distribution-free interval {level}": lambda found: bounds(found.distribution_free),
        "normal (χ² test)": lambda found: yes_no(found.normality.normal),
        "p of that test": lambda found: probability(found.normality.p),
        f"COST 323 δmin, {first.cost323.conditions}": lambda found: percent(found.cost323.delta_min),
        "COST 323 class": lambda found: or_undefined(found.cost323.accuracy_class),
        "class at initial verification": lambda found: or_undefined(found.cost323.class_initial),
        "class by the extended interval": lambda found: or_undefined(found.extended_class),
    }
    notes = gathered_notes({QUANTITY_NAMES[quantity]: found.note for quantity, found in accuracy.items()})
    worst = overall_class(accuracy, criteria.cost323, initial)
    if worst and len(accuracy) > 1:
        stage = " at initial verification" if initial else ""
        notes.append(f"The station's COST 323 class{stage} is that of its worst quantity: {worst}.")
    notes.append(f"Classes: {provenance(criteria.cost323.source, criteria.cost323.checked)}.")
    rows = [[name, *map(cell, accuracy.values())] for name, cell in lines.items()]
    return Table(title, ["", *(QUANTITY_NAMES[quantity] for quantity in accuracy)], rows, notes=notes)


def standards_table(
    standards: Mapping[Quantity, Standards], criteria: Criteria, title: str = "The criteria side by side"
) -> Table:
    """Each criterion's error and grade, with one column for each quantity."""
    rows = [
        [
            _METHODS[same[0].name],
            *(UNDEFINED if row.figure is None else f"{percent(row.figure)} {row.grade or '':>6}" for row in same),
            yes_no(same[0].counts_bias),
            yes_no(same[0].assumes_normal),
        ]
        for same in zip(*(found.criteria for found in standards.values()), strict=True)
    ]
    notes = gathered_notes({QUANTITY_NAMES[quantity]: found.note for quantity, found in standards.items()})
    notes.append(f"Types: {provenance(criteria.astm.source, criteria.astm.checked)}.")
    notes.append(f"Classes: {provenance(criteria.cost323.source, criteria.cost323.checked)}.")
    header = ["", *(QUANTITY_NAMES[quantity] for quantity in standards), "counts bias", "assumes normal"]
    return Table(title, header, rows, notes=notes)


def breakdown_table(breakdown: "Breakdown", quantity: Quantity = "gross") -> Table:
    def label(lower: float, upper: float) -> str:
        return f"{lower:g}" if breakdown.by == "axles" else f"{lower:g} to {upper:g} {breakdown.unit}"

    bands = {label(band.lower, band.upper): band.accuracy for band in breakdown.bands}
    rows = [brief_row(name, found) for name, found in bands.items()]
    notes = gathered_notes({name: found.note for name, found in bands.items()})
    if breakdown.unknown:
        notes.append(f"Errors left out because their {breakdown.by} is not known: {breakdown.unknown}.")
    header = [breakdown.by, "errors", "mean", "σ", "δ0.95", "extended interval"]
    return Table(f"Error of {QUANTITY_NAMES[quantity]} by {breakdown.by}", header, rows, notes=notes)


def plan_table(plans: Mapping[Quantity, Plan]) -> Table:
    def cell(need: Need) -> str:
        return "out of reach" if need.reachable is False else "holds now" if need.more == 0 else or_undefined(need.more)

    rows = [["tolerance claimed", *(f"±{percent(plan.tolerance)}" for plan in plans.values())]]
    for same in zip(*(plan.needs for plan in plans.values()), strict=True):
        rows.append([_METHODS[same[0].method], *map(cell, same)])
    note = (
        "A forecast that takes bias and spread to stay as they are. A pass gives one gross error and one for each axle."
    )
    return Table(
        "More errors needed for the claim", ["", *(QUANTITY_NAMES[name] for name in plans)], rows, notes=[note]
    )
