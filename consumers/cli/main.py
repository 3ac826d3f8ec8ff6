"""The `wimwatch` command."""

import atexit
import gc
import io
import os
import sys

import typer

from ...schemas.problems import WimwatchError
from .commands import (
    assess,
    budget,
    calibrate,
    check,
    compare,
    decide,
    demo,
    export,
    keeping,
    match,
    precision,
    publish,
    report,
    run,
    schema,
    simulate,
    status,
)

app = typer.Typer(
    help="How far can a weigh-in-motion station be trusted, right now?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


# In the order of the help: the main job, the statistics, then the tools.
for _module in (
    demo,
    run,
    status,
    calibrate,
    match,
    export,
    report,
    assess,
    compare,
    precision,
    budget,
    decide,
    check,
    simulate,
    publish,
    schema,
    keeping,
):
    app.add_typer(_module.app)


def main() -> None:
    # The matrices here are tiny, and idle BLAS threads would only take time from other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps what it has freed, where NumPy cannot use it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, or under the C locale, the streams could not write δ or σ.
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Loading the libraries and building rows make many objects and few cycles; the default would look after each 700.
    gc.set_threshold(100_000)
    # What is alive at the end needs no last search for cycles, which would take a tenth of a small run.
    atexit.register(gc.freeze)
    try:
        app(prog_name="wimwatch")
    except WimwatchError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
