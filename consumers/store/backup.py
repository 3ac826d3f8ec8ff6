"""A consistent copy of a SQLite store."""

import contextlib
import sqlite3
from pathlib import Path

from ...schemas.problems import WimwatchError
from .database import Store


def back_up(store: Store, out: Path) -> None:
    if store.shared:
        raise WimwatchError("back a PostgreSQL store up with: pg_dump --format=custom --file=F URL")
    if out.exists():
        raise WimwatchError(f"{out}: exists already, and a backup overwrites nothing.")
    draft = out.with_name(f".{out.name}.part")
    try:
        with (
            contextlib.closing(sqlite3.connect(store.name)) as source,
            contextlib.closing(sqlite3.connect(draft)) as copy,
        ):
            source.backup(copy)
        draft.replace(out)
    except sqlite3.Error as error:
        raise WimwatchError(f"{out}: {error}") from None
    finally:
        draft.unlink(missing_ok=True)
