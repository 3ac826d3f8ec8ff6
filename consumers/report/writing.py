"""Writes a report in the format that its file's name ends in. The file appears whole or not at all."""

from pathlib import Path
from typing import Any, Protocol

import msgspec

from ...schemas.problems import WimwatchError
from ..writing.files import replacing
from .blocks import Document
from .html import to_html
from .pdf import to_pdf


class Report(Protocol):
    def figures(self) -> dict[str, Any]: ...

    def document(self) -> Document: ...


def check_target(out: Path) -> None:
    """To call before the work, which takes minutes for a large network."""
    if out.suffix.lower() not in (".html", ".htm", ".pdf", ".json"):
        raise WimwatchError(f"{out}: a report's ending must be .html, .pdf or .json.")
    if not out.parent.is_dir():
        raise WimwatchError(f"{out}: its folder does not exist. Make it, or choose another with --out.")


def write_report(out: Path, report: Report) -> None:
    check_target(out)
    if out.suffix.lower() == ".json":
        content = msgspec.json.format(msgspec.json.encode(report.figures()), indent=2) + b"\n"
    else:
        content = (to_pdf if out.suffix.lower() == ".pdf" else to_html)(report.document())
    with replacing(out) as file:
        file.write(content)
