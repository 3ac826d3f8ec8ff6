"""Files as a source of the run loop. A file is known by its content, so neither its name nor a restart matters."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec
import pyarrow as pa
import pyarrow.compute as pc

from ..pipeline.assembly.arrivals import rows_by_lane
from ..schemas.config import Config, Station
from ..schemas.inputs import Batch, Kind
from .reading.files import read_file
from .source import Advance, Delivery

_FINISHED = 2**62
# A smaller batch is slower, and a larger one only takes more memory.
_FEWEST_ROWS, _EVENTS_A_LANE = 200_000, 4000


class FileSource:
    """`progress` is given a file and the share of it that has been read."""

    def __init__(
        self,
        files: Sequence[tuple[Kind, str]],
        config: Config,
        positions: Callable[[], dict[str, int]],
        batch_rows: int,
        note: Callable[[str], None],
        progress: Callable[[str, float], None] = lambda *_: None,
    ) -> None:
        self._files, self._config, self._positions = list(files), config, positions
        self._batch_rows, self._note, self._progress = batch_rows, note, progress
        self._deliveries = self._read_all()

    def poll(self) -> Delivery | None:
        return next(self._deliveries, None)

    def committed(self, delivery: Delivery) -> None:
        pass

    def rewind(self) -> None:
        self._deliveries = self._read_all()

    def _read_all(self) -> Iterator[Delivery]:
        while self._files:
            kind, path = self._files[0]
            batches = partial(self._batches, kind, path)
            if Path(path).is_file():
                yield from self._resumed(kind, path, batches)
            else:  # A pipe has no identity. Its repeats are still known one by one.
                yield from (Delivery([batch]) for batch in batches())
            self._files.pop(0)

    def _batches(self, kind: Kind, path: str) -> Iterator[Batch]:
        """Each lane in a batch has its own cost, so the events of many lanes go in larger ones."""
        rows, waiting = min(self._batch_rows, _FEWEST_ROWS), []
        for batch in read_file(path, kind, self._config, self._note, rows, partial(self._progress, path)):
            waiting.append(batch)
            wanted = min(self._batch_rows, _lanes_in(batch) * _EVENTS_A_LANE) if kind == "events" else 0
            if (len(waiting) + 1) * rows > wanted or not batch.table or len(batch.table) < rows // 2:
                yield _joined(waiting)
        if waiting:
            yield _joined(waiting)

    def _resumed(self, kind: Kind, path: str, batches: Callable[[], Iterator[Batch]]) -> Iterator[Delivery]:
        key = f"file/{kind}/{self._fingerprint(path)}"
        position = self._positions().get(key)
        if position == _FINISHED:
            self._note(f"{path}: already in the store.")
            return
        if kind == "references":  # They are few, and go in whole or not at all.
            yield Delivery(list(batches()), [Advance(key, position, _FINISHED)])
            return
        for batch in batches():
            last = _last_position(batch)
            if last > (position or 0):
                yield Delivery([_after(batch, position) if position else batch], [Advance(key, position, last)])
                position = last
            del batch  # Or it would stay in memory while the next is read.
        yield Delivery([], [Advance(key, position, _FINISHED)])

    def _fingerprint(self, path: str) -> str:
        """A file that is read with other options may mean something else, and so counts as another file."""
        with Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        plain, reading = Station(""), msgspec.to_builtins(self._config.reading)
        stations = {(one.id, one.timezone, len(one.sensor_positions_m)) for one in self._config.stations}
        special = sorted(one for one in stations if one[1:] != (plain.timezone, len(plain.sensor_positions_m)))
        given = {
            name: value for name, value in reading.items() if value != msgspec.to_builtins(Config().reading).get(name)
        }
        digest.update(msgspec.json.encode([given, special], order="sorted"))
        return digest.hexdigest()[:32]


def _lanes_in(batch: Batch) -> int:
    """As far as its first rows show."""
    return sum(1 for _ in rows_by_lane(batch.table[:20_000])) if batch.table else 0


def _joined(batches: list[Batch]) -> Batch:
    """Empties the list, so that nothing holds the parts once the whole is committed."""
    tables, rejects = (
        [batch.table for batch in batches if batch.table],
        [one for batch in batches for one in batch.rejects],
    )
    whole = (
        replace(batches[0], table=pa.concat_tables(tables), rejects=rejects)
        if tables
        else replace(batches[0], rejects=rejects)
    )
    batches.clear()
    return whole


def _last_position(batch: Batch) -> int:
    last = batch.table["position"][-1].as_py() if batch.table else 0
    return max([last, *(reject.position for reject in batch.rejects)])


def _after(batch: Batch, position: int) -> Batch:
    table = batch.table
    if table and table["position"][0].as_py() <= position:
        table = table.filter(pc.field("position") > position)
    return replace(batch, table=table, rejects=[reject for reject in batch.rejects if reject.position > position])
