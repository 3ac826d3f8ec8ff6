"""`wimwatch publish`"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import ConfigOption, KafkaOption
from ..reading_options import Reading, reading_options, with_reading

if TYPE_CHECKING:
    from ....schemas.inputs import Batch, Kind

app = typer.Typer()


@app.command()
@reading_options
def publish(
    kafka: KafkaOption,
    events: Annotated[list[str] | None, typer.Option("--events", metavar="F", help="Strip events.")] = None,
    vehicles: Annotated[list[str] | None, typer.Option("--vehicles", metavar="F", help="Vehicle records.")] = None,
    references: Annotated[list[str] | None, typer.Option("--references", metavar="F", help="Static weighings.")] = None,
    per_message: Annotated[
        int, typer.Option("--per-message", min=1, metavar="N", help="Rows in a message: an array, or for 1 an object.")
    ] = 100,
    config: ConfigOption = None,
    *,
    reading: Reading,
) -> None:
    """Send files to their Kafka topics."""
    if not (events or vehicles or references):
        raise typer.BadParameter("give at least one of --events, --vehicles and --references")

    from ...configuration import read_config
    from ...kafka import publishing
    from ...reading.files import expand, read_file
    from ..printing import note

    settings = with_reading(read_config(config), reading)
    arguments: dict[Kind, list[str] | None] = {"references": references, "records": vehicles, "events": events}
    files: list[tuple[str, Kind]] = [
        (path, kind) for kind, given in arguments.items() for argument in given or [] for path in expand(argument)
    ]
    batches = (batch for path, kind in files for batch in read_file(path, kind, settings, note))
    rows = Counter[str]()
    count = publishing.publish(kafka or "", settings, _counted(batches, rows), per_message)
    sent = ", ".join(f"{rows[kind]:,} {kind}" for kind, given in arguments.items() if given)
    print(f"Sent {sent} in {count:,} messages." + (f" Rejected {rows['rejected']:,}." if rows["rejected"] else ""))


def _counted(batches: Iterable["Batch"], rows: Counter[str]) -> Iterator["Batch"]:
    """No store will ever see a row that is rejected here, so each is named at once."""
    from ..printing import note

    for batch in batches:
        for reject in batch.rejects:
            note(f"{batch.source}, row {reject.position}: not sent: {reject.reason}")
        rows.update({batch.kind: len(batch.table or batch.references), "rejected": len(batch.rejects)})
        yield batch
