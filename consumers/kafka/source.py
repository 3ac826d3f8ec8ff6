"""Kafka as a source of the run loop. The store is the only truth about offsets."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false

import time
from collections.abc import Callable

from kafka import TopicPartition, errors

from ...schemas.config import Config
from ...schemas.inputs import Kind
from ..reading.messages import MessageReader
from ..source import Advance, Delivery
from .connection import Cluster, Unreachable
from .subscription import LIVE_S, Gathered, Subscription, source_name
from .survey import INTERVAL_S, REQUEST_TIMEOUT_S, Survey, Surveyor

# Longer than a change of leader. After that the brokers may be back at addresses that the old consumer does not know.
_START_AFRESH_S = 10.0


class _StoreAway(Exception):
    """The positions cannot be read just now."""


class KafkaSource:
    """Waits through outages of the broker and of the store; with `until_end`, for `kafka.patience_s` at most.

    `positions` reads every stored position. `shared` says that other workers may write to the same store.
    """

    def __init__(
        self,
        servers: str,
        config: Config,
        positions: Callable[[], dict[str, int]],
        until_end: bool,
        batch_rows: int,
        note: Callable[[str], None],
        store_id: str,
        shared: bool,
    ) -> None:
        self._cluster, self._reader = Cluster(servers, config.kafka), MessageReader(config, note)
        self._positions, self._note, self._store_id, self._shared = positions, note, store_id, shared
        self._until_end, self._batch_rows = until_end, batch_rows
        self._kinds: dict[str, Kind] = {topic: kind for kind, topic in config.kafka.inputs.items()}
        self._subscription: Subscription | None = None
        self._first_survey: Survey | None = None
        self._committed: dict[TopicPartition, int] = {}
        self._notes_on_commit: list[str] = []
        self._trouble: Exception | None = None
        self._unready_since: float | None = None
        self._caught_up = False
        self._surveyor = Surveyor(self._cluster)

    def poll(self) -> Delivery | None:
        try:
            delivery = self._next()
        except errors.KafkaError as error:
            self._unsubscribe()
            delivery = self._wait_out(self._cluster.explain(error))
        except (Unreachable, _StoreAway) as error:
            delivery = self._wait_out(error)
        if delivery:
            self._bound_the_wait()
        return delivery

    def committed(self, delivery: Delivery) -> None:
        if self._subscription and delivery.advances:
            partitions = {key: partition for partition, key in self._subscription.keys.items()}
            self._committed = self._committed | {partitions[move.key]: move.after for move in delivery.advances}
            self._subscription.show(self._committed)
            while self._notes_on_commit:
                self._note(self._notes_on_commit.pop(0))

    def rewind(self) -> None:
        self._caught_up = False
        if self._subscription:
            self._subscription.stored = None

    def lag(self) -> dict[tuple[str, int], int]:
        """Offsets not yet in the store, for each partition of this worker; nothing while that is not known."""
        survey, subscription = self._current_survey(), self._subscription
        if not (survey and subscription and subscription.joined):
            return {}
        return {own: max(0, survey.ends.get(own, 0) - offset) for own, offset in self._committed.items()}

    def ready(self) -> bool:
        """The broker answers, and this worker has its share of whichever topics exist."""
        survey, subscription = self._current_survey(), self._subscription
        if survey is None or self._trouble:
            return False
        return subscription.joined if subscription else not survey.keys

    def close(self) -> None:
        if self._subscription and self.ready():
            self._subscription.show(self._committed, wait=True)
        self._unsubscribe()
        self._surveyor.close()

    def _next(self) -> Delivery | None:
        survey = self._survey(time.monotonic() - 2 * INTERVAL_S)
        if survey is None:
            return Delivery()
        if self._until_end and self._at_end(survey):
            return None
        if subscription := self._subscribe(survey):
            self._resume(subscription)
            subscription.gather(self._batch_rows, survey.ends)
            delivery = self._deliver(subscription, survey)
        else:
            time.sleep(LIVE_S)
            delivery = Delivery(caught_up=True)
        if self._trouble:
            self._note(f"Reading from Kafka at {self._cluster.servers}.")
        self._trouble, self._caught_up = None, delivery.caught_up
        return delivery

    def _survey(self, since: float) -> Survey | None:
        survey = self._surveyor.since(since)
        if survey is None and (problem := self._surveyor.problem):
            raise problem.with_traceback(None)
        return survey

    def _current_survey(self) -> Survey | None:
        survey = self._surveyor.latest
        return survey if survey and survey.age_s < REQUEST_TIMEOUT_S else None

    def _at_end(self, survey: Survey) -> bool:
        """This worker has caught up, and the others have stored all that was there when it started."""
        first = self._first_survey
        if not (self._caught_up and first and first.keys == survey.keys):
            return False
        positions = self._read_positions()
        return all(positions.get(key, 0) >= first.ends[partition] for partition, key in first.keys.items())

    def _subscribe(self, survey: Survey) -> Subscription | None:
        """A new consumer whenever a topic or a partition comes or goes."""
        if self._first_survey is None or self._first_survey.keys != survey.keys:
            self._unsubscribe()
            self._first_survey = survey
            if not survey.keys:
                self._note(f"Kafka at {self._cluster.servers} has none of the topics {', '.join(self._kinds)} yet.")
        if survey.keys and self._subscription is None:
            self._subscription = Subscription(self._cluster, survey, self._store_id, self._shared)
        return self._subscription

    def _unsubscribe(self) -> None:
        subscription, self._subscription, self._committed, self._caught_up = self._subscription, None, {}, False
        if subscription:
            subscription.close()

    def _resume(self, subscription: Subscription) -> None:
        if subscription.joined and subscription.stored is None:
            subscription.resume(self._read_positions())
            self._committed = {own: offset or 0 for own, offset in subscription.offsets().items()}

    def _read_positions(self) -> dict[str, int]:
        try:
            return self._positions()
        except Exception as error:  # Each database driver has exceptions of its own.
            raise _StoreAway("The store does not answer.") from error

    def _deliver(self, subscription: Subscription, before: Survey) -> Delivery:
        stored, gathered = subscription.stored, subscription.gathered
        if stored is None:
            return Delivery()
        offsets = subscription.offsets()
        advances = [
            Advance(subscription.keys[own], stored[own], offset)
            for own, offset in offsets.items()
            if offset is not None and (offset != stored[own] or own in gathered.messages)
        ]
        # Messages are fetched by topic name. Only the same ids before and after prove which topic they came from.
        if advances and not ((after := self._survey(time.monotonic())) and after.keys == subscription.keys):
            return Delivery()
        subscription.stored, subscription.gathered, self._notes_on_commit = offsets, Gathered(), gathered.notes
        batches = [
            self._reader.read(self._kinds[own.topic], source_name(own), read.values, read.offsets, read.keys)
            for own, read in sorted(gathered.messages.items())
        ]
        return Delivery(batches, advances, subscription.has_reached(before.ends), gathered.lost)

    def _wait_out(self, trouble: Exception) -> Delivery:
        if not isinstance(trouble, Unreachable | _StoreAway):
            raise trouble from None
        if self._trouble is None:
            self._note(f"{trouble} Trying again.")
        self._trouble = trouble
        time.sleep(LIVE_S)
        return Delivery()

    def _bound_the_wait(self) -> None:
        if self.ready():
            self._unready_since = None
            return
        self._unready_since = self._unready_since or time.monotonic()
        settings, waited_s = self._cluster.settings, time.monotonic() - self._unready_since
        if self._trouble and waited_s > _START_AFRESH_S:
            self._unsubscribe()
        # A rebalance may wait a whole poll interval for a busy member.
        rebalancing = self._shared and self._current_survey() and not self._trouble
        if self._until_end and waited_s > settings.patience_s + (settings.max_poll_interval_s if rebalancing else 0):
            raise self._cluster.given_up(self._trouble)
