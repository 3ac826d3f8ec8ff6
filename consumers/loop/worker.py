"""The run loop. Files and Kafka feed the same one, and it keeps nothing that a restart would lose."""

import contextlib
import gc
import logging
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING

from ...pipeline.assembly.runs import NEVER_US
from ...schemas.config import Config
from ...schemas.inputs import Reject
from ...schemas.problems import WimwatchError
from ..source import Delivery, Source
from ..store.database import Store, StoreAway, now_us
from ..store.lanes import Lanes
from ..store.ledger import Counts, Fenced
from ..store.outbox import ANYONE
from ..store.retention import prune
from .announcing import send_outbox
from .commit import commit
from .keeping import Overtaken
from .previews import Previews
from .review import Due, due_for_review
from .stepping import Work, prepare

if TYPE_CHECKING:
    from ..kafka.output import Publisher

log = logging.getLogger("wimwatch")

# A live commit spends this long on reviews at most, so that a full hour on 500 lanes holds up no vehicle.
_LIVE_REVIEW_S = 0.2
# While it catches up, a worker reviews for a second in every twenty.
_CATCHING_UP_REVIEW_S, _CATCHING_UP_INTERVAL_S = 1.0, 20.0
_LAST_REVIEW_S = 5.0
_REJECTS_SHOWN = 10
_PRUNE_INTERVAL_S, _RETRY_S, _PUBLISHING_PAUSE_S = 3600.0, 1.0, 60.0


class _Stopped(Exception):
    """A stop was asked for while the store was away."""


class Worker:
    """`patience_s` is how long to wait for a store that is away. `observe` is told how long each commit took."""

    def __init__(
        self,
        store: Store,
        config: Config,
        publisher: "Publisher | None" = None,
        patience_s: float = inf,
        observe: Callable[[float], None] = lambda _: None,
    ) -> None:
        self.counts: Counts = Counter()
        self.first_rejects: list[tuple[str, Reject]] = []
        self.stop = threading.Event()
        self.store_answers = True
        self._store, self._config, self._publisher = store, config, publisher
        self._patience_s, self._observe = patience_s, observe
        self._name = uuid.uuid4().hex if store.shared and publisher else ANYONE
        self._previews = Previews(config, store.shared)
        self._reviewed_at, self._pruned_at, self._publish_from = time.monotonic(), -inf, -inf

    def run(self, source: Source) -> None:
        """Until the source ends or `stop` is set."""
        with contextlib.suppress(_Stopped):
            self._run(source)

    def _run(self, source: Source) -> None:
        while not self.stop.is_set() and self._turn(source):
            gc.collect(1)  # The few cycles of a commit hold its large arrays.
        while not self.stop.is_set() and self._patiently(self._finish):
            pass

    def _turn(self, source: Source) -> bool:
        """One delivery, from the source into the store. Tells whether there was one."""
        if (delivery := source.poll()) is None:
            return False
        try:
            self._patiently(lambda: self._take(delivery))
        except Fenced:
            log.info("Another commit has moved on from here; carrying on from the store.")
            source.rewind()
        else:
            source.committed(delivery)
        self._patiently(self._tidy if delivery.caught_up else self._publish)
        return True

    def _take(self, delivery: Delivery) -> None:
        live, now = delivery.caught_up, now_us()
        overdue = time.monotonic() - self._reviewed_at > _CATCHING_UP_INTERVAL_S

        def to_review(lanes: Lanes) -> Due:
            return (
                due_for_review(lanes, lambda lane: live and self._previews.is_ours(lane, now))
                if live or overdue
                else []
            )

        with self._store.reading() as db:
            lanes = Lanes(db)
            work = prepare(
                db,
                lanes,
                delivery.batches,
                self._config,
                self._previews.due(lanes, now) if live else [],
                lambda lane, state, arrived: self._previews.silence_us(lane, state, arrived, now) if live else -1,
            )
        if delivery.advances or delivery.batches or delivery.lost or work.steps or to_review(lanes):
            self._commit(delivery, work, to_review, _LIVE_REVIEW_S if live else _CATCHING_UP_REVIEW_S)
        if live or overdue:
            self._reviewed_at = time.monotonic()

    def _finish(self) -> bool:
        """At the end every open vehicle is shown and every lane reviewed. Tells whether there is more of that to do."""
        with self._store.reading() as db:
            lanes = Lanes(db)
            unshown = [lane for lane in lanes if not lane.previewed]
            work = prepare(db, lanes, [], self._config, unshown, lambda *_: NEVER_US)
        if not unshown and not due_for_review(lanes, lambda _: True):
            self._publish_from = -inf
            self._tidy()
            return False
        self._commit(Delivery(), work, lambda lanes: due_for_review(lanes, lambda _: True), _LAST_REVIEW_S)
        return True

    def _commit(self, delivery: Delivery, work: Work, due: Callable[[Lanes], Due], review_s: float) -> None:
        started = time.monotonic()
        changes = commit(self._store, self._config, delivery, work, due, review_s, self._name)
        self._observe(time.monotonic() - started)
        self.counts.update(changes.counts)
        self.counts.update(changes.previewed)
        self.first_rejects += [entry[1:] for entry in changes.rejects[: _REJECTS_SHOWN - len(self.first_rejects)]]

    def _tidy(self) -> None:
        self._publish()
        if time.monotonic() - self._pruned_at > _PRUNE_INTERVAL_S:
            with self._store.writing() as db:
                prune(db, self._config.retention, now_us())
            self._pruned_at = time.monotonic()

    def _publish(self) -> None:
        """A broker that does not take the outbox stops nothing: the messages wait in the store."""
        if self._publisher and time.monotonic() >= self._publish_from:
            from ..kafka.connection import Unreachable

            try:
                send_outbox(self._store, self._publisher, self._name)
            except Unreachable as error:
                self._publish_from = time.monotonic() + _PUBLISHING_PAUSE_S
                log.warning(f"{error} The output stays in the store until then.")

    def _patiently(self, action: Callable[[], bool | None]) -> bool | None:
        deadline = time.monotonic() + self._patience_s
        while True:
            try:
                outcome = action()
            except Overtaken:
                continue
            except StoreAway as error:
                if self.store_answers:
                    log.warning(f"The store is away, and nothing is lost while we wait for it. {error}")
                self.store_answers = False
                if time.monotonic() > deadline:
                    raise WimwatchError(f"{error}. Nothing was lost: run the same command again.") from None
                if self.stop.wait(_RETRY_S):
                    raise _Stopped from None
                continue
            if not self.store_answers:
                log.info("The store is back.")
            self.store_answers = True
            return outcome
