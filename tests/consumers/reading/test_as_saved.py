"""The same table gives the same values, however it was saved."""

import csv
import gzip
import io
import json
import sys
from datetime import UTC, date, datetime, time, timedelta
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.reading import WARSAW, read

from wimwatch.consumers.reading.files import expand
from wimwatch.consumers.reading.formats import opening
from wimwatch.schemas.problems import WimwatchError

HEADER = "station,sensor,time,load_kg\n"
T = "2026-06-03T06:14:00Z"
CLEAN = f"{HEADER}007,1,{T},6200.5\nNA,2,{T},6100\n"
BOTH = [("007", 1, 6200.5), ("NA", 2, 6100.0)]


def values(result):
    return [(row["station"], row["sensor"], row["load_kg"]) for row in result.rows]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ", "  ")),
        CLEAN.rstrip(),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "[Export] of June, site 7\n\n,,,\n" + CLEAN + ",,,\nTotal,,,12300.5\n# end\n",
        CLEAN.replace("NA,", HEADER + "NA,"),
        CLEAN.replace(HEADER, ' STATION ,Sensor No.,Time Stamp,"Load\n(KG)"\n'),
        CLEAN.replace(HEADER, "station,sensor,time,load\n,,,[kg]\n"),
        CLEAN.replace("007", '="007"'),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_the_way_of_saving_changes_no_value(saved, content):
    result = read(saved(content), "events")
    assert (values(result), result.rejects) == (BOTH, [])


@pytest.mark.parametrize(
    ("name", "page"),
    [("Łódź-Żuraw", "cp1250"), ("Köln-Süd", "cp1252"), ("Plzeň-Říčany", "cp1250"), ("Москва", "cp1251")],
)
def test_a_code_page_is_guessed_aloud_even_far_down_the_file(saved, monkeypatch, name, page):
    monkeypatch.setattr(opening, "CHUNK_BYTES", 64)
    result = read(saved(CLEAN + f"{name},3,{T},5000\n", encoding=page), "events")
    assert result.column("station")[-1] == name
    assert [note for note in result.notes if page in note and "--encoding" in note]


def test_json_in_any_layout_gives_the_same_records(saved):
    rows = [{"station": name, "sensor": sensor, "time": T, "load_kg": load} for name, sensor, load in BOTH]
    lines = "\n".join(map(json.dumps, rows))
    for text in (lines, json.dumps(rows), json.dumps(rows, indent=1), json.dumps({"events": rows}, indent=1)):
        assert values(read(saved(text, "events.json"), "events")) == BOTH


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_parquet_of_any_column_types_gives_the_same_events(tmp_path, unit):
    columns = {
        "station": pa.array(["007", " NA"], pa.large_string()).dictionary_encode(),
        "sensor": pa.array([1, 2], pa.uint8()),
        "time": pa.array([datetime(2026, 6, 3, 6, 14, tzinfo=UTC)] * 2, pa.timestamp(unit, "Asia/Tokyo")),
        "load_kg": pa.array([6200.5, 6100], pa.float32()),
        "plate": pa.nulls(2),
        "vehicle": [12.0, None],
    }
    pq.write_table(pa.table(columns), tmp_path / "events", row_group_size=1)
    result = read(tmp_path / "events", "events")
    assert (values(result), result.column("vehicle")) == (BOTH, ["12", None])
    assert result.column("time") == [datetime(2026, 6, 3, 6, 14, tzinfo=UTC)] * 2


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        formats = {datetime: "yyyy-mm-dd hh:mm", date: "dd/mm/yyyy", time: "hh:mm"}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row, 1):
                    sheet.write(number, column, cell, book.add_format({"num_format": formats.get(type(cell), "")}))
    return path


def test_a_workbook_is_read_from_the_sheet_with_the_table_and_with_its_real_dates(tmp_path):
    table = [
        ["Weighings"],
        [],
        ["ID", "Date", "From", "To", "Gross [t]"],
        [7, date(2026, 6, 3), time(8), time(9), 12.125],
    ]
    result = read(workbook(tmp_path / "a.xlsx", Notes=[["dry"]], June=table), "references", stations=WARSAW)
    start = int(datetime(2026, 6, 3, 6, tzinfo=UTC).timestamp()) * 10**6
    assert [list(row.values())[:4] for row in result.rows] == [["7", start, start + 3600 * 10**6, 12125.0]]

    both = workbook(tmp_path / "b.xlsx", June=table, July=table)
    with pytest.raises(WimwatchError, match="--sheet"):
        read(both, "references")
    assert len(read(both, "references", sheet="july").rows) == 1


