"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_STORE = "wimwatch.db"

StoreOption = Annotated[
    str, typer.Option("--store", envvar="WIMWATCH_STORE", metavar="S", help="SQLite file or PostgreSQL URL.")
]
ConfigOption = Annotated[Path | None, typer.Option("--config", metavar="F", help="Configuration file (TOML).")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
StationOption = Annotated[str | None, typer.Option("--station", help="Only this station.")]
LaneOption = Annotated[int | None, typer.Option("--lane", help="Only this lane.")]
