"""A report as one HTML file that fetches nothing."""

import re
from base64 import b64encode
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from ..charts.canvas import draw
from ..charts.chart import FULL, Chart
from .blocks import Document, kind_of

TEMPLATES = Path(__file__).with_name("templates")
# Two plots fit side by side, and one on a phone.
_HALF_INCHES, _FULL_INCHES = 4.3, 8.9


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
    return made


def to_html(document: Document) -> bytes:
    style = (TEMPLATES / "style.css").read_text("utf-8")
    digest = b64encode(sha256(style.encode()).digest()).decode()
    page = environment().get_template("report.html")
    return page.render(document=document, style=Markup(style), digest=digest, embedded=_embedded).encode()


def _embedded(chart: Chart, simulated: bool) -> str:
    svg = draw(chart, _FULL_INCHES if chart.sixths == FULL else _HALF_INCHES, simulated)
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _prose(text: str) -> Markup:
    """Shows commands as such."""
    return Markup(re.sub(r"`(wimwatch [a-z -]+)`", r"<code>\1</code>", str(escape(text))))
