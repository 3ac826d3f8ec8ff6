"""The order of a commit. All of it is one transaction, and that is all of exactly-once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from ...schemas.config import Config
from ..source import Delivery
from ..store.database import Store
from ..store.lanes import Lanes
from ..store.ledger import add_counts, advance, stored_config
from ..store.outbox import ANYONE
from ..store.references import keep_references
from .announcing import announce
from .changes import Changes
from .keeping import keep_records, keep_rejects, keep_steps
from .matching import rematch
from .review import Due, due_for_review, review
from .stepping import Work


def commit(
    store: Store,
    config: Config,
    delivery: Delivery,
    work: Work,
    due: Callable[[Lanes], Due],
    review_s: float,
    writer: str,
) -> Changes:
    """Raises `Fenced` if the delivery is stale and `Overtaken` if the work is; then nothing was written."""
    with store.writing() as db:
        advance(db, delivery.advances)
        changes = Changes(db, config, Lanes(db))
        keep_steps(changes, work)
        keep_records(changes, work)
        keep_delivered(changes, delivery, work)
        rematch(changes)
        review(changes, due(changes.lanes), review_s)
        announce(changes, writer)
        add_counts(db, changes.counts)
        changes.lanes.save()
    return changes


def keep_delivered(changes: Changes, delivery: Delivery, work: Work) -> None:
    """References and rejects go to the store as they are."""
    arrivals = [reference for batch in delivery.batches for reference in batch.references]
    changes.references |= keep_references(changes.db, arrivals, changes.counts)
    changes.rejects += [(batch.kind, batch.source, one) for batch in delivery.batches for one in batch.rejects]
    changes.rejects += work.refused
    changes.counts["messages", "lost", ""] += delivery.lost
    keep_rejects(changes)


@contextmanager
def amending(store: Store) -> Iterator[Changes]:
    """A transaction for an operator's command. What follows from the change is committed with it."""
    with store.writing() as db:
        changes = Changes(db, stored_config(db), Lanes(db))
        yield changes
        rematch(changes)
        review(changes, due_for_review(changes.lanes, lambda _: False), inf)
        announce(changes, ANYONE)
        changes.lanes.save()
