"""Keeps asking the cluster which topics exist and where their partitions begin and end."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false

import contextlib
import threading
import time
from dataclasses import dataclass

from kafka import KafkaAdminClient, OffsetSpec, TopicPartition, errors

from ...schemas.problems import WimwatchError
from .connection import RETRY_PAUSE_S, Cluster, Unreachable

INTERVAL_S = 0.5
REQUEST_TIMEOUT_S = 5.0


@dataclass(frozen=True)
class Survey:
    """The cluster as it was no earlier than `taken`, on the monotonic clock.

    `keys` names each partition's position in the store. It holds the topic's id, so that offsets of a deleted topic or
    of another cluster are never applied to this one. An end lies before any transaction that is still open.
    """

    taken: float
    keys: dict[TopicPartition, str]
    ends: dict[TopicPartition, int]

    @property
    def topics(self) -> set[str]:
        return {partition.topic for partition in self.keys}

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.taken


def key_prefix(topic: str) -> str:
    return f"kafka:{topic}:"


class Surveyor:
    """Works in a thread of its own, so that lag and readiness stay true while the run loop waits for the database."""

    def __init__(self, cluster: Cluster) -> None:
        self.latest: Survey | None = None
        self.problem: WimwatchError | None = None
        self._cluster = cluster
        self._news, self._wanted, self._closed = threading.Condition(), threading.Event(), False
        self._thread = threading.Thread(target=self._watch, name="kafka-survey", daemon=True)
        self._thread.start()

    def since(self, moment: float) -> Survey | None:
        """A survey that began after `moment`, unless the cluster fails or is too slow to give one."""

        def fresh() -> Survey | None:
            return self.latest if self.latest and self.latest.taken >= moment else None

        with self._news:
            if not fresh() and not self.problem:
                self._wanted.set()
                self._news.wait_for(lambda: fresh() or self.problem, REQUEST_TIMEOUT_S)
            return fresh()

    def close(self) -> None:
        self._closed = True
        self._wanted.set()
        self._thread.join(RETRY_PAUSE_S)

    def _watch(self) -> None:
        while not self._closed:
            try:
                # A new client after each failure starts from the configured address, wherever the brokers are now.
                admin = self._cluster.open(KafkaAdminClient, request_timeout_ms=1000 * REQUEST_TIMEOUT_S)
                with contextlib.closing(admin):
                    self._repeat(admin)
            except WimwatchError as error:
                self._report(None, error)
            except Exception as error:  # Whatever it is, the run loop has to hear of it, and this thread to go on.
                self._report(None, self._cluster.explain(error))
            if self.problem and not isinstance(self.problem, Unreachable):
                return
            self._wanted.wait(RETRY_PAUSE_S)
            self._wanted.clear()

    def _repeat(self, admin: KafkaAdminClient) -> None:
        while not self._closed:
            self._wanted.clear()
            # The next survey sees a topic that is being deleted as gone.
            with contextlib.suppress(errors.UnknownTopicOrPartitionError):
                self._report(self._survey(admin), None)
            self._wanted.wait(INTERVAL_S)

    def _report(self, survey: Survey | None, problem: WimwatchError | None) -> None:
        with self._news:
            self.latest, self.problem = survey, problem
            self._news.notify_all()

    def _survey(self, admin: KafkaAdminClient) -> Survey:
        taken, keys = time.monotonic(), {}
        for topic in admin.describe_topics(list(self._cluster.settings.inputs.values())):
            name, refusal = topic["name"], errors.for_code(topic["error_code"])
            if refusal not in (errors.NoError, errors.UnknownTopicOrPartitionError):
                raise refusal(name)
            for index in (partition["partition_index"] for partition in topic["partitions"]):
                keys[TopicPartition(name, index)] = f"{key_prefix(name)}{topic.get('topic_id')}:{index}"
        ends = admin.list_partition_offsets(dict.fromkeys(keys, OffsetSpec.LATEST), "read_committed")
        return Survey(taken, keys, {partition: end.offset for partition, end in ends.items()})
