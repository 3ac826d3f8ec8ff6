"""Three mends to kafka-python's inside. They hold for the whole process."""

# pyright's own stubs are those of kafka-python 2.
# pyright: reportAttributeAccessIssue=false, reportMissingImports=false

from collections.abc import Callable
from typing import Any

import google_crc32c
from kafka.net.transport import KafkaSSLTransport, KafkaTCPTransport
from kafka.record import default_records
from kafka.record.util import decode_varint

_read_record = default_records.DefaultRecordBatch._read_msg
_RECEIVERS = {transport: transport._sock_recv for transport in (KafkaTCPTransport, KafkaSSLTransport)}


def mend_kafka_python() -> None:
    # It sums every byte in pure Python unless it finds the package crc32c, which is under the LGPL.
    default_records.calc_crc32c = lambda data: google_crc32c.value(bytes(data))
    default_records.DefaultRecordBatch._read_msg = _read_leniently
    for transport, receive in _RECEIVERS.items():
        transport._sock_recv = _keeping_last_words(receive)


def _keeping_last_words(receive: Callable[[Any], tuple[bytes, Exception | None]]) -> Callable[[Any], Any]:
    """A broker hangs up as it refuses a login, and kafka-python drops what it reads together with the hang-up."""

    def receive_first(transport: Any) -> tuple[bytes, Exception | None]:
        data, error = receive(transport)
        return data, None if data else error

    return receive_first


def _read_leniently(batch: Any) -> Any:
    """A broker takes a header whose name is not UTF-8, and kafka-python would stop at that message for ever."""
    try:
        return _read_record(batch)
    except UnicodeDecodeError:
        return _read_without_headers(batch)


def _read_without_headers(batch: Any) -> Any:
    """A record is its length, attributes, time delta, offset delta, key, value and headers."""
    buffer, parts = batch._buffer, []
    length, at = decode_varint(buffer, batch._pos)
    batch._pos = at + length
    _, at = decode_varint(buffer, at + 1)
    offset_delta, at = decode_varint(buffer, at)
    for _ in ("key", "value"):
        size, at = decode_varint(buffer, at)
        parts.append(None if size < 0 else bytes(buffer[at : at + size]))
        at += max(size, 0)
    (key, value), offset = parts, batch.base_offset + offset_delta
    return default_records.DefaultRecord(length, offset, batch.max_timestamp, batch.timestamp_type, key, value, [])
