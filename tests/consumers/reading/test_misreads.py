"""Files that look sound and could be read as something they are not."""

import json

import pytest
from support.reading import WARSAW, configured, read, read_messages

from wimwatch.consumers.reading.formats import opening
from wimwatch.consumers.reading.preview import preview
from wimwatch.consumers.reading.tables import read_pairs
from wimwatch.schemas.problems import WimwatchError
from wimwatch.schemas.times import rfc3339

T = "2026-06-03T06:14:00Z"
THREE = "run,wim_kg,reference_kg\n1,9000,9300\n2,21000,20400\n3,15000,15300\n"
TWO_MORE = "4,30000,31000\n5,8000,7700\n"


@pytest.fixture
def pairs(saved):
    return lambda text, **options: read_pairs(saved(text), configured(**options))


def causes(result):
    return [(lost.position, lost.cause) for lost in result.rejects]


@pytest.mark.parametrize(
    "rest",
    [
        "Total day 1,45000,45000\n" + TWO_MORE + "Tue subtotal,38000,38700\nGrand total,83000,83700\n",
        ",45000,45000\n" + TWO_MORE + "Yhteensä,38000,38700\n",
        TWO_MORE + "Min,8000,7700\nMax.,30000,31000\nMedian,15000,15300\nMean (all),16600,16740\n",
        "Sum,45000,45000\nSD,6000,5556\n" + TWO_MORE,
    ],
)
def test_subtotals_and_statistics_are_no_trucks(pairs, rest):
    result = pairs(THREE + rest)
    assert (result.frame.run.tolist(), result.rejects) == (["1", "2", "3", "4", "5"], [])


def test_a_total_that_does_not_add_up_is_rejected_by_name(pairs):
    assert causes(pairs(THREE + "Total day 1,44000,44100\n")) == [(5, "ambiguous")]
    assert causes(pairs(THREE.replace("\n1,", "\nAB 1,").replace("\n2,", "\nCD 2,") + "Total A,44000,44100\n")) == [
        (5, "ambiguous")
    ]


@pytest.mark.parametrize("names", [("Acme", "Total", "Max Cargo", "Total"), ("min", "mean", "max", "mean")])
def test_a_truck_is_kept_whatever_its_name(pairs, names):
    weights = ("9000,9300", "39000,31000", "15000,15300", "20000,20500")
    rows = "".join(f"{name},{pair}\n" for name, pair in zip(names, weights, strict=True))
    assert len(pairs("carrier,wim_kg,reference_kg\n" + rows).frame) == 4


@pytest.mark.parametrize("cell", ["N/A", "#N/A", "NaN", "NA"])
def test_a_last_axle_of_na_is_padding_only_where_something_confirms_it(saved, cell):
    def outcome(kind, column, value):
        text = f"id,station,time,axle1_kg,axle2_kg,axle3_kg,{column}\nA,S,{T},5000,7000,{cell},{value}\n"
        result = read(saved(text), kind)
        return result.column("gross_kg") + [lost.cause for lost in result.rejects]

    assert outcome("references", "remark", "") == outcome("references", "axles", "") == ["missing"]
    assert outcome("references", "axles", 2) == outcome("references", "gross_kg", 12_000) == [12_000]
    assert outcome("records", "remark", "") == [12_000]


def test_of_two_columns_for_a_weight_the_specific_one_wins_or_none(pairs, saved):
    row = "\n20417,9000,9300\n"
    assert pairs("Reference,Gross,Static weight" + row).frame.reference_kg.tolist() == [9300]
    assert pairs("Static weight,WIM,reference_kg" + row).frame.reference_kg.tolist() == [9300]
    with pytest.raises(WimwatchError, match=r"both hold reference_kg.*--column"):
        pairs("Scale weight,WIM,Static weight" + row)
    assert pairs("Scale weight,WIM,Static weight" + row, columns={"Static weight": "reference"}).frame.wim_kg[0] == 9000
    with pytest.raises(WimwatchError, match="could both hold gross_kg"):
        read(saved(f"id,time,GVW,Static weight\nA,{T},40000,31000\n"), "references")


@pytest.mark.parametrize(
    ("column", "time", "part", "outcome"),
    [
        ("AM/PM", "2026-06-03 4:05", "PM", "06-03 14:05:00.000"),
        ("AM/PM", "2026-06-03 12:05", "a.m.", "06-02 22:05:00.000"),
        ("AM/PM", "2026-06-03 16:05", "PM", "06-03 14:05:00.000"),
        ("AM/PM", "2026-06-03 16:05", "AM", "bad_time"),
        ("UTC offset", "2026-06-03 10:00", "-05:30", "06-03 15:30:00.000"),
        ("UTC offset", "2026-06-03 10:00", "1", "06-03 09:00:00.000"),
        ("UTC offset", "2026-06-03 10:00", "120", "bad_time"),
        ("Time zone", "2026-06-03 10:00", "Europe/London", "06-03 09:00:00.000"),
        ("ms", "2026-06-03 10:00:07", "45", "06-03 08:00:07.045"),
        ("ms", "2026-06-03 10:00:07.045", "45", "06-03 08:00:07.045"),
        ("ms", "2026-06-03 10:00:07", "4500", "bad_time"),
        ("remark", "2026-06-03 10:00 CEST", "", "06-03 08:00:00.000"),
        ("remark", "2026-10-25 02:30 CEST", "", "10-25 00:30:00.000"),
        ("remark", "2026-10-25 02:30 CET", "", "10-25 01:30:00.000"),
        ("remark", "2026-06-03 10:00 CET", "", "bad_time"),
    ],
)
def test_no_part_of_a_time_is_dropped(saved, column, time, part, outcome):
    event = {"station": "007", "sensor": "1", "load_kg": "5000", "time": time, column: part}
    file = read(saved(f"{','.join(event)}\n{','.join(event.values())}\n"), "events", stations=WARSAW)
    for result in (file, read_messages([json.dumps(event).encode()], stations=WARSAW)):
        times = [f"{time:%m-%d %H:%M:%S.%f}"[:-3] for time in result.column("time")]
        assert times + [lost.cause for lost in result.rejects] == [outcome]


