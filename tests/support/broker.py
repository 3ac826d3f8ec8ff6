"""A real Apache Kafka broker: one KRaft node, from the jars that Maven resolves.

To get the session fixture, put this in a `conftest.py`:

    from support.broker import broker  # noqa: F401

`broker.address` is its plain listener. `stop()` and `start()` keep the data and the ports.
"""

import base64
import contextlib
import os
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetSpec, TopicPartition
from kafka.errors import KafkaError

from .environment import ROOT, program, unavailable
from .servers import Server, eventually, free_ports, listening

VERSION = "4.1.1"
USER, PASSWORD = "station", "correct-horse-battery"

_POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>wimwatch</groupId><artifactId>broker</artifactId><version>1</version>
<dependencies><dependency>
<groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{VERSION}</version>
</dependency></dependencies></project>"""

_LISTENERS = {
    "plain": "PLAINTEXT",
    "controller": "PLAINTEXT",
    "sasl": "SASL_PLAINTEXT",
    "sasltls": "SASL_SSL",
    "mutual": "SSL",
}

_SETTINGS = """
process.roles=broker,controller
node.id=1
controller.listener.names=CONTROLLER
inter.broker.listener.name=PLAIN
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
broker.heartbeat.interval.ms=300
broker.session.timeout.ms=4000
log.cleaner.enable=false
log.index.size.max.bytes=262144
listener.name.sasl.sasl.enabled.mechanisms=PLAIN
listener.name.sasl.plain.sasl.jaas.config={jaas}.plain.PlainLoginModule required user_{user}="{password}";
listener.name.sasltls.sasl.enabled.mechanisms=SCRAM-SHA-512
listener.name.sasltls.scram-sha-512.sasl.jaas.config={jaas}.scram.ScramLoginModule required;
listener.name.mutual.ssl.client.auth=required
ssl.keystore.type=PEM
ssl.keystore.location={folder}/keystore.pem
ssl.truststore.type=PEM
ssl.truststore.location={folder}/certificate.pem
log.dirs={folder}/data
"""


def class_path():
    cached = ROOT / ".cache" / f"kafka-{VERSION}.classpath"
    if not (cached.exists() and all(Path(jar).exists() for jar in cached.read_text().split(os.pathsep))):
        cached.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cached.parent) as folder:
            Path(folder, "pom.xml").write_text(_POM)
            resolve = [program("mvn", "maven"), "-q", "-B", "dependency:build-classpath", "-Dmdep.outputFile=jars"]
            result = subprocess.run(resolve, cwd=folder, capture_output=True, text=True)
            if result.returncode:
                unavailable(f"Maven could not fetch Kafka {VERSION}: {result.stdout[:300]}")
            Path(folder, "jars").replace(cached)
    return cached.read_text()


class Broker(Server):
    """`addresses` has the listeners: `sasl` (PLAIN), `sasltls` (SCRAM over TLS) and `mutual` (client certificates).

    One self-signed `certificate`, with its `key`, serves as the broker's, the client's and the authority's.
    """

    def __init__(self, folder):
        # The quick compiler alone halves the start-up time.
        java = [program("java", "default-jre-headless"), "-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        java += ["-cp", class_path()]
        self.ports = dict(zip(_LISTENERS, free_ports(len(_LISTENERS)), strict=True))
        self.addresses = {name: f"127.0.0.1:{port}" for name, port in self.ports.items()}
        self.address = self.addresses["plain"]
        self.certificate, self.key = folder / "certificate.pem", folder / "key.pem"
        self._write_certificate(folder)
        settings = self._write_settings(folder)
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        account = f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"
        prepare = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "-c", settings, "-S", account]
        subprocess.run([*java, *prepare], check=True, capture_output=True)
        super().__init__([*java, "kafka.Kafka", settings], folder / "broker.log", self._answers)

    def admin(self):
        return KafkaAdminClient(bootstrap_servers=self.address)

    def create(self, topic, partitions=1):
        with self.admin() as admin:
            admin.create_topics({topic: {"num_partitions": partitions, "replication_factor": 1}})
        eventually(lambda: len(self.ends(topic)) == partitions)

    def delete(self, topic):
        with self.admin() as admin:
            admin.delete_topics([topic])
            eventually(lambda: topic not in admin.list_topics())

    def ends(self, topic):
        """The end offset of each partition, or nothing while they cannot be read."""
        with self.admin() as admin, contextlib.suppress(KafkaError):
            found = admin.describe_topics([topic])[0]["partitions"]
            asked = {TopicPartition(topic, each["partition_index"]): OffsetSpec.LATEST for each in found}
            return {partition: end.offset for partition, end in admin.list_partition_offsets(asked).items()}
        return {}

    def produce(self, topic, values, key=None, partition=None, **options):
        """Returns the offsets."""
        with KafkaProducer(bootstrap_servers=self.address, linger_ms=20, batch_size=500_000, **options) as producer:
            sent = [producer.send(topic, value, key, partition=partition) for value in values]
            return [each.get(60).offset for each in sent]

    def consume(self, topic):
        """Every message of a topic that was written without transactions."""
        ends, messages = self.ends(topic), []
        with KafkaConsumer(bootstrap_servers=self.address, auto_offset_reset="earliest") as consumer:
            consumer.assign(list(ends))
            while len(messages) < sum(ends.values()):
                messages += [message for part in consumer.poll(200).values() for message in part]
        return messages

    def _answers(self):
        if not listening(self.ports["plain"]):
            return False
        with contextlib.suppress(KafkaError), self.admin():
            return True

    def _write_certificate(self, folder):
        request = [program("openssl", "openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"]
        request += ["-subj", "/CN=wimwatch-test", "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run([*request, "-keyout", self.key, "-out", self.certificate], check=True, capture_output=True)
        (folder / "keystore.pem").write_text(self.key.read_text() + self.certificate.read_text())

    def _write_settings(self, folder):
        listeners = {name: f"{name.upper()}://{address}" for name, address in self.addresses.items()}
        protocols = ",".join(f"{name.upper()}:{protocol}" for name, protocol in _LISTENERS.items())
        lines = [
            _SETTINGS.format(folder=folder, user=USER, password=PASSWORD, jaas="org.apache.kafka.common.security"),
            f"listeners={','.join(listeners.values())}",
            f"advertised.listeners={','.join(listeners.values())}",
            f"listener.security.protocol.map={protocols}",
            f"controller.quorum.voters=1@{self.addresses['controller']}",
        ]
        (folder / "server.properties").write_text("\n".join(lines))
        return folder / "server.properties"


@contextlib.contextmanager
def running_broker():
    with tempfile.TemporaryDirectory(prefix="wimwatch-kafka-") as folder, Broker(Path(folder)) as server:
        yield server


@pytest.fixture(scope="session")
def broker():
    with running_broker() as server:
        yield server
