"""Opens kafka-python's clients, and says in one line why that failed."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false

import contextlib
import socket
import ssl
import time
from collections.abc import Callable
from typing import Any, TypeVar

from kafka import errors
from kafka.cluster import collect_hosts
from kafka.net.compat import KafkaNetClient

from ...schemas.kafka import KafkaSettings
from ...schemas.problems import WimwatchError
from .mending import mend_kafka_python
from .security import PASSWORD, USERNAME, security_options

Client = TypeVar("Client")

CONNECT_TIMEOUT_S = 3.0
RETRY_PAUSE_S = 0.5

# Refusals that waiting does not mend.
_ADVICE: dict[type[Exception], str] = {
    errors.SaslAuthenticationFailedError: f"the login was refused. Check {USERNAME} and {PASSWORD}.",
    errors.UnsupportedSaslMechanismError: "the broker does not offer this kafka.sasl_mechanism.",
    errors.IllegalSaslStateError: "this listener takes no login. Remove kafka.sasl_mechanism or use another port.",
    errors.TopicAuthorizationFailedError: "access to a topic was denied ({error}). Grant it in the broker's ACLs.",
    errors.GroupAuthorizationFailedError: "access to the group was denied ({error}). Grant it, or set kafka.group.",
    errors.ClusterAuthorizationFailedError: "access to the cluster was denied. Grant it in the broker's ACLs.",
    errors.InconsistentGroupProtocolError: "kafka.group is in use by another store or program. Choose another.",
    errors.InvalidSessionTimeoutError: "the broker does not allow this kafka.session_timeout_s.",
    errors.IncompatibleBrokerVersion: "this is not a broker of Kafka 2.8 or later ({error}).",
    errors.UnsupportedCodecError: "a message is compressed in a way that cannot be read ({error}).",
    errors.MessageSizeTooLargeError: "a message is larger than the topic allows. Raise its max.message.bytes.",
    errors.InvalidRecordError: "the broker refused a message ({error}).",
    errors.CorruptRecordError: "the broker's log is damaged ({error}). Restore the partition from a replica.",
}


class Unreachable(WimwatchError):
    """Kafka does not answer now, but may later."""


class Cluster:
    """The address of a cluster and the way in. Making one checks the settings and opens no connection."""

    def __init__(self, servers: str, settings: KafkaSettings) -> None:
        self.servers, self.settings = servers.replace(" ", ""), settings
        self._addresses = _addresses(self.servers)
        self._security = security_options(settings)
        mend_kafka_python()

    def open(self, kind: Callable[..., Client], **options: Any) -> Client:
        """A consumer, producer or admin client, at one attempt."""
        self._probe()
        networks: list[KafkaNetClient] = []

        def network(**configuration: Any) -> KafkaNetClient:
            networks.append(KafkaNetClient(**configuration))
            return networks[0]

        try:
            return kind(
                bootstrap_servers=self.servers,
                client_id="wimwatch",
                bootstrap_timeout_ms=1000 * CONNECT_TIMEOUT_S,
                reconnect_backoff_max_ms=1000,
                kafka_client=network,
                **self._security,
                **options,
            )
        except errors.KafkaError as error:
            # A client whose constructor fails leaves its network's thread and sockets behind.
            with contextlib.closing(networks[0]):
                problem = self.explain(_refusal(networks[0]) or error)
            if isinstance(problem, Unreachable):
                problem = self._away("no broker answers at that port. Check the TLS and SASL keys of [kafka]")
            raise problem from None

    def open_patiently(self, kind: Callable[..., Client], **options: Any) -> Client:
        deadline = time.monotonic() + self.settings.patience_s
        while True:
            try:
                return self.open(kind, **options)
            except Unreachable as error:
                if time.monotonic() > deadline:
                    raise self.given_up(error) from None
                time.sleep(RETRY_PAUSE_S)

    def explain(self, error: Exception) -> WimwatchError:
        for kind, advice in _ADVICE.items():
            if isinstance(error, kind):
                return WimwatchError(f"Kafka at {self.servers}: {advice.format(error=error)}")
        return self._away(type(error).__name__)

    def given_up(self, cause: Exception | None) -> Unreachable:
        return Unreachable(
            f"{cause or self._away('no answer')} Gave up after {self.settings.patience_s:g} s. "
            "Check its address and that it is running, or raise kafka.patience_s."
        )

    def _away(self, cause: str) -> Unreachable:
        return Unreachable(f"Kafka at {self.servers} cannot be reached: {cause}.")

    def _probe(self) -> None:
        """kafka-python reports a closed port, an unknown name and a bad certificate alike, as a timeout."""
        context, failure = self._security["ssl_context"], OSError()
        for host, port in self._addresses:
            try:
                with socket.create_connection((host, port), CONNECT_TIMEOUT_S) as connection:
                    if context:
                        context.wrap_socket(connection, server_hostname=host).close()
                return
            except OSError as error:
                failure = error
        if isinstance(failure, ssl.SSLCertVerificationError):
            raise WimwatchError(
                f"Kafka at {self.servers}: its certificate is not trusted ({failure.verify_message}). "
                "Check the host name and kafka.tls_ca_file."
            )
        raise self._away(failure.strerror or str(failure))


def _refusal(network: KafkaNetClient) -> Exception | None:
    """Why one more connection fails. kafka-python's bootstrap only logs a refused login, and then times out."""
    manager, node = network._manager, network.cluster.bootstrap_brokers()[0].node_id

    async def connect() -> None:
        manager.reset_backoff(node)
        await manager.get_connection(node, timeout_ms=1000 * CONNECT_TIMEOUT_S, refresh_metadata_on_err=False)

    try:
        manager.run(connect)
    except Exception as error:
        return error


def _addresses(servers: str) -> list[tuple[str, int]]:
    with contextlib.suppress(ValueError):
        addresses = [(host, port) for host, port, _ in collect_hosts(servers)]
        if all(host.encode("idna") and 0 < port < 65536 for host, port in addresses):
            return addresses
    raise WimwatchError(f'--kafka "{servers}": write HOST:PORT, or several with commas between them')