def test_standard_input_is_read_like_a_file(monkeypatch):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert values(read("-", "events")) == BOTH


def test_a_folder_or_a_pattern_gives_its_tables_in_natural_order(tmp_path):
    for name in ("day10.csv", "day2.csv", "~$day2.xlsx", ".hidden.csv", "notes.md"):
        (tmp_path / name).touch()
    expected = [str(tmp_path / "day2.csv"), str(tmp_path / "day10.csv")]
    assert expand(str(tmp_path)) == expand(str(tmp_path / "*.csv")) == expected
    with pytest.raises(WimwatchError, match="no file matches"):
        expand(str(tmp_path / "*.parquet"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("station,sensor,time\nS,1,x\n", "no column load_kg"),
        (f"sensor,time,load_kg\n1,{T},5000\n", "--default-station"),
        ('{"station": "S", "sensor": 1, "load_kg": 5}\n', "no column time"),
        (HEADER.strip() + ",load_kg\n", "both hold load_kg"),
        ("", "empty"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\x03\x04 and no more", "XLSX"),
        (b"\xd0\xcf\x11\xe0", "old XLS"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_by_name(saved, content, message):
    with pytest.raises(WimwatchError, match=message):
        read(saved(content), "events")


def test_a_bad_line_costs_only_itself_wherever_blocks_and_batches_end(saved, monkeypatch):
    good = f"Ż,1,{T},5000,\n".encode()
    bad = [
        b'S,1,"open\n',
        b"S,1\n",
        good[:-4] + b"\n",
        b"\xff\x00\n",
        good[:-1] + b",9\n",
        good.replace(b",1,", b"\r1,"),
    ]
    broken_cell = good[:-1] + b'"two\nlines"\n'
    path = saved(
        HEADER.replace("\n", ",remark\n").encode() + b"".join(good * 10 + line for line in bad) + broken_cell + good
    )
    result = read(path, "events")
    assert result.causes == [(12 + 11 * index, "malformed") for index in range(6)]
    assert (len(result.rows), result.column("position")[-2:]) == (62, [68, 70])
    assert not any("\0" in lost.raw for lost in result.rejects)
    for size, rows in ((7, 1), (100, 3)):
        monkeypatch.setattr(opening, "CHUNK_BYTES", size)
        assert read(path, "events", rows).outcome == result.outcome


NAMES = st.text("aZ09Żß ,;\"'-", min_size=1, max_size=8).map(lambda name: f"x{name}x")
TRUCKS = st.tuples(NAMES, st.integers(0, 10**8), st.lists(st.integers(8000, 190_000), min_size=2, max_size=5))
SPELLINGS = {
    "rfc": lambda time: time.isoformat(),
    "offset": lambda time: (time + timedelta(hours=2)).strftime("%Y-%m-%d %H:%M:%S+02:00"),
    "dots": lambda time: time.strftime("%d.%m.%Y %H:%M:%S"),
    "named": lambda time: time.strftime("%b %d, %Y %I:%M:%S %p"),
    "epoch": lambda time: str(int(time.timestamp()) * 1000),
}


@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    trucks=st.lists(TRUCKS, min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
    unit=st.sampled_from(["kg", "t"]),
    spelling=st.sampled_from(list(SPELLINGS)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.booleans(),
)
def test_random_tables_read_back_in_any_dialect(
    saved, trucks, delimiter, marks, unit, spelling, encoding, quoting, title
):
    def number(tenths):
        text = f"{tenths / 10_000:.4f}".removesuffix("0") if unit == "t" else f"{tenths / 10:,.1f}".removesuffix(".0")
        return text.translate({ord("."): marks[0], ord(","): marks[1]})

    start, text = datetime(2023, 1, 1, tzinfo=UTC), io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows(
        [["Weighings, June"], []] * title + [["Site", "Time", *(f"Axle {n} [{unit}]" for n in range(1, 6))]]
    )
    for name, seconds, loads in trucks:
        written = SPELLINGS[spelling](start + timedelta(seconds=seconds))
        writer.writerow([name, written, *map(number, loads), *[""] * (5 - len(loads))])
    result = read(saved(text.getvalue(), encoding=encoding), "records")
    assert [(row["station"], row["time"], row["axles_kg"]) for row in result.rows] == [
        (name, start + timedelta(seconds=seconds), [tenths / 10 for tenths in loads]) for name, seconds, loads in trucks
    ]
