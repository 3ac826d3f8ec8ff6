"""How to reach Kafka. Secrets are never part of this: they come from the environment or from files."""

import msgspec


class KafkaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    group: str = "wimwatch"
