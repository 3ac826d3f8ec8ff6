"""Puts what a transaction has changed into the outbox, and sends the outbox to the output topics."""

from typing import TYPE_CHECKING, Any

import msgspec

from ...schemas.times import rfc3339
from ...schemas.vehicles import Vehicles, vehicle_id
from ..results.rows import vehicle_table
from ..results.status import alert_row
from ..store import outbox
from ..store.database import Store
from ..store.lanes import Lane
from ..store.vehicles import read_vehicle
from .changes import Changes

if TYPE_CHECKING:
    from ..kafka.output import Publisher

_SENT_AT_ONCE = 5000


def announce(changes: Changes, writer: str) -> None:
    build = {"vehicles": _vehicles, "alerts": _alerts, "rejects": _rejects}
    for topic in changes.config.kafka.outputs:
        outbox.post(changes.db, writer, topic, build[topic](changes))


def send_outbox(store: Store, publisher: "Publisher", writer: str) -> None:
    """A failure between sending and deleting sends a message twice; none is ever lost."""
    while True:
        with store.reading() as db:
            rows = outbox.waiting(db, writer, _SENT_AT_ONCE)
        if not rows:
            return
        for row in rows:
            publisher.send(row.topic, [(row.key, row.body and msgspec.json.decode(row.body))])
        publisher.flush()
        with store.writing() as db:
            outbox.sent(db, [row.id for row in rows])


def _vehicles(changes: Changes) -> list[outbox.Message]:
    """A preview that comes back the same is not sent again."""
    before = {name: row for lane, some in changes.removed for name, row in _vehicle_rows(changes, lane, some).items()}
    after = {name: row for lane, some in changes.added for name, row in _vehicle_rows(changes, lane, some).items()}
    news = {name: row for name, row in after.items() if row != before.get(name)}
    for lane, keys in changes.judged:
        for key in keys:
            if vehicle_id(*lane.key, *key) not in news:
                news |= _vehicle_rows(changes, lane, read_vehicle(changes.db, lane.id, *key))
    return [*((name, None) for name in before if name not in after), *news.items()]


def _vehicle_rows(changes: Changes, lane: Lane, vehicles: Vehicles) -> dict[str, dict[str, Any]]:
    rows = vehicle_table(changes.db, lane, vehicles, int(vehicles.axles.max())).to_pylist()
    numbered = ("axle", "spacing")
    return {
        row["vehicle_id"]: {
            name: value for name, value in row.items() if value is not None or not name.startswith(numbered)
        }
        for row in rows
    }


def _alerts(changes: Changes) -> list[outbox.Message]:
    return [
        (
            f"{lane.station}/{lane.lane}/{alert.kind}/{alert.sensor or 0}/{rfc3339(alert.raised_us)}",
            msgspec.structs.asdict(alert_row(lane, alert)) if exists else None,
        )
        for lane, alert, exists in changes.alerts
    ]


def _rejects(changes: Changes) -> list[outbox.Message]:
    """The rejects of one message have its position, and are numbered."""
    messages, numbers = [], {}
    for _, source, reject in changes.rejects:
        number = numbers[source, reject.position] = numbers.get((source, reject.position), -1) + 1
        row = {"source": source, "position": reject.position, "reason": reject.reason, "raw": reject.raw}
        messages.append((f"{source}/{reject.position}/{number}", row))
    return messages
