"""A real PostgreSQL server.

To get the session fixture, put this in a `conftest.py`:

    from support.postgres import postgres  # noqa: F401

Then `postgres.new_database()` gives the URL of an empty database. `stop()` and `start()` keep the data and the port.
"""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest

from .environment import unavailable
from .servers import Server, free_ports


def postgres_program(name):
    """Debian keeps the server's programs off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    found = installed[-1] if installed else shutil.which(name)
    return found or unavailable("needs PostgreSQL: apt-get install postgresql")


class Postgres(Server):
    def __init__(self, folder):
        # PostgreSQL refuses to run as root.
        account = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        if account:
            shutil.chown(folder, "nobody")
        (self.port,) = free_ports(1)
        data = folder / "data"
        create = [postgres_program("initdb"), "-D", data, "-U", "wimwatch", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*create, "--no-locale"], check=True, capture_output=True, cwd=folder, **account)
        settings = ["listen_addresses=127.0.0.1", f"port={self.port}", "unix_socket_directories=", "fsync=off"]
        command = [postgres_program("postgres"), "-D", data, *(f"--{setting}" for setting in settings)]
        super().__init__(command, folder / "postgres.log", self._answers, cwd=folder, **account)

    def url(self, database):
        return f"postgresql://wimwatch@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        name = f"test_{uuid.uuid4().hex[:12]}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def stop(self, how=signal.SIGQUIT):
        """SIGQUIT is a crash as far as the data go, but unlike SIGKILL it also ends the sessions' processes."""
        return super().stop(how)

    def _answers(self):
        probe = [postgres_program("pg_isready"), "-q", "-d", self.url("postgres")]
        return subprocess.run(probe).returncode == 0


@contextlib.contextmanager
def running_postgres():
    if importlib.util.find_spec("psycopg") is None:
        unavailable("needs psycopg: pip install 'wimwatch[postgres]'")
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="wimwatch-postgres-") as folder, Postgres(Path(folder)) as server:
        yield server


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server
