"""`wimwatch status` and `wimwatch serve`: the results, printed or served."""

from typing import Annotated

import typer

from ..options import DEFAULT_LISTEN, DEFAULT_STORE, JsonOption, LaneOption, StationOption, StoreOption

app = typer.Typer()


@app.command()
def status(
    store: StoreOption = DEFAULT_STORE,
    station: StationOption = None,
    lane: LaneOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the counts, and each lane's accuracy, strips and alerts."""
    from ...results.snapshot import Results
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ..printing import print_json
    from ..selection import chosen_lanes
    from ..status_text import print_status

    with Store(store) as opened:
        with opened.reading() as db:
            chosen_lanes(Lanes(db), station, lane)
        snapshot = Results(opened, station, lane).snapshot()
    if as_json:
        print_json(snapshot.status)
    else:
        print_status(snapshot)


@app.command()
def serve(
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where to listen.")] = DEFAULT_LISTEN,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Serve the page, /metrics, /healthz, /readyz and /api/status."""
    import threading
    from math import inf

    from ...logs import configure_logs
    from ...results.snapshot import Results
    from ...starting import open_patiently
    from ...stopping import stopping_on_signal
    from ...web.app import Service
    from ...web.server import listen_on
    from ..printing import note

    configure_logs()
    listener, stop = listen_on(listen), threading.Event()
    with (
        open_patiently(store, inf, listener) as opened,
        stopping_on_signal(stop),
        Service(Results(opened)).serving(listener) as url,
    ):
        note(f"Serving {opened.name} at {url}/ and {url}/metrics. Ctrl-C stops it.")
        stop.wait()
