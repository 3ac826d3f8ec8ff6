"""What a report is made of. Blocks hold plain text, never markup, so that each format can escape it in one place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..charts.chart import Chart
from ..tables.table import Table

Tone = Literal["good", "warn", "bad"]


@dataclass(frozen=True)
class Verdict:
    """`reasons` say why not. `cautions` do not bar the lane, but nobody should rely on it without knowing them."""

    tone: Tone
    summary: str
    reasons: Sequence[str] = ()
    cautions: Sequence[str] = ()


@dataclass(frozen=True)
class Tile:
    name: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Points:
    points: Sequence[str]


@dataclass(frozen=True)
class Charts:
    charts: Sequence[Chart]
    simulated: bool = False


@dataclass(frozen=True)
class Signature:
    fields: Sequence[str] = ("Name", "Date", "Signature")


Block = Verdict | Tiles | Text | Points | Charts | Signature | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Part:
    """On paper a part starts a page, and so do its `details`."""

    title: str
    subtitle: str
    summary: Sequence[Section]
    details: Sequence[Section] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    version: str
    parts: Sequence[Part]


def kind_of(block: Block) -> str:
    """The name by which the templates know it."""
    return "table" if isinstance(block, Table) else type(block).__name__.lower()
