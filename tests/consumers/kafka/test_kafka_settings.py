import msgspec
import pytest

from wimwatch.consumers.kafka.connection import Cluster
from wimwatch.consumers.kafka.security import security_options
from wimwatch.schemas.kafka import KafkaSettings
from wimwatch.schemas.problems import WimwatchError

LOGIN = KafkaSettings(sasl_mechanism="PLAIN")


@pytest.mark.parametrize(
    "section",
    [
        {"password": "secret"},
        {"vehicles_topic": "wim.records"},
        {"events_topic": "no spaces"},
        {"events_topic": "", "records_topic": "", "references_topic": ""},
        {"tls_ca_file": "ca.pem"},
        {"tls": True, "tls_key_file": "key.pem"},
        {"session_timeout_s": 90},
    ],
)
def test_a_section_that_cannot_work_is_refused(section):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(section, KafkaSettings)


@pytest.mark.parametrize("address", ["", "127.0.0.1:port", "127.0.0.1:99999", ":9092", "a..b:9092"])
def test_a_malformed_address_is_refused_before_any_connection(address):
    with pytest.raises(WimwatchError, match="write HOST:PORT"):
        Cluster(address, KafkaSettings())


def test_a_missing_secret_is_named(monkeypatch):
    monkeypatch.setenv("WIMWATCH_KAFKA_USERNAME", "station")
    monkeypatch.delenv("WIMWATCH_KAFKA_PASSWORD", raising=False)
    with pytest.raises(WimwatchError, match="WIMWATCH_KAFKA_PASSWORD or WIMWATCH_KAFKA_PASSWORD_FILE"):
        security_options(LOGIN)


def test_a_secret_given_in_place_of_its_file_is_not_repeated(monkeypatch):
    monkeypatch.setenv("WIMWATCH_KAFKA_USERNAME", "station")
    monkeypatch.setenv("WIMWATCH_KAFKA_PASSWORD_FILE", "the-password-itself")
    with pytest.raises(WimwatchError, match="must name a file") as refusal:
        security_options(LOGIN)
    assert "itself" not in str(refusal.value)


@pytest.mark.parametrize("key", ["tls_ca_file", "tls_certificate_file"])
def test_an_unusable_tls_file_is_named(tmp_path, key):
    (tmp_path / "empty.pem").touch()
    for name in ("empty.pem", "missing.pem"):
        with pytest.raises(WimwatchError, match=rf"kafka\.{key}: .*{name}"):
            security_options(KafkaSettings(tls=True, **{key: str(tmp_path / name)}))
