"""Figures as people read them. Every output rounds here, so that all agree to the digit."""

UNDEFINED = "–"


def percent(ratio: float | None, signed: bool = False) -> str:
    return UNDEFINED if ratio is None else f"{100 * ratio:{'+' if signed else ''}.2f}%"
