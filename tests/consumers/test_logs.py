import json
import logging

import pytest

from wimwatch.consumers.logs import configure_logs

log = logging.getLogger("wimwatch.test")


@pytest.fixture(autouse=True)
def restored_handlers():
    handlers = list(logging.getLogger().handlers)
    yield
    logging.getLogger().handlers = handlers


def test_a_json_record_is_one_line_with_its_fields(capsys):
    configure_logs("text")
    configure_logs("json")
    log.warning("two\nlines of %s", "text", extra={"rows": 3})
    (line,) = capsys.readouterr().err.splitlines()
    record = json.loads(line)
    assert record.pop("time").endswith("Z")
    assert record == {"level": "warning", "logger": "wimwatch.test", "message": "two\nlines of text", "rows": 3}


@pytest.mark.parametrize("format", ["text", "json"])
def test_no_password_and_no_exception_text_is_logged(capsys, format):
    configure_logs(format)
    log.info("opened postgresql://me:s3@cret@db/wim", extra={"store": "postgresql://db/wim?password=s3cret&x=1"})
    log.error("failed", exc_info=ValueError("plate WX12345"))
    text = capsys.readouterr().err
    assert "cret" not in text and "WX12345" not in text
    assert "me:***@db/wim" in text and "ValueError" in text


@pytest.mark.parametrize(("verbose", "expected"), [(False, []), (True, ["retry", "detail"])])
def test_libraries_never_log_what_they_carry(capsys, verbose, expected):
    configure_logs("json", verbose)
    logging.getLogger("kafka.producer.kafka").debug("message")
    logging.getLogger("sqlalchemy.engine").info("parameters")
    logging.getLogger("kafka.net").error("retry")
    log.debug("detail")
    assert [json.loads(line)["message"] for line in capsys.readouterr().err.splitlines()] == expected