@pytest.mark.parametrize("kind", ["records", "references"])
def test_an_axle_in_tonnes_among_kilograms_is_rejected(saved, kind):
    text = f"id,station,time,axle1_kg,axle2_kg\nA,S,{T},6000,11.5\nB,S,{T},6000,40\n"
    assert read(saved(text), kind).causes == [(2, "implausible")]


def test_tonnes_under_a_header_of_kg_are_refused_until_named(pairs):
    text = "wim_kg,reference_kg\n9.5,9.25\n41,40.5\n"
    with pytest.raises(WimwatchError, match="wim_kg=wim_t"):
        pairs(text)
    assert pairs(text, columns={"wim_kg": "wim_t", "reference_kg": "reference_t"}).frame.wim_kg.tolist() == [9500, 41e3]
    assert causes(pairs("wim_kg,reference_kg\n70,100\n101,100\n9.5,9.25\n")) == [(4, "implausible")]


def test_an_uncertainty_in_percent_is_a_share_of_the_gross_weight(saved):
    text = f"id,station,time,gross_kg,axle1_kg,Uncertainty [%]\nA,S,{T},8000,8000,0.5\n"
    assert read(saved(text), "references").column("uncertainty_kg") == [40]
    assert read(saved(text), "records").column("gross_u_kg") == [40]


@pytest.mark.parametrize("second", ["station,time,axle1_lb,axle2_lb", "station,time,axle2_kg,axle1_kg", ",,lb,lb"])
@pytest.mark.parametrize("chunk", [40, 1 << 16])
def test_rows_under_another_header_are_not_read_under_the_first(saved, monkeypatch, second, chunk):
    monkeypatch.setattr(opening, "CHUNK_BYTES", chunk)
    first, row = "station,time,axle1_kg,axle2_kg", f"S,{T},5000,7000"
    result = read(saved("\n".join([first, row, second, row, row, first, row, ""])), "records", 1)
    assert (result.column("position"), result.causes) == ([2, 7], [(line, "ambiguous") for line in (3, 4, 5)])


def test_a_second_table_of_pairs_is_not_read_as_the_first(pairs):
    assert pairs(THREE + "run,reference_kg,wim_kg\n" + TWO_MORE).frame.run.tolist() == ["1", "2", "3"]


def test_a_flag_that_says_all_is_well_is_no_flag(saved):
    rows = "".join(f"S,{T},5000,{flag}\n" for flag in ("0", "OK", "Valid", "0x00", "4", "not ok"))
    assert read(saved("station,time,axle1_kg,flags\n" + rows), "records").column("flags") == [None] * 4 + [
        "4",
        "not ok",
    ]


def test_a_wheel_is_not_taken_for_its_axle(saved):
    rows = "".join(f"S,1,{T},{side},3000\n" for side in ("L", "right", "both"))
    path = saved("station,sensor,time,Side,load_kg\n" + rows)
    assert read(path, "events").causes == [(2, "bad_value"), (3, "bad_value")]
    assert read(path, "events", columns={"Side": "ignore"}).causes == []


def test_a_sheet_without_ids_gets_the_same_ones_in_any_order(saved):
    header, rows = "Date,Time,Plate,Gross (kg)\n", ["3.6.2026,10:00,AB 123,9000\n", "3.6.2026,10:00,CD 456,9000\n"]
    first = read(saved(header + "".join(rows) + "3.6.2026,11:00,,9000\n"), "references")
    again = read(saved(header + "".join(reversed(rows))), "references", window_minutes=5)
    ids = first.column("reference_id")
    assert (ids[::-1], len(set(ids)), first.causes) == (again.column("reference_id"), 2, [(4, "missing")])
    assert "AB" not in ids[0]
    assert any("station, time and plate" in note for note in first.notes)


def test_records_with_plates_do_not_pass_for_references_without_ids(saved):
    path = saved(f"station,time,plate,axle1_kg\nS,{T},AB 123,5000\n")
    assert preview(path, None, configured(), lambda _: None, 1).kind == "records"


def test_a_window_may_run_past_midnight_but_not_backwards(saved):
    text = "id,date,from,to,gross_kg\nA,3.6.2026,23:40,00:10,9000\nB,3.6.2026,09:00,08:00,9000\n"
    result = read(saved(text), "references")
    assert ([*map(rfc3339, result.column("valid_to_us"))], result.causes) == (
        ["2026-06-04T00:10:00Z"],
        [(3, "bad_time")],
    )


def test_a_message_names_the_true_cause(saved, pairs):
    with pytest.raises(WimwatchError, match='the unit "tons"'):
        pairs("WIM (tons),Static (kg)\n9,9000\n")
    with pytest.raises(WimwatchError, match='the unit "N"'):
        read(saved(f"station,sensor,time,force (N)\nS,1,{T},50000\n"), "events")
    clock, day = read(saved("id,date,time,gross_kg\nA,3.6.2026,915,9000\nB,,11:00,9000\n"), "references").rejects
    assert ("08:30" in clock.reason, day.reason) == (True, 'column "date" is empty')
    with pytest.raises(WimwatchError, match="--date-order"):
        preview(saved("id,date,gross_kg\nA,26-06-14,9000\n"), None, configured(), (notes := []).append, 1)
    assert "dmy" not in str(notes)
