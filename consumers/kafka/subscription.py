"""One consumer of one set of partitions, which starts wherever the store says."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false, reportCallIssue=false

import contextlib
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition, errors
from kafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor

from .connection import CONNECT_TIMEOUT_S, Cluster
from .survey import Survey, key_prefix

# Live, a few commits a second keep the delay short. Behind, long deliveries spread the cost of a commit.
LIVE_S = 0.2
BEHIND_S = 2.0

# Messages are counted unopened, so an array's rows are estimated from its size. The ceiling bounds memory.
ROW_BYTES = 128
MAX_GATHERED_BYTES = 32 << 20
FETCH_BYTES = 4 << 20

# A fetch of idle partitions holds up the busy ones of the same broker for this long.
FETCH_WAIT_MS = 100
# kafka-python forgets a wish for new metadata that comes while it is fetching them, until they are this old.
METADATA_AGE_MS = 5000


@dataclass
class Messages:
    values: list[bytes | None] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)
    keys: list[bytes | None] = field(default_factory=list)


@dataclass
class Gathered:
    """What was read since the last delivery. `notes` are for the user once it is committed."""

    messages: dict[TopicPartition, Messages] = field(default_factory=dict)
    count: int = 0
    size_bytes: int = 0
    lost: int = 0
    notes: list[str] = field(default_factory=list)

    def add(self, partition: TopicPartition, records: list[Any]) -> None:
        messages, values = self.messages.setdefault(partition, Messages()), [record.value for record in records]
        messages.values += values
        messages.offsets += [record.offset for record in records]
        messages.keys += [record.key for record in records]
        self.count += len(values)
        self.size_bytes += sum(map(len, filter(None, values)))


class Subscription(ConsumerRebalanceListener):
    """`stored` is where each of this worker's partitions stands in the store, or None until that has been looked up.

    Workers of a shared store divide the partitions as a consumer group. The only worker of a SQLite file takes them
    all, so that it never waits for the session of its dead predecessor.
    """

    def __init__(self, cluster: Cluster, survey: Survey, store_id: str, shared: bool) -> None:
        self.keys, self.joined = survey.keys, not shared
        self.stored: dict[TopicPartition, int | None] | None = None
        self.gathered = Gathered()
        self._consumer = _open_consumer(cluster, store_id)
        if shared:
            self._consumer.subscribe(sorted(survey.topics), listener=self)
            # This waits until the consumer knows every partition. A group's leader that does not assigns none.
            with contextlib.suppress(errors.KafkaError):
                self._beginnings(list(self.keys))
        else:
            self._consumer.assign(list(self.keys))

    # The group calls these two only while `gather` waits in the consumer's poll.
    def on_partitions_revoked(self, revoked: object) -> None:
        self.joined, self.stored = False, None

    def on_partitions_assigned(self, assigned: object) -> None:
        self.joined, self.stored = True, None

    def resume(self, positions: Mapping[str, int]) -> None:
        """Drops what was gathered and goes to the store's positions, whatever the group has committed."""
        # A partition that is newer than the survey is read by the next subscription.
        self._consumer.pause(*(self._consumer.assignment() - self.keys.keys()))
        stored = {own: positions.get(self.keys[own]) for own in self._consumer.assignment() & self.keys.keys()}
        unknown = [partition for partition, offset in stored.items() if offset is None]
        beginnings = self._beginnings(unknown)
        for partition, offset in stored.items():
            self._consumer.seek(partition, beginnings[partition] if offset is None else offset)
        self.stored, self.gathered = stored, Gathered(notes=self._replaced_topics(unknown, positions))

    def gather(self, rows: int, ends: Mapping[TopicPartition, int]) -> None:
        began, resumed = time.monotonic(), self.stored is not None
        while room := self._room(rows) if resumed else 1:
            fetched = self._fetch(room, max(began + LIVE_S - time.monotonic(), FETCH_WAIT_MS / 2000))
            elapsed_s = time.monotonic() - began
            if self.stored is None or elapsed_s > BEHIND_S:
                return
            if elapsed_s > LIVE_S and (not fetched or self.has_reached(ends)):
                return

    def offsets(self) -> dict[TopicPartition, int | None]:
        """How far each partition has been read, counting transaction markers and aborted messages."""
        return {partition: self._consumer.position(partition, timeout_ms=0) for partition in self.stored or {}}

    def has_reached(self, ends: Mapping[TopicPartition, int]) -> bool:
        return all((offset or 0) >= ends[partition] for partition, offset in self.offsets().items())

    def show(self, offsets: Mapping[TopicPartition, int], wait: bool = False) -> None:
        """Commits to Kafka, only so that its tools show the lag. A failure changes nothing."""
        marks = {partition: OffsetAndMetadata(offset, "", -1) for partition, offset in offsets.items()}
        with contextlib.suppress(errors.KafkaError):
            if wait:
                self._consumer.commit(marks, timeout_ms=1000)
            else:
                self._consumer.commit_async(marks)

    def close(self) -> None:
        with contextlib.suppress(errors.KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=1000)

    def _room(self, rows: int) -> int:
        """How many more messages fit, if they are of the size of those so far."""
        count, size = self.gathered.count, self.gathered.size_bytes
        if not count:
            return min(rows, 8)
        fitting = min(rows * ROW_BYTES, MAX_GATHERED_BYTES) * count // max(size, 1)
        return max(0, min(rows, fitting) - count)

    def _fetch(self, most: int, timeout_s: float) -> bool:
        try:
            fetched = self._consumer.poll(timeout_ms=round(1000 * timeout_s), max_records=most)
        except errors.NoOffsetForPartitionError:
            self.stored = None
        except errors.OffsetOutOfRangeError as error:
            self._skip_or_repeat(error.args[0])
        except errors.LogTruncationError as error:
            for partition, fork in error.divergent_offsets.items():
                self._repeat(partition, fork.offset if fork else self._beginnings([partition])[partition])
        else:
            for partition, records in fetched.items():
                self.gathered.add(partition, records)
            return bool(fetched)
        return True

    def _skip_or_repeat(self, missing: dict[TopicPartition, int]) -> None:
        for partition, first in self._beginnings(list(missing)).items():
            if (lost := first - missing[partition]) > 0:
                self._consumer.seek(partition, first)
                self.gathered.lost += lost
                self.gathered.notes.append(
                    f"{source_name(partition)}: {lost} messages were lost: Kafka deleted offsets {missing[partition]} "
                    f"to {first - 1} before they were read. Send them again, and lengthen the topic's retention."
                )
            else:
                self._repeat(partition, first)

    def _repeat(self, partition: TopicPartition, offset: int) -> None:
        self._consumer.seek(partition, offset)
        self.gathered.notes.append(
            f"{source_name(partition)}: the broker's log was cut back behind what has been read. "
            f"Reading again from offset {offset}."
        )

    def _beginnings(self, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        return self._consumer.beginning_offsets(partitions, timeout_ms=1000 * CONNECT_TIMEOUT_S)

    def _replaced_topics(self, unknown: list[TopicPartition], positions: Mapping[str, int]) -> list[str]:
        return [
            f"{topic} is not the topic that this store read before: it was recreated, or is on another cluster. "
            "Reading it from its beginning."
            for topic, index in unknown
            if index == 0 and any(key.startswith(key_prefix(topic)) and key.endswith(":0") for key in positions)
        ]


def source_name(partition: TopicPartition) -> str:
    return f"{partition.topic}/{partition.partition}"


def _open_consumer(cluster: Cluster, store_id: str) -> KafkaConsumer:
    class StoreAssignor(RoundRobinPartitionAssignor):
        # A group admits only members that share an assignor, so the broker turns away the workers of another store.
        name = f"wimwatch-{store_id}"  # pyright: ignore[reportAssignmentType]

    settings = cluster.settings
    return cluster.open(
        KafkaConsumer,
        group_id=settings.group or f"wimwatch-{store_id[:12]}",
        partition_assignment_strategy=[StoreAssignor],
        isolation_level="read_committed",
        enable_auto_commit=False,
        auto_offset_reset="none",
        allow_auto_create_topics=False,
        metrics_enabled=False,
        metadata_max_age_ms=METADATA_AGE_MS,
        fetch_max_wait_ms=FETCH_WAIT_MS,
        fetch_max_bytes=FETCH_BYTES,
        max_partition_fetch_bytes=FETCH_BYTES,
        session_timeout_ms=round(1000 * settings.session_timeout_s),
        heartbeat_interval_ms=min(500, round(250 * settings.session_timeout_s)),
        max_poll_interval_ms=round(1000 * settings.max_poll_interval_s),
    )
