"""TLS and SASL. Each secret comes from an environment variable, or from the file that its `_FILE` twin names."""

import os
import ssl
from pathlib import Path
from typing import Any

from ...schemas.kafka import KafkaSettings
from ...schemas.problems import WimwatchError

USERNAME = "WIMWATCH_KAFKA_USERNAME"
PASSWORD = "WIMWATCH_KAFKA_PASSWORD"
KEY_PASSWORD = "WIMWATCH_KAFKA_KEY_PASSWORD"


def security_options(settings: KafkaSettings) -> dict[str, Any]:
    """The options that every kafka-python client takes."""
    transport = "SSL" if settings.tls else "PLAINTEXT"
    options = {"security_protocol": transport, "ssl_context": _tls_context(settings) if settings.tls else None}
    if settings.sasl_mechanism is None:
        return options
    return options | {
        "security_protocol": f"SASL_{transport}",
        "sasl_mechanism": settings.sasl_mechanism,
        "sasl_plain_username": _required(USERNAME),
        "sasl_plain_password": _required(PASSWORD),
    }


def _secret(name: str) -> str:
    path = os.environ.get(f"{name}_FILE")
    if not path:
        return os.environ.get(name, "")
    try:
        return Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise WimwatchError(f"{name}_FILE: {error.strerror}. It must name a file that holds the secret.") from None
    except UnicodeDecodeError:
        raise WimwatchError(f"{name}_FILE: the file is not UTF-8 text") from None


def _required(name: str) -> str:
    if secret := _secret(name):
        return secret
    raise WimwatchError(f"kafka.sasl_mechanism is set, so set {name} or {name}_FILE in the environment")


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file or None)
    except OSError as error:
        raise WimwatchError(f"kafka.tls_ca_file: {settings.tls_ca_file}: {error.strerror}") from None
    if settings.tls_certificate_file:
        try:
            # Always with a password, if only an empty one: without any, OpenSSL would prompt on the terminal.
            context.load_cert_chain(settings.tls_certificate_file, settings.tls_key_file, _secret(KEY_PASSWORD))
        except OSError as error:
            raise WimwatchError(
                f"kafka.tls_certificate_file: {settings.tls_certificate_file}: {error.strerror}. "
                f"Check it, tls_key_file and, for an encrypted key, {KEY_PASSWORD}."
            ) from None
    return context
