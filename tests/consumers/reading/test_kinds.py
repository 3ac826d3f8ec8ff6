"""The rules of events, records and references."""

import json
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.reading import read

from wimwatch.consumers.reading.fhwa import format_card
from wimwatch.schemas.problems import WimwatchError

T = "2026-06-03T06:14:00Z"
EVENT = {"station": "S", "lane": 1, "sensor": 1, "time": T, "load_kg": 5000}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"station": " "}, "missing"),
        *(({"station": name}, "bad_name") for name in ("a\0b", "x" * 101, "\ud800")),
        *(({"sensor": sensor}, "bad_sensor") for sensor in (0, 17, 1.5, "x", True)),
        ({"lane": -1}, "bad_lane"),
        ({"load_kg": float("inf")}, "not_a_number"),
        ({"load_kg": float("nan")}, "missing"),
        ({"load_kg": 1e6}, "implausible"),
    ],
)
def test_a_bad_event_is_rejected_with_its_cause(saved, change, cause):
    result = read(saved(f"{json.dumps(EVENT)}\n{json.dumps(EVENT | change)}\n", "a.jsonl"), "events")
    assert (result.column("station"), result.causes) == (["S"], [(2, cause)])


def test_a_bad_optional_value_costs_no_load_and_no_plate_is_printed(saved):
    result = read(saved(json.dumps(EVENT | {"temperature_c": -999, "plate": "SECRET\0"})), "events")
    assert [(row["load_kg"], row["temperature_c"], row["plate"]) for row in result.rows] == [(5000, None, None)]
    assert len(result.notes) == 2
    assert "SECRET" not in str(result.notes)


def test_the_configuration_maps_columns_and_supplies_the_station(saved):
    path = saved(f"K,Moment,F [t],load\n3,{T},5,1\n")
    result = read(path, "events", default_station="B", columns={"k": "sensor", "time": "Moment", "F [t]": "load_kg"})
    assert [(row["station"], row["lane"], row["sensor"], row["load_kg"]) for row in result.rows] == [("B", 1, 3, 5000)]
    with pytest.raises(WimwatchError, match="no field"):
        read(path, "events", columns={"K": "sensr"})


@pytest.mark.parametrize(
    ("cells", "outcome"),
    [
        (",,5000,6000,0,4,0", [5000, 6000]),
        ("2,11000,5000,6000,-,4,", [5000, 6000]),
        (",,5000,6000,0,4,1.3", "not_positive"),
        ("3,,5000,6000,,,", "missing"),
        (",,5000,,6000,,", "missing"),
        (",,5000,6000,OL,,", "not_a_number"),
        (",,5000,6000,---,,", "not_a_number"),
        ("2,,5000,6000,7000,,", "axle_count"),
        ("21,,5000,6000,7000,,", "too_many_axles"),
        (",110000,5000,6000,,,", "axle_sum"),
        (",,5.0,6.0,,,", "implausible"),
    ],
)
def test_padding_is_told_from_an_axle_that_was_not_weighed(saved, cells, outcome):
    header = "station,time,axles,gross_kg,axle1_kg,axle2_kg,axle3_kg,spacing1_m,spacing2_m"
    result = read(saved(f"{header}\nS,{T},{cells}\n"), "records")
    assert result.column("axles_kg") + [lost.cause for lost in result.rejects] == [outcome]


def test_wheels_add_up_and_one_wheel_alone_is_no_axle(saved):
    header = "station,time,Axle 1 L,Axle 1 R,right_wheel_2,left_wheel_2,Spacing 1-2 (cm)"
    result = read(saved(f"{header}\nS,{T},2000,2100,3000,3100,410\nS,{T},2000,2100,3000,0,410\n"), "records")
    assert [(row["axles_kg"], row["spacings_m"]) for row in result.rows] == [([4100, 6100], [4.1])]
    assert result.causes == [(3, "not_positive")]


def test_our_own_export_reads_back_to_the_bit(saved):
    header = "vehicle_id,station,time,gross_kg,gross_u_kg,axle1_kg,axle1_u_kg,axle2_kg,flags,verdict,calibration,strips"
    result = read(
        saved(f"{header}\nS-1,S,{T},11000.300000000001,81.125,5000.1,9,6000.200000000001,speed,legal,2,16\n"), "records"
    )
    row = result.rows[0]
    assert (row["gross_kg"], row["gross_u_kg"], row["axles_kg"]) == (
        11000.300000000001,
        81.125,
        [5000.1, 6000.200000000001],
    )
    assert (row["flags"], row["remainder"]) == ("speed", "vehicleid=S-1;")


def test_axles_may_come_as_lists(saved, tmp_path):
    record = {"station": "S", "time": T, "axles_kg": [5000.0, 6000.0], "spacings_m": [4.125]}
    pq.write_table(pa.Table.from_pylist([record]), tmp_path / "a.parquet")
    for path in (saved(json.dumps(record)), tmp_path / "a.parquet"):
        row = read(path, "records").rows[0]
        assert (row["gross_kg"], row["axles_kg"], row["spacings_m"]) == (11_000, [5000, 6000], [4.125])


def test_references_are_checked_and_can_be_withdrawn(saved):
    rows = f"A,{T},{T},11100,5000,6000,\nB,{T},{T},17000,5000,6000,\nC,{T},2026-06-02T00:00Z,9000,,,\nA,,,,,,TRUE\n"
    result = read(saved("reference_id,valid_from,valid_to,gross_kg,axle1_kg,axle2_kg,withdrawn\n" + rows), "references")
    assert (result.rows[0]["gross_kg"], result.rows[1]) == (11_100, {"reference_id": "A"})
    assert result.causes == [(3, "axle_sum"), (4, "bad_time")]
    assert "11,000 kg" in result.rejects[0].reason


def test_a_card_has_the_columns_of_the_guide_and_equal_cards_are_two_trucks(saved):
    card = format_card("007", 2, datetime(2026, 6, 3, 8, 59), 13607.7711, [4535.9237, 9071.8474], [3.048])
    assert (card[0], card[3:9], card[10], card[11:21], card[26:]) == (
        "W",
        "   007",
        "2",
        "2026060308",
        "0300000210000010020000",
    )
    result = read(saved(f"{card}\n{card[:-3]}\n{card}\n", "a.wgt"), "records", 1)
    assert [(row["station"], row["axles_kg"], row["spacings_m"]) for row in result.rows] == [
        ("007", [4535.9237, 9071.8474], [3.048])
    ] * 2
    assert (len(set(result.column("remainder"))), result.causes) == (2, [(2, "malformed")])
    with pytest.raises(WimwatchError, match="six"):
        format_card("too long", 1, datetime(2026, 6, 3), 9000, [9000], [])


def test_a_nested_parquet_column_does_not_pass_for_the_field_of_its_name(tmp_path):
    record = {"station": "S", "time": T, "axle1_kg": 5000, "plate": {"text": "W1"}}
    pq.write_table(pa.Table.from_pylist([record]), tmp_path / "a.parquet")
    assert read(tmp_path / "a.parquet", "records").column("plate") == [None]
    assert read(tmp_path / "a.parquet", "records", columns={"plate.text": "plate"}).column("plate") == ["W1"]
