"""`wimwatch demo`: the whole job on a simulated station."""

from typing import Annotated

import typer

from ..options import DEFAULT_LISTEN

app = typer.Typer()


@app.command()
def demo(
    once: Annotated[bool, typer.Option("--once", help="Run the story to its end, print the result and exit.")] = False,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help=f"Default: {DEFAULT_LISTEN}, or a free port if that is taken."),
    ] = None,
    store: Annotated[str | None, typer.Option(metavar="S", help="Keep the results in this new store.")] = None,
) -> None:
    """Watch a simulated station drift, get caught and get calibrated."""
    import contextlib
    import tempfile
    import textwrap

    from ....schemas.problems import WimwatchError
    from ...demo import Demo
    from ...logs import configure_logs
    from ...loop.running import adopt_config
    from ...loop.worker import Worker
    from ...results.snapshot import Results
    from ...stopping import stopping_on_signal
    from ...store.database import Store
    from ...web.app import Service, WorkerView
    from ...web.metrics import WorkerMetrics
    from ...web.server import listen_on
    from ..compiling import explain_compiling
    from ..status_text import print_status

    def tell(words: str) -> None:
        print(textwrap.fill(words, 118, subsequent_indent=" " * 15), flush=True)

    explain_compiling()
    configure_logs()
    with contextlib.ExitStack() as stack:
        opened = stack.enter_context(
            Store(store or f"{stack.enter_context(tempfile.TemporaryDirectory())}/demo.db", create=True)
        )
        stack.enter_context(opened.as_worker())
        results, metrics = Results(opened), WorkerMetrics(dict)
        if results.snapshot().status.lanes:
            raise WimwatchError(f"{opened.name}: holds results already, and simulated ones must not mix with them.")
        tell("A simulated station with 16 quartz strips. Every figure below is simulated.")
        if listen or not once:
            try:
                listener = listen_on(listen or DEFAULT_LISTEN)
            except WimwatchError:
                if listen:
                    raise
                listener = listen_on("127.0.0.1:0")
            url = stack.enter_context(
                Service(results, None if opened.shared else WorkerView(metrics, lambda: None)).serving(listener)
            )
            tell(f"The page is at {url}/ and the metrics are at {url}/metrics. Ctrl-C stops it.")
        worker = Worker(opened, adopt_config(opened, None), observe=metrics.commit.observe)
        with stopping_on_signal(worker.stop):
            worker.run(Demo(results, once, tell))
        if once:
            print()
            print_status(results.snapshot())
