"""A simulated network of stations, as files and as batches."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wimwatch.consumers.kafka.publishing import messages
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import Mix, Scenario
from wimwatch.schemas.inputs import Batch

# No simulated vehicle is on the array for this long.
_CLEAR_ROAD_US = 20_000_000


class Network:
    def __init__(self, stations, vehicles_per_day, days=1, references_per_day=15, **scenario):
        scenario |= {"days": days, "mix": Mix(vehicles_per_day), "references_per_day": references_per_day}
        runs = [list(simulate(Scenario(seed, f"S{seed}", **scenario))) for seed in range(1, stations + 1)]
        self.stations = [pa.concat_tables(day.events for day in run).sort_by("time") for run in runs]
        self.references = [reference for run in runs for day in run for reference in day.references]
        self.events = _interleaved(self.stations)

    def files(self, folder):
        """Writes the files, and returns the options that name them."""
        events, references = folder / "events.parquet", folder / "references.jsonl"
        pq.write_table(self.events.drop_columns(["position", "vehicle", "axle"]), events)
        references.write_bytes(b"".join(value + b"\n" for _, value in messages(self.weighings(), 1)))
        return ["--events", events, "--references", references]

    def weighings(self, part=slice(None)):
        return Batch("simulated", "references", references=self.references[part])

    def stretches(self, count):
        """The events as batches that end on a clear road, so that a pause after one cuts no vehicle in two."""
        pieces = [_cut(events, count) for events in self.stations]
        return [as_batch(_interleaved(stretch)) for stretch in zip(*pieces, strict=True)]


def as_batch(events):
    return Batch("simulated", "events", events)


def as_objects(events):
    return [json.loads(value) for _, value in messages(as_batch(events), 1)]


def _interleaved(tables):
    return pa.concat_tables(tables).unify_dictionaries().sort_by("time").combine_chunks()


def _cut(events, count):
    gaps = 1 + np.flatnonzero(np.diff(events["time"].cast(pa.int64()).to_numpy()) > _CLEAR_ROAD_US)
    cuts = [0, *gaps[len(gaps) * np.arange(1, count) // count], len(events)]
    return [events[cuts[index] : cuts[index + 1]] for index in range(count)]
