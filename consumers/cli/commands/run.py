"""`wimwatch run`: the main job."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_STORE, ConfigOption, KafkaOption, StoreOption
from ..reading_options import Reading, reading_options

if TYPE_CHECKING:
    from ....schemas.inputs import Kind

app = typer.Typer()
_FILE_PATIENCE_S = 10.0


class LogFormat(StrEnum):
    text = "text"
    json = "json"


def _files(flag: str, what: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar="F", help=f"{what}: a file, a folder, a glob or -. Repeatable.")


@app.command()
@reading_options
def run(
    context: typer.Context,
    events: Annotated[list[str] | None, _files("--events", "Strip events")] = None,
    vehicles: Annotated[list[str] | None, _files("--vehicles", "Vehicle records")] = None,
    references: Annotated[list[str] | None, _files("--references", "Static weighings")] = None,
    kafka: KafkaOption = None,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="With --kafka: serve the page and metrics.")
    ] = None,
    until_end: Annotated[bool, typer.Option("--until-end", help="With --kafka: stop when caught up.")] = False,
    config: ConfigOption = None,
    store: StoreOption = DEFAULT_STORE,
    batch_size: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most records to a commit. It changes no result.")
    ] = 1_600_000,
    log_format: Annotated[LogFormat, typer.Option(help="The form of log lines on standard error.")] = LogFormat.text,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log more.")] = False,
    *,
    reading: Reading,
) -> None:
    """Process files and exit, or consume from Kafka. A later run carries on from the store."""
    # References go first, so that a vehicle finds its reference waiting.
    given: dict[Kind, list[str] | None] = {"references": references, "records": vehicles, "events": events}
    source = context.get_parameter_source("kafka")
    if any(given.values()):
        if listen or until_end or (kafka and source and source.name == "COMMANDLINE"):
            context.fail(
                "Files do not go with --kafka, --listen or --until-end. Use `wimwatch publish` or `wimwatch serve`."
            )
    elif not kafka:
        context.fail("Give --events, --vehicles or --references, or --kafka.")

    from math import inf

    from ....schemas.problems import WimwatchError
    from ...configuration import read_config
    from ...logs import configure_logs
    from ...loop.running import adopt_config, run_files, run_kafka
    from ...reading.files import expand
    from ...starting import open_patiently
    from ..compiling import explain_compiling
    from ..printing import note
    from ..progress import progress_bars
    from ..reading_options import with_reading
    from ..summary import summarise_run

    explain_compiling()
    configure_logs(log_format.value, verbose)
    files: list[tuple[Kind, str]] = [
        (kind, path) for kind, arguments in given.items() for argument in arguments or [] for path in expand(argument)
    ]
    chosen, listener = read_config(config) if config else None, None
    if listen:
        from ...web.server import listen_on

        listener = listen_on(listen)
    with open_patiently(store, _FILE_PATIENCE_S if files or until_end else inf, listener) as opened, opened.as_worker():
        settings = with_reading(adopt_config(opened, chosen), reading)
        if files:
            with progress_bars() as progress:
                worker = run_files(opened, settings, files, batch_size, note, progress)
            if worker.stop.is_set():
                raise WimwatchError("stopped before the end. Run the same command again to carry on.")
        else:
            worker = run_kafka(opened, settings, kafka or "", until_end, min(batch_size, 250_000), listener)
        if not worker.stop.is_set():
            summarise_run(opened, worker.counts, worker.first_rejects)
