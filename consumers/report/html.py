"""A report as one HTML file that fetches nothing."""

import re
from base64 import b64encode
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from ..charts.canvas import draw
from ..charts.chart import FULL, Chart
from ..tables.table import Table
from .blocks import Document, kind_of

TEMPLATES = Path(__file__).with_name("templates")
# Two plots fit side by side, and one on a phone.
_HALF_INCHES, _FULL_INCHES = 4.3, 8.9
# On a phone a table with longer rows than this is shown as a card for each row.
_PHONE_LETTERS = 40


def environment(*folders: Path) -> Environment:
    """Everything that a template prints is escaped."""
    made = Environment(
        loader=FileSystemLoader([*folders, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    made.filters |= {"kind": kind_of, "prose": _prose}
    made.tests["wide"] = _is_wide
    return made


def to_html(document: Document) -> bytes:
    style = (TEMPLATES / "style.css").read_text("utf-8")
    digest = b64encode(sha256(style.encode()).digest()).decode()
    page = environment().get_template("report.html")
    return page.render(document=document, style=Markup(style), digest=digest, embedded=_embedded).encode()


def _embedded(chart: Chart, simulated: bool) -> str:
    svg = draw(chart, _FULL_INCHES if chart.sixths == FULL else _HALF_INCHES, simulated)
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _is_wide(table: Table) -> bool:
    header_words = [max(name.split(" "), key=len) for name in table.header]
    longest = (max(map(len, column)) for column in zip(header_words, *table.rows, strict=True))
    return len(table.header) > 2 and sum(letters + 1 for letters in longest) > _PHONE_LETTERS


def _prose(text: str) -> Markup:
    """Shows commands as such."""
    return Markup(re.sub(r"`(wimwatch [a-z -]+)`", r"<code>\1</code>", str(escape(text))))
