"""A report as PDF. Typst gets the text as JSON, so nothing in it is ever read as markup."""

import tempfile
from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import msgspec

from ..charts.canvas import draw
from ..charts.chart import FULL, HALF, THIRD
from ..tables.table import Table
from .blocks import Block, Charts, Document, Section, kind_of
from .html import TEMPLATES

_INCHES = {THIRD: 2.35, HALF: 3.6, FULL: 7.35}
# Typst brings it along, so the report looks the same on every machine.
_FONT = "'Libertinus Serif'"


def to_pdf(document: Document) -> bytes:
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "report.typ").write_bytes((TEMPLATES / "report.typ").read_bytes())
        (folder / "report.json").write_bytes(msgspec.json.encode(_Plain(folder).document(document)))
        return typst.compile(str(folder / "report.typ"), font_paths=_more_fonts())


def _more_fonts() -> list[str]:
    """matplotlib's, for the letters that Libertinus lacks. The machine's own fonts are searched as well."""
    spec = find_spec("matplotlib")
    return [str(Path(spec.origin).parent / "mpl-data/fonts/ttf")] if spec and spec.origin else []


def _one_line(cell: str) -> str:
    """Some tables pad their cells for a terminal."""
    return " ".join(cell.split())


class _Plain:
    """Turns blocks into dictionaries, and draws their charts into a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count()

    def document(self, document: Document) -> dict[str, Any]:
        parts = [
            vars(part) | {"summary": self._sections(part.summary), "details": self._sections(part.details)}
            for part in document.parts
        ]
        return vars(document) | {"parts": parts}

    def _sections(self, sections: Sequence[Section]) -> list[dict[str, Any]]:
        return [{"title": one.title, "blocks": [*map(self._block, one.blocks)]} for one in sections]

    def _block(self, block: Block) -> dict[str, Any]:
        if isinstance(block, Table):
            block = replace(block, left=list(block.left), rows=[list(map(_one_line, row)) for row in block.rows])
        if not isinstance(block, Charts):
            return asdict(block) | {"kind": kind_of(block)}
        charts = []
        for chart in block.charts:
            file = f"{next(self._numbers)}.svg"
            (self._folder / file).write_text(draw(chart, _INCHES[chart.sixths], block.simulated, _FONT), "utf-8")
            charts.append({"title": chart.title, "caption": chart.caption, "sixths": chart.sixths, "file": file})
        return {"kind": "charts", "charts": charts}
