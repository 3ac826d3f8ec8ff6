"""A table of text, and the words and roundings that its cells share."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log10

from ...schemas.accuracy import Quantity
from ..wording import UNDEFINED

QUANTITY_NAMES: dict[Quantity, str] = {
    "gross": "gross weight",
    "axle": "any axle",
    "single": "single axle",
    "group": "group",
    "axle_of_group": "axle of a group",
}


@dataclass(frozen=True)
class Table:
    """`left` lists the columns of words; the others hold figures. `notes` belong under the table wherever it goes."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    notes: Sequence[str] = ()


def figure(value: float | None, unit: str = "", beside: float | None = None) -> str:
    """Four significant digits, or as many decimals as that gives the uncertainty `beside` it."""
    if value is None:
        return UNDEFINED
    scale = abs(beside or value)
    decimals = 3 - floor(log10(scale)) if scale else 0
    text = (
        f"{value:z.{max(decimals, 0)}f}" if decimals < 10 and abs(value) < 1e12 else f"{value:.{9 if beside else 3}e}"
    )
    return with_unit(text, unit)


def stated(value: float | None, unit: str = "") -> str:
    """A number that somebody gave, without rounding that they would notice."""
    return UNDEFINED if value is None else with_unit(f"{value:z.10g}", unit)


def with_unit(text: str, unit: str) -> str:
    return text + unit if unit in ("", "%") else f"{text} {unit}"


def probability(value: float | None) -> str:
    return UNDEFINED if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def yes_no(answer: bool | None) -> str:
    return UNDEFINED if answer is None else "yes" if answer else "no"


def or_undefined(value: object) -> str:
    return UNDEFINED if value is None else str(value)


def provenance(source: str, checked: bool) -> str:
    return f"{source} ({'checked' if checked else 'not checked'} against its source)"


def gathered_notes(notes: dict[str, str | None]) -> list[str]:
    """Each note once, after the names of all that it applies to."""
    names: dict[str, list[str]] = {}
    for name, note in notes.items():
        if note:
            names.setdefault(note, []).append(name)
    return [f"For {', '.join(applies)}: {note[0].lower()}{note[1:]}" for note, applies in names.items()]
