"""What is too large is refused by a stated limit."""

import gzip
import zipfile

import pytest
import xlsxwriter
from support.reading import read, read_messages

from wimwatch.consumers.reading.files import read_file
from wimwatch.schemas.config import Config
from wimwatch.schemas.problems import WimwatchError

HEADER, ROW = b"station,sensor,time,load_kg\n", b"S,1,1780467240,5000\n"


def test_a_long_line_is_rejected_and_an_endless_one_refuses_the_file(saved):
    result = read(saved(HEADER + b"x" * (5 << 20) + b"\n" + ROW), "events")
    assert (result.causes, result.column("position")) == ([(2, "too_large")], [3])
    assert len(result.rejects[0].raw) <= 2000
    with pytest.raises(WimwatchError, match="32 MB"):
        read(saved(HEADER + b"x" * (40 << 20)), "events")


def test_a_gzip_bomb_is_refused_before_its_first_batch(saved):
    path = saved(gzip.compress(HEADER + ROW * 1_000_000))
    with pytest.raises(WimwatchError, match="100 times"):
        next(read_file(path, "events", Config(), print, 1))


def test_a_workbook_that_would_unfold_too_far_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with xlsxwriter.Workbook(tmp_path / "wordy.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 20_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(101 << 20))
    for name in ("far", "wordy", "big"):
        with pytest.raises(WimwatchError, match="limit for a workbook"):
            read(tmp_path / f"{name}.xlsx", "events")


@pytest.mark.parametrize("text", [b"[" * 100_000, b'{"a":' * 20 + b"1" + b"}" * 20])
def test_deep_json_is_refused(saved, text):
    with pytest.raises(WimwatchError, match="nested deeper"):
        read(saved(text, "a.jsonl"), "events")
    assert read_messages([text]).causes == [(0, "too_large")]


def test_a_message_that_is_too_large_or_too_wide_is_rejected():
    wide = b"{" + b",".join(b'"%d":1' % key for key in range(300)) + b"}"
    assert read_messages([b'"' + b"x" * (5 << 20) + b'"', wide]).causes == [(0, "too_large"), (1, "too_large")]
