"""Files and stores for the tests of the whole job."""

import json

import pyarrow as pa
import pyarrow.parquet as pq

from wimwatch.consumers.simulating import reference_table
from wimwatch.consumers.writing.files import write_tables
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import Mix, Scenario
from wimwatch.schemas.times import rfc3339

from .commands import wimwatch
from .crossings import NOON_US, as_table
from .runs import exported


class Job:
    """A store, and a folder for the files that go into it."""

    def __init__(self, folder, store=None):
        folder.mkdir(exist_ok=True)
        self.folder, self.store, self._files = folder, store or folder / "wimwatch.db", 0

    def __call__(self, *arguments, status=0):
        return wimwatch(*arguments, "--store", self.store, status=status)

    def run(self, events=None, references=None, vehicles=None, options=(), status=0):
        """Events are an Arrow table or dictionaries; references are a list of `Reference` or of dictionaries."""
        given = {"--events": events, "--references": references, "--vehicles": vehicles}
        files = [part for flag, rows in given.items() if rows is not None for part in (flag, self.write(flag, rows))]
        return self("run", *files, *options, status=status)

    def write(self, flag, rows):
        self._files += 1
        path = self.folder / f"{self._files}.parquet"
        if flag == "--events":
            table = as_table(rows) if isinstance(rows, list) else rows
            pq.write_table(table.drop_columns(["position"]), path)
        elif isinstance(rows[0], dict):
            path = path.with_suffix(".jsonl")
            path.write_text("".join(json.dumps(row) + "\n" for row in rows))
        else:
            write_tables(path := path.with_suffix(".csv"), [reference_table(rows)])
        return path

    def configure(self, text):
        (path := self.folder / "config.toml").write_text(text)
        return ["--config", path]

    def status(self):
        return self("status", "--json").json()

    def lane(self):
        return self.status()["lanes"][0]

    def export(self, table):
        return exported(table, self.store, self.folder)

    def results(self):
        """All that must not depend on how the input arrived."""
        status = self.status()
        for lane in status["lanes"]:
            del lane["revised_verdicts"]
        return {name: status[name] for name in ("events", "matching", "lanes")} | {
            table: self.export(table) for table in ("vehicles", "matches", "alerts")
        }


def simulated(vehicles_per_day=300, cars=0.2, **scenario):
    """The events and the references."""
    days = list(simulate(Scenario(**{"days": 2, "mix": Mix(vehicles_per_day, cars)} | scenario)))
    return pa.concat_tables(day.events for day in days), [one for day in days for one in day.references]


def at(seconds):
    return rfc3339(NOON_US + round(seconds * 1e6))


def record(seconds, *axles_kg, station="S", **fields):
    loads = {f"axle{number}_kg": kg for number, kg in enumerate(axles_kg, 1)}
    spacings = {f"spacing{number}_m": 4.0 for number in range(1, len(axles_kg))}
    return {"station": station, "time": at(seconds), **loads, **spacings, **fields}


def reference(name, seconds, gross_kg, **fields):
    return {
        "reference_id": name,
        "valid_from": at(seconds - 20),
        "valid_to": at(seconds + 20),
        "gross_kg": gross_kg,
        **fields,
    }
