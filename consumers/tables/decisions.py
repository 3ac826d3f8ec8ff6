"""The tables of conformity decisions and of enforcement margins."""

from collections.abc import Mapping

from ...pipeline.metrology.conformity import Decision, Ruling
from ...pipeline.metrology.enforcement import OVERLOADS, LoadVerdict, Margin
from ...pipeline.metrology.verdicts import VERDICTS
from ...pipeline.metrology.verification import Stage, Verification
from ...schemas.accuracy import Quantity
from ...schemas.criteria import Limits
from ..wording import UNDEFINED, percent
from .table import QUANTITY_NAMES, Table, figure, gathered_notes, or_undefined, provenance, stated


def _chance(probability: float | None) -> str:
    """Rounding must not turn a probability into a certainty."""
    text = percent(probability)
    return {percent(0): "<0.01%", percent(1): ">99.99%"}.get(text, text)


def decision_table(decision: Decision, unit: str = "") -> Table:
    def accepts(ruling: Ruling) -> str:
        if ruling.lower is None or ruling.upper is None:
            return (
                f"up to {stated(ruling.upper, unit)}" if ruling.lower is None else f"from {stated(ruling.lower, unit)}"
            )
        return "nothing" if ruling.lower > ruling.upper else f"{stated(ruling.lower)} to {stated(ruling.upper, unit)}"

    rows = [
        [
            rule.replace("_", " "),
            accepts(ruling),
            "accept" if ruling.accepted else "reject",
            _chance(ruling.consumer_risk),
            _chance(ruling.producer_risk),
        ]
        for rule, ruling in decision.rules.items()
    ]
    notes = [f"Zone: {decision.zone}. The probability of conformance is {_chance(decision.probability)}."]
    if decision.shared_risk_allowed is False:
        notes.append("U is above a third of the maximum permissible error, so shared risk should not be used.")
    title = f"Measured {stated(decision.value, unit)}, U = {figure(decision.expanded_uncertainty, unit)}"
    return Table(title, ["rule", "accepts", "decision", "consumer's risk", "producer's risk"], rows, (0, 1, 2), notes)


def verification_table(
    verifications: Mapping[Quantity, Verification], title: str = "Conformity of the station"
) -> Table:
    rows = [
        [QUANTITY_NAMES[quantity], name, f"±{percent(stage.mpe)}", f"{stage.beyond} of {found.n}", *_stage_cells(stage)]
        for quantity, found in verifications.items()
        for name, stage in (("first", found.first_verification), ("in service", found.in_service))
    ]
    notes = gathered_notes({QUANTITY_NAMES[quantity]: found.note for quantity, found in verifications.items()})
    if any(row[-2] == "not allowed" for row in rows):
        notes.append("Shared risk is allowed only while U is at most a third of the MPE. More passes make U smaller.")
    if any(found.scale_uncertainty is None for found in verifications.values()):
        notes.append("The static scale's uncertainty is not stated, and so not part of U.")
    header = ["", "verification", "MPE", "beyond it", "δ0.95", "U", "P(conforms)", "shared risk", "zone"]
    return Table(title, header, rows, (0, 1, 7, 8), notes)


def _stage_cells(stage: Stage) -> list[str]:
    decision = stage.decision
    if decision is None:
        return [UNDEFINED] * 5
    shared = "accept" if decision.rules["shared_risk"].accepted else "reject"
    figures = percent(decision.value), percent(decision.expanded_uncertainty), _chance(decision.probability)
    return [*figures, shared if decision.shared_risk_allowed else "not allowed", decision.zone]


def margins_table(
    margins: Mapping[Quantity, Margin], min_matches: int, title: str = "Overloads that the margin lets through"
) -> Table:
    rows = [["margin", *(percent(found.margin) for found in margins.values())]]
    for over in OVERLOADS:
        name = f"{100 * over:g}% over the limit" if over else "at the limit: legal, so all should pass"
        rows.append([name, *(percent(found.let_through[str(over)]) for found in margins.values())])
    if any(found.overloads is not None for found in margins.values()):
        rows.append(
            ["overloads on the static scale", *(f"{found.missed} of {found.overloads}" for found in margins.values())]
        )
    notes = ["Shares are those of the observed errors with which such a load is not called overloaded."]
    if any(found.margin is None for found in margins.values()):
        notes.append(
            f"A margin needs {min_matches} matches whose errors differ. Without one no load is called overloaded."
        )
    return Table(title, ["", *(QUANTITY_NAMES[quantity] for quantity in margins)], rows, notes=notes)


def verdicts_table(counts: Mapping[str, int], limits: Limits, barred: bool = False, title: str = "Vehicles") -> Table:
    total = sum(counts.values())
    rows = [
        [name, str(counts.get(name, 0)), percent(counts.get(name, 0) / total if total else None)] for name in VERDICTS
    ]
    notes = [f"Limits: {provenance(limits.source, limits.checked)}."]
    if barred:
        notes.append("An alert on the lane's bias or accuracy is active, so no vehicle is called overloaded now.")
    return Table(title, ["verdict", "vehicles", "share"], rows, notes=notes)


def load_table(load: LoadVerdict) -> Table:
    proven = None if load.proven_kg is None else f"{int(load.proven_kg)} kg"
    row = [
        stated(load.weighed_kg, "kg"),
        percent(load.margin),
        or_undefined(proven),
        stated(load.limit_kg, "kg"),
        load.verdict,
    ]
    return Table("The load in question", ["weighed", "margin", "at least", "limit", "verdict"], [row], left=(4,))
