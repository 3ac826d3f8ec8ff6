"""Opens a store, and gives transactions on it."""

import contextlib
import re
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection, Engine, Table, exc

from ...schemas.problems import WimwatchError
from . import tables

_WRITE_LOCK = 0x77696D77  # "wimw"
_SQLITE_PATIENCE_S = 60
# A worker that freezes while it holds the write lock loses its session after this long.
_FROZEN_AFTER_MS = 15_000
# PostgreSQL's classes of error that can pass: connection, rollback, operator intervention; and a lost session.
_PASSING = ("08", "40", "57", "25P03", "53300")


class StoreAway(WimwatchError):
    """The store does not answer now, but may later."""


def now_us() -> int:
    return time.time_ns() // 1000


class Store:
    """`location` is the path of a SQLite file or a PostgreSQL URL. Without `create` the store must exist."""

    def __init__(self, location: str, create: bool = False) -> None:
        self.shared = bool(re.match(r"postgres(ql)?(\+\w+)?://", location))
        if not self.shared and "://" in location:
            raise WimwatchError("--store takes the path of a SQLite file, or a URL that starts with postgresql://")
        self._engine = _postgresql(location) if self.shared else _sqlite(Path(location), create)
        self.name = (
            self._engine.url.set(drivername="postgresql", query={}).render_as_string() if self.shared else location
        )
        try:
            self._bring_up_to_date(create)
            with self.reading() as db:
                self.id: str = db.execute(sa.select(tables.identity)).scalar_one()
        except BaseException:
            self.close()
            raise

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view, which holds up no writer."""
        with self._explained(), self._engine.connect() as db:
            if self.shared:
                db.execution_options(isolation_level="REPEATABLE READ")
            else:
                db.exec_driver_sql("BEGIN")
            yield db

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """Commits at the end. There is one writer at a time, so each sees all that was written before it."""
        with self._explained(), self._engine.begin() as db:
            if self.shared:
                db.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {_FROZEN_AFTER_MS}")
                db.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            else:
                db.exec_driver_sql("BEGIN IMMEDIATE")
            yield db

    @contextlib.contextmanager
    def as_worker(self) -> Iterator[None]:
        """A SQLite file takes one worker. The lock ends with the process, however that ends."""
        if self.shared:
            yield
            return
        with contextlib.closing(sqlite3.connect(f"{Path(self.name).resolve()}.lock", timeout=0)) as lock:
            try:
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise WimwatchError(
                    f"{self.name}: another wimwatch run is writing to this store. "
                    "Wait for it, or use PostgreSQL for several workers."
                ) from None
            yield

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _bring_up_to_date(self, create: bool) -> None:
        with self.reading() as db:
            present = sa.inspect(db).get_table_names()
            found = (
                db.exec_driver_sql("SELECT * FROM alembic_version").scalar() if "alembic_version" in present else None
            )
        if (present and "identity" not in present) or (not present and not create):
            raise WimwatchError(
                f"{self.name}: not a wimwatch store." + " Make one with `wimwatch run`." * (not present)
            )
        if found == tables.FORMAT:
            return
        from .migrations import is_known, upgrade

        if found is not None and not is_known(found):
            raise WimwatchError(
                f"{self.name}: this store has format {found}, from a newer wimwatch; this one reads up to "
                f"{tables.FORMAT}. Upgrade wimwatch. The store was not touched."
            )
        if not self.shared:
            with self._explained(), self._engine.connect() as db:
                db.exec_driver_sql("PRAGMA page_size = 8192")
                db.exec_driver_sql("PRAGMA journal_mode = WAL")
        with self.writing() as db:
            upgrade(db)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Only the driver's first line is passed on: the rest may quote data, and data hold plates."""
        try:
            yield
        except exc.DBAPIError as error:
            cause = (str(error.orig).splitlines() or ["no answer"])[0]
            state = getattr(error.orig, "sqlstate", None)
            refused = "authentication failed" in cause or "does not exist" in cause or "no password" in cause
            lost = isinstance(error, exc.OperationalError | exc.InterfaceError) and state is None and not refused
            if (self.shared and (lost or str(state).startswith(_PASSING))) or "is locked" in cause:
                raise StoreAway(f"{self.name}: {cause}") from None
            full = "disk" in cause or "No space" in cause
            advice = ". Nothing was lost: free some space and run the same command again." if full else ""
            raise WimwatchError(f"{self.name}: {cause}{advice}") from None


def insert_rows(db: Connection, table: Table, columns: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
    """Tuples go straight to the driver, since a dictionary for each row would cost more than the insert."""
    if not rows:
        return
    names = ", ".join(f'"{name}"' for name in columns)
    marks = ", ".join(["?" if db.dialect.name == "sqlite" else "%s"] * len(columns))
    db.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", list(rows))


def upsert(db: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    if not rows:
        return
    keys, columns = [column.name for column in table.primary_key], list(rows[0])
    names, marks = ", ".join(f'"{name}"' for name in columns), ["?" if db.dialect.name == "sqlite" else "%s"]
    updates = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in keys)
    db.exec_driver_sql(
        f"INSERT INTO {table.name} ({names}) VALUES ({', '.join(marks * len(columns))}) "
        f"ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {updates}",
        [tuple(row.values()) for row in rows],
    )


def in_parts(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Short enough for an IN list."""
    return (values[start : start + 900] for start in range(0, len(values), 900))


def _sqlite(path: Path, create: bool) -> Engine:
    if path.is_dir() or not path.parent.is_dir():
        raise WimwatchError(
            f"{path}: {'is a folder' if path.is_dir() else 'its folder does not exist'}; --store takes a file."
        )
    if not create and not path.exists():
        raise WimwatchError(f"{path}: there is no store here. Name it with --store, or make one with `wimwatch run`.")

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(path, _SQLITE_PATIENCE_S, isolation_level=None, check_same_thread=False)
        # An erased plate must not linger in the free part of a page.
        connection.executescript("PRAGMA cache_size = 3000; PRAGMA secure_delete = FAST")
        return connection

    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool, max_overflow=40, hide_parameters=True)


def _postgresql(location: str) -> Engine:
    try:
        url = sa.make_url(location).set(drivername="postgresql+psycopg")
        patience = {"connect_timeout": 5, "keepalives_idle": 10, "tcp_user_timeout": 30_000}
        return sa.create_engine(url, pool_pre_ping=True, hide_parameters=True, connect_args=patience)
    except ImportError:
        raise WimwatchError("a PostgreSQL store needs psycopg: pip install 'psycopg[binary]'") from None
    except (ValueError, exc.ArgumentError):
        raise WimwatchError("--store: not a valid URL. Write postgresql://USER@HOST:PORT/DATABASE") from None
