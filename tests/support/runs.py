"""Runs wimwatch against a broker, and reads back what it stored."""

import csv
import json
import sys
import urllib.error
import urllib.request
import uuid
from pathlib import Path

import msgspec
from prometheus_client.parser import text_string_to_metric_families

from wimwatch.consumers.configuration import read_config

from .commands import wimwatch
from .servers import Server, free_ports

COMMAND = Path(sys.executable).with_name("wimwatch")

# A proxy that the environment names must not get requests for the loopback interface.
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Topics:
    """A set of topics, and the configuration file that names them."""

    def __init__(self, broker, folder):
        self.broker, self.folder, self.path = broker, folder, folder / "wimwatch.toml"
        self.name = uuid.uuid4().hex[:8]
        self.events, self.records, self.references = (f"{self.name}.{kind}" for kind in ("ev", "rec", "ref"))
        self.configure()

    def configure(self, **settings):
        """Replaces the other keys of the [kafka] section."""
        names = {"events_topic": self.events, "records_topic": self.records, "references_topic": self.references}
        lines = [f"{key} = {json.dumps(value, default=str)}" for key, value in (names | settings).items()]
        self.path.write_text("\n".join(["[kafka]", *lines]))
        self.config = read_config(self.path)
        return self.config

    @property
    def options(self):
        return ["--kafka", self.broker.address, "--config", self.path]

    def publish(self, *arguments):
        return wimwatch("publish", *self.options, *arguments)

    def catch_up(self, store, *arguments, status=0):
        return wimwatch("run", *self.options, "--until-end", "--store", store, *arguments, status=status)

    def worker(self, store, *arguments, **options):
        return Listener(self.folder, "run", *self.options, "--store", store, *arguments, **options)


class Listener(Server):
    """`wimwatch run` or `wimwatch serve` in a process of its own. Starting it does not wait for its port."""

    def __init__(self, folder, *arguments, **options):
        (port,) = free_ports(1)
        self.address = f"127.0.0.1:{port}"
        super().__init__([COMMAND, *arguments, "--listen", self.address], folder / f"{port}.log", **options)

    def answer(self, path):
        return get(f"http://{self.address}{path}")

    def ready(self):
        return self.answer("/readyz")[0] == 200

    def samples(self, name):
        status, text = self.answer("/metrics")
        families = text_string_to_metric_families(text) if status == 200 else []
        return [sample for family in families for sample in family.samples if sample.name == name]

    def total(self, name, **labels):
        return sum(sample.value for sample in self.samples(name) if labels.items() <= sample.labels.items())


def get(url):
    """The status and the text, or None for the status while nothing listens."""
    try:
        with _DIRECT.open(url, timeout=30) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""


def exported(table, store, folder):
    """The rows of an export as text, so that equal means equal to the last digit."""
    path = folder / f"{table}.csv"
    path.unlink(missing_ok=True)
    wimwatch("export", table, "--out", path, "--store", store)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def results(store, folder):
    """Everything that must not depend on how the input arrived."""
    status = wimwatch("status", "--json", "--store", store).json()
    lanes = [
        {key: lane[key] for key in ("station", "lane", "vehicles", "matches", "accuracy")} for lane in status["lanes"]
    ]
    tables = {
        table: sorted(exported(table, store, folder), key=msgspec.json.encode) for table in ("vehicles", "matches")
    }
    return {"events": status["events"], "lanes": lanes, **tables}
