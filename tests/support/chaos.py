"""Three workers on PostgreSQL, disturbed while they work, beside one undisturbed run of the same files."""

import contextlib
import random
import signal
import time

from kafka.errors import KafkaError

from wimwatch.consumers.kafka.publishing import publish

from .commands import wimwatch
from .runs import Topics, results
from .servers import eventually

WORKERS = 3
PARTITIONS = 6
# Small enough that each stretch takes many commits, so that a disturbance lands among them.
BATCH_ROWS = 1000


class Chaos:
    def __init__(self, broker, postgres, folder, seed=1):
        self.broker, self.postgres, self.folder, self.random = broker, postgres, folder, random.Random(seed)
        self.topics, self.store = Topics(broker, folder), postgres.new_database()
        self.topics.configure(group=self.topics.name, session_timeout_s=3, patience_s=120)
        self.workers = [self.topics.worker(self.store, "--batch-size", BATCH_ROWS) for _ in range(WORKERS)]
        self.hits_with_backlog = 0

    def run(self, network, kills):
        """Returns the disturbed results and the undisturbed ones."""
        blows = [self.kill] * kills + [self.freeze, self.restart_broker, self.restart_database]
        self.random.shuffle(blows)
        self.broker.create(self.topics.events, PARTITIONS)
        self.broker.create(self.topics.references, 2)
        with contextlib.ExitStack() as stack:
            for worker in self.workers:
                stack.enter_context(worker)
            for index, (blow, events) in enumerate(zip(blows, network.stretches(len(blows)), strict=True)):
                self.feed([events, network.weighings(slice(index, None, len(blows)))])
                blow()
            self.settle(lambda: all(worker.ready() for worker in self.workers))
            self.settle(lambda: not any(worker.total("wimwatch_consumer_lag_messages") for worker in self.workers))
            assert [worker.stop(signal.SIGTERM) for worker in self.workers] == [0] * WORKERS
        self.topics.catch_up(self.store)
        wimwatch("run", *network.files(self.folder), "--store", self.folder / "undisturbed.db")
        return results(self.store, self.folder), results(self.folder / "undisturbed.db", self.folder)

    def feed(self, batches):
        """Returns at a random moment soon after the workers have committed something new."""
        before = self.progress()
        publish(self.broker.address, self.topics.config, batches, per_message=20)
        self.settle(lambda: self.progress() > before)
        time.sleep(self.random.uniform(0, 0.2))
        self.hits_with_backlog += self.progress() < self.published()

    def kill(self):
        worker = self.random.choice(self.workers)
        worker.stop(signal.SIGKILL)
        worker.start()

    def freeze(self):
        """Until the others have taken over its partitions."""
        self.settle(lambda: any(map(self.holdings, self.workers)))
        frozen = max(self.workers, key=self.holdings)
        frozen.process.send_signal(signal.SIGSTOP)
        others = [worker for worker in self.workers if worker is not frozen]
        self.settle(lambda: sum(map(self.holdings, others)) == PARTITIONS + 2)
        before = self.progress()
        self.settle(
            lambda: self.progress() > before or not any(w.total("wimwatch_consumer_lag_messages") for w in others)
        )
        frozen.process.send_signal(signal.SIGCONT)

    def restart_broker(self):
        self.broker.stop()
        self.broker.start()
        eventually(lambda: self.broker.ends(self.topics.events))

    def restart_database(self):
        self.postgres.stop()
        time.sleep(1)
        self.postgres.start()

    def settle(self, condition):
        """No worker may end of itself."""

        def check():
            for worker in self.workers:
                assert worker.running, worker.output()[-3000:]
            return condition()

        eventually(check)

    def holdings(self, worker):
        return len(worker.samples("wimwatch_consumer_lag_messages"))

    def published(self):
        return sum((self.broker.ends(self.topics.events) | self.broker.ends(self.topics.references)).values())

    def progress(self):
        """The sum of the offsets that the group has committed to Kafka."""

        def marks():
            with self.broker.admin() as admin, contextlib.suppress(KafkaError):
                return [admin.list_group_offsets({self.topics.name: None})[self.topics.name]]

        return sum(mark.offset for mark in eventually(marks)[0].values())
