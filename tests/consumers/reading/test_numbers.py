"""Numbers, units and the tables that are read whole."""

import pytest
from support.reading import configured, read

from wimwatch.consumers.reading.formats import opening
from wimwatch.consumers.reading.tables import read_frame, read_pairs
from wimwatch.schemas.problems import WimwatchError


def pairs(path, **options):
    return read_pairs(path, configured(**options))


@pytest.mark.parametrize(
    ("header", "cell", "kg"),
    [
        *(("kg", cell, 12_500) for cell in ("12.500", "12,500", "12 500", "12’500", "12.500,0", "1.25E+04", "12,5 t")),
        ("t", "12.500", 12_500),
        ("t", "12,5", 12_500),
        ("kN", "98.0665", 10_000),
        ("lb", "10,000", 4535.9237),
        ("kip", "10.000", 4535.9237),
        ("kg", "12500.125", 12_500.125),
    ],
)
def test_a_weight_is_read_in_any_spelling_and_unit(saved, header, cell, kg):
    assert pairs(saved(f"WIM ({header});reference_kg\n{cell};12000\n")).frame.wim_kg.tolist() == [kg]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "not_a_number") for cell in ("OL", "---", "inf", "12 ton", "12,50,0", "1_000", "0x10", "12 m")),
        *((cell, "missing") for cell in ("", "NaN")),
        *((cell, "not_positive") for cell in ("0", "-20")),
        *((cell, "implausible") for cell in ("1e9", "1e999", "12,50")),
    ],
)
def test_what_is_no_weight_is_rejected_by_name(saved, cell, cause):
    result = pairs(saved(f"wim_kg;reference_kg\n9000;9100\n{cell};12000\n8000;8100\n"))
    assert (len(result.frame), [(lost.position, lost.cause) for lost in result.rejects]) == (2, [(3, cause)])


def test_the_whole_column_decides_its_first_cell(saved, monkeypatch):
    monkeypatch.setattr(opening, "CHUNK_BYTES", 50)
    for others, first in (("4069.8", 12.5), ("4069,8", 12_500)):
        rows = "".join(f"S;1;1780467240;{load}\n" for load in ["12.500", *[others] * 5])
        assert read(saved("station;sensor;time;load_kg\n" + rows), "events", 1).column("load_kg")[0] == first


def test_a_column_that_could_be_either_is_refused_until_the_option_is_given(saved):
    path = saved("wim_kg;reference_kg\n2.500;2.510\n900.500;900.100\n")
    assert pairs(path, decimal=",").frame.wim_kg.tolist() == [2500, 900_500]
    path = saved("lab;value\nA;12.500\nB;12.600\n")
    with pytest.raises(WimwatchError, match=r'line 2, column "value": "12.500" can be 12.5 or 12500.*--decimal'):
        read_frame(path, configured())
    assert read_frame(path, configured(decimal=".")).value.tolist() == [12.5, 12.6]


def test_a_missing_unit_is_guessed_aloud_or_asked_for(saved):
    tonnes = pairs(saved("wim,static\n12.5,12.25\n40,41\n"))
    assert tonnes.frame.reference_kg.tolist() == [12_250, 41_000]
    assert any("--weight-unit" in note for note in tonnes.notes)
    assert pairs(saved("wim,static,unit\n10000,10000,lb\n9,9,t\n")).frame.wim_kg.tolist() == [4535.9237, 9000]
    in_feet = saved("station,time,axle1,axle2,Spacing 1 (ft)\nS,1780467240,10000,10000,10\n")
    with pytest.raises(WimwatchError, match="--weight-unit"):
        read(in_feet, "records")
    row = read(in_feet, "records", weight_unit="lb").rows[0]
    assert (row["axles_kg"], row["spacings_m"]) == ([4535.9237] * 2, [3.048])


@pytest.mark.parametrize("last", ["Sum;40000;40300", ";40000;40300", "Mean;10000;10075"])
def test_a_totals_row_is_no_truck(saved, last):
    result = pairs(saved(f"run;wim_kg;reference_kg\n1;9000;9100\n2;11000;11100\n3;8000;8100\n4;12000;12000\n{last}\n"))
    assert (result.frame.run.tolist(), result.rejects) == (["1", "2", "3", "4"], [])


def test_a_large_error_stays_in_the_pairs(saved):
    assert len(pairs(saved("wim_kg,reference_kg\n40000,4000\n900,9000\n9000,9100\n")).frame) == 3


def test_the_matches_export_reads_as_pairs(saved):
    header = "reference_id,vehicle_id,station,lane,time,matched_by,reference_kg,gross_kg,error"
    row = pairs(saved(f"{header}\n007,v,S,1,2026-06-03T06:14:00Z,plate,10000,10100,0.01\n")).frame.iloc[0]
    assert (row.wim_kg, row.reference_kg, row.quantity, row.reference_id, row.time.hour) == (
        10100,
        10000,
        "gross",
        "007",
        6,
    )


def test_any_table_gets_its_numbers_column_by_column(saved):
    text = "Round robin;;;\nlab;n;value;load_kg\n007;1;1000000000000,4;12.500\n7;2;-0,5;8.250\n"
    assert read_frame(saved(text), configured()).to_dict("list") == {
        "lab": ["007", "7"],
        "n": [1, 2],
        "value": [1000000000000.4, -0.5],
        "load_kg": [12_500, 8250],
    }


def test_columns_to_group_pairs_by_keep_their_names(saved):
    row = pairs(saved("wim_kg,reference_kg,day,date\n9000,9100,a,2026-06-03\n")).frame.iloc[0]
    assert (row.day, row.date, row.time.day) == ("a", "2026-06-03", 3)
