"""Logs on standard error, one record a line. Fields that a caller passes as `extra` keep their names."""

import json
import logging
import re
import sys
from datetime import UTC, datetime
from typing import Literal

Format = Literal["text", "json"]

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S+(?=@)|(password=)[^\s&]+", re.IGNORECASE)

# The levels of libraries, as (usual, verbose). At DEBUG kafka-python prints whole messages and logins, and at INFO
# SQLAlchemy prints parameters, which hold plates. The Kafka source reports outages itself, once instead of each retry.
_LIBRARY_LEVELS = {
    "": (logging.WARNING, logging.WARNING),
    "kafka": (logging.CRITICAL, logging.WARNING),
    "kafka.coordinator": (logging.CRITICAL, logging.INFO),
}


def configure_logs(format: Format = "text", verbose: bool = False) -> None:
    """wimwatch's own loggers are `wimwatch` and those below it. A second call replaces the first."""
    root = logging.getLogger()
    root.handlers = [handler for handler in root.handlers if not isinstance(handler, _Lines)] + [_Lines(format)]
    for name, levels in _LIBRARY_LEVELS.items():
        logging.getLogger(name).setLevel(levels[verbose])
    logging.getLogger("wimwatch").setLevel(logging.DEBUG if verbose else logging.INFO)


class _Lines(logging.Handler):
    def __init__(self, format: Format) -> None:
        super().__init__()
        self._json = format == "json"

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except (OSError, TypeError, ValueError):
            self.handleError(record)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        level, message = record.levelname.lower(), _masked(record.getMessage())
        fields = {name: _masked(value) for name, value in vars(record).items() if name not in _BUILT_IN}
        if record.exc_info and record.exc_info[0]:
            # Only the type: an exception's text may quote the data.
            fields["exception"] = record.exc_info[0].__name__
        if self._json:
            return json.dumps({"time": time, "level": level, "logger": record.name, "message": message} | fields)
        pairs = (f"{name}={json.dumps(value)}" for name, value in fields.items())
        return " ".join([time, level, *str(message).splitlines(), *pairs])


def _masked(value: object) -> object:
    return value if isinstance(value, int | float | None) else _PASSWORD.sub(r"\1\2***", str(value))
