"""How to reach Kafka. Secrets are never part of this: they come from the environment or from files."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

# An empty name switches the topic off.
Topic = Annotated[str, Meta(pattern=r"^(?!\.\.?\Z)[A-Za-z0-9._-]{0,249}\Z")]
Input = Literal["events", "records", "references"]
Output = Literal["vehicles", "alerts", "rejects"]


class KafkaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The `[kafka]` section; `docs/kafka.md` explains each key.

    The default session timeout is the shortest that a broker allows by default. A needless rebalance costs a moment,
    while a long timeout leaves a dead worker's stations unread.
    """

    group: Annotated[str, Meta(min_length=1, max_length=249)] | None = None
    events_topic: Topic = "wim.events"
    records_topic: Topic = "wim.records"
    references_topic: Topic = "wim.references"
    vehicles_topic: Topic = ""
    alerts_topic: Topic = ""
    rejects_topic: Topic = ""
    tls: bool = False
    tls_ca_file: str | None = None
    tls_certificate_file: str | None = None
    tls_key_file: str | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None
    session_timeout_s: Annotated[float, Meta(ge=1, le=1800)] = 6.0
    max_poll_interval_s: Annotated[float, Meta(ge=1, le=1800)] = 60.0
    patience_s: Annotated[float, Meta(ge=1, le=86_400)] = 30.0

    def __post_init__(self) -> None:
        topics = [*self.inputs.values(), *self.outputs.values()]
        if not self.inputs:
            raise ValueError("at least one of events_topic, records_topic and references_topic must have a name")
        if len(set(topics)) < len(topics):
            raise ValueError("each topic must have a name of its own")
        if not self.tls and (self.tls_ca_file or self.tls_certificate_file or self.tls_key_file):
            raise ValueError("a TLS file is given but TLS is off: add tls = true")
        if self.tls_key_file and not self.tls_certificate_file:
            raise ValueError("tls_key_file needs tls_certificate_file")
        if self.max_poll_interval_s < self.session_timeout_s:
            raise ValueError("max_poll_interval_s must not be below session_timeout_s")

    @property
    def inputs(self) -> dict[Input, str]:
        kinds: tuple[Input, ...] = ("events", "records", "references")
        return {kind: topic for kind in kinds if (topic := getattr(self, f"{kind}_topic"))}

    @property
    def outputs(self) -> dict[Output, str]:
        tables: tuple[Output, ...] = ("vehicles", "alerts", "rejects")
        return {table: topic for table in tables if (topic := getattr(self, f"{table}_topic"))}
