"""`wimwatch check`."""

import pytest
from support.commands import wimwatch

PAIRS = "WIM [t];Static [t]\n12,5;12,4\nOL;9\n"


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("events", "station,sensor,time,load_kg\nS,1,1780467240,5000\n"),
        ("records", "vehicle_id,station,time,gross_kg,axle1_kg\nv,S,1780467240,5000,5000\n"),
        ("references", "reference_id,station,time,gross_kg,axle1_kg\nA,S,1780467240,5000,5000\n"),
        ("pairs", "reference_id,station,time,gross_kg,reference_kg\nA,S,1780467240,5000,5000\n"),
    ],
)
def test_the_kind_of_table_is_told_from_its_columns(saved, kind, text):
    seen = wimwatch("check", saved(text), "--json").json()
    assert (seen["kind"], seen["accepted"], len(seen["values"])) == (kind, 1, 1)


def test_check_shows_columns_values_and_rejects_and_stores_nothing(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = wimwatch("check", saved(PAIRS)).out
    assert all(part in out for part in ("wim_kg (given in t)", "12500", '"OL" is not a number', "1 rejected"))
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]
    wimwatch("check", saved(PAIRS), "--strict", status=1)


def test_options_lie_over_the_configuration_and_a_wrong_one_is_a_wrong_call(saved):
    config = saved('[reading]\nweight_unit = "lb"\ncolumns = { A = "wim" }\n', "wimwatch.toml")
    call = "check", saved("A,B\n10,11\n"), "--config", config, "--column", "B=reference", "--json"
    assert wimwatch(*call, "--weight-unit", "t").json()["values"][0]["reference_kg"] == 11_000
    assert "--date-order" in wimwatch(*call, "--date-order", "first", status=2).err
