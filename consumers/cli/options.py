"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_STORE = "wimwatch.db"
DEFAULT_LISTEN = "127.0.0.1:10323"

StoreOption = Annotated[
    str, typer.Option("--store", envvar="WIMWATCH_STORE", metavar="S", help="SQLite file or PostgreSQL URL.")
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", envvar="WIMWATCH_CONFIG", metavar="F", help="Configuration file (TOML).")
]
KafkaOption = Annotated[
    str | None,
    typer.Option("--kafka", envvar="WIMWATCH_KAFKA", metavar="HOST:PORT", help="Kafka brokers, with commas between."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
StationOption = Annotated[str | None, typer.Option("--station", help="Only this station.")]
LaneOption = Annotated[int | None, typer.Option("--lane", help="Only this lane.")]
ByOption = Annotated[
    str | None, typer.Option("--by", metavar="NAME", help="Who decides, for the record. Default: your login.")
]


def operator(by: str | None) -> str:
    import getpass

    try:
        return by or getpass.getuser()
    except (KeyError, OSError):
        raise typer.BadParameter("your login has no name, so say who you are", param_hint="--by") from None
