"""Prints results on standard output, and notes on standard error."""

import shutil
import sys
from collections.abc import Iterable, Sequence

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def print_json(result: object) -> None:
    print(msgspec.json.format(msgspec.json.encode(result), indent=2).decode())


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = (0,)) -> None:
    """Cells stay text, whatever they hold. Columns are aligned right, except those in `left`."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    words = set(left)
    for index, name in enumerate(header):
        table.add_column(Text(name), justify="left" if index in words else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        print(title)
    Console(width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 200).print(table)
    print()


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
