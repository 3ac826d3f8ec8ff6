"""`wimwatch archive`, `backup` and `prune`: keeping the store."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import DEFAULT_STORE, StationOption, StoreOption
from ..selection import FromOption, ToOption

app = typer.Typer()


@app.command()
def archive(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="The top of the archive.")],
    store: StoreOption = DEFAULT_STORE,
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
) -> None:
    """Copy vehicles, matches and readings to Parquet, by station and day."""
    from ...store.database import Store
    from ...store.lanes import Lanes
    from ...writing import archive as archives
    from ..selection import chosen_lanes, span_us

    with Store(store) as opened, opened.reading() as db:
        files = list(archives.archive(db, chosen_lanes(Lanes(db), station, None), span_us(start, end), out))
    print(f"Wrote {len(files):,} files under {out}.")


@app.command()
def backup(
    out: Annotated[Path, typer.Option(metavar="F", help="The copy, which is a store itself.")],
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Copy a SQLite store, also while a worker writes to it."""
    from ...store.backup import back_up
    from ...store.database import Store

    with Store(store) as opened:
        back_up(opened, out)
    print(f"Copied {store} to {out}.")


@app.command()
def prune(store: StoreOption = DEFAULT_STORE) -> None:
    """Erase readings, rejects and plates that are past their retention."""
    from ...store import retention
    from ...store.database import Store, now_us
    from ...store.ledger import stored_config

    with Store(store) as opened, opened.writing() as db:
        erased = retention.prune(db, stored_config(db).retention, now_us())
    print(f"Erased {erased.plates:,} plates, {erased.rejects:,} rejects and {erased.readings:,} blocks of readings.")
