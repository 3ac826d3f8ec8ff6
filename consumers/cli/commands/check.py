"""`wimwatch check`: how a file would be read. Stores nothing."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ....schemas.problems import WimwatchError
from ..options import ConfigOption, JsonOption
from ..reading_options import Reading, reading_options, with_reading

if TYPE_CHECKING:
    from ...reading.preview import Preview

app = typer.Typer()

_SHOWN_ROWS, _SHOWN_REJECTS = 5, 20


class TableKind(StrEnum):
    events = "events"
    vehicles = "vehicles"
    records = "records"
    references = "references"
    pairs = "pairs"


@app.command()
@reading_options
def check(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Files, folders, patterns, or - for standard input.")
    ],
    kind: Annotated[
        TableKind | None, typer.Option("--kind", help="What the table holds, if its columns do not say.")
    ] = None,
    rows: Annotated[int, typer.Option("--rows", min=0, help="Records and rejects to print with --json.")] = 1000,
    strict: Annotated[bool, typer.Option("--strict", help="Fail if any record would be rejected.")] = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
    *,
    reading: Reading,
) -> None:
    """Say how a file would be read and what would be rejected. Stores nothing."""
    from ...configuration import read_config
    from ...reading.files import expand
    from ...reading.preview import preview
    from ..printing import note, print_json

    settings = with_reading(read_config(config), reading)
    named = kind and ("records" if kind == TableKind.vehicles else kind.value)
    paths = [path for argument in files for path in expand(argument)]
    previews = []
    for path in paths:
        previews.append(preview(path, named, settings, note, rows if as_json else _SHOWN_REJECTS))
        if not as_json:
            _print(previews[-1])
    if as_json:
        print_json(previews[0] if paths == files and len(paths) == 1 else previews)
    if any(seen.rejected and (strict or not seen.accepted) for seen in previews):
        raise WimwatchError("some records would be rejected." if strict else "a file has no record that could be used.")


def _print(seen: "Preview") -> None:
    from ...reading.block import printable
    from ..printing import print_table

    print(f"{seen.file}: {seen.kind}, {seen.format}")
    print(f"{seen.accepted:,} would be read and {seen.rejected:,} rejected.\n")
    print_table("", ["column", "read as"], [(printable(name), use) for name, use in seen.columns.items()], left=(0, 1))
    if shown := seen.values[:_SHOWN_ROWS]:
        names = [
            name for name in dict.fromkeys(name for row in shown for name in row) if any(row.get(name) for row in shown)
        ]
        cells = [[printable(_cell(row.get(name))) for name in names] for row in shown]
        print_table("The first records", [printable(name) for name in names], cells, left=range(len(names)))
    if seen.rejects:
        causes = ", ".join(f"{count:,} {cause}" for cause, count in seen.causes.items())
        title = f"Rejected: {causes}" + f" (the first {len(seen.rejects)})" * (seen.rejected > len(seen.rejects))
        print_table(
            title, [seen.counted_in, "reason"], [(str(lost.position), lost.reason) for lost in seen.rejects], left=(1,)
        )


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return " ".join(_cell(item) or "?" for item in value)
    return "" if value is None or value != value else f"{value:.7g}" if isinstance(value, float) else str(value)
