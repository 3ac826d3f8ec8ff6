"""Messages for the output topics. They are committed with the results that they tell of, and sent afterwards."""

from collections.abc import Sequence
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy import Connection

from ...schemas.times import SECOND_US
from . import tables
from .database import in_parts, insert_rows, now_us

_TABLE = tables.outbox
# Messages that their writer has left for this long are any worker's to send.
_ORPHANED_AFTER_US = 60 * SECOND_US
ANYONE = ""

Message = tuple[str, dict[str, Any] | None]


def post(db: Connection, writer: str, topic: str, messages: Sequence[Message]) -> None:
    now = now_us()
    rows = [(writer, topic, key, body and msgspec.json.encode(body).decode(), now) for key, body in messages]
    insert_rows(db, _TABLE, ("writer", "topic", "key", "body", "stored_us"), rows)


def waiting(db: Connection, writer: str, most: int) -> Sequence[Any]:
    ours = sa.or_(_TABLE.c.writer.in_([writer, ANYONE]), _TABLE.c.stored_us < now_us() - _ORPHANED_AFTER_US)
    return db.execute(_TABLE.select().where(ours).order_by(_TABLE.c.id).limit(most)).all()


def sent(db: Connection, ids: Sequence[int]) -> None:
    for part in in_parts(ids):
        db.execute(_TABLE.delete().where(_TABLE.c.id.in_(part)))
