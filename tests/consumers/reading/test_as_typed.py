"""The outside files, against what their README states."""

import pytest
from support.environment import shared_data
from support.reading import WARSAW, configured, read

from wimwatch.consumers.reading.tables import read_pairs
from wimwatch.schemas.problems import WimwatchError


def typed(name, kind):
    return read(shared_data(f"as-typed/{kind}/{name}"), kind, stations=WARSAW)


def test_every_table_of_pairs_gives_the_same_errors():
    for path in shared_data("as-typed/pairs").iterdir():
        pairs = read_pairs(str(path), configured())
        errors = pairs.frame.wim_kg / pairs.frame.reference_kg - 1
        assert (len(errors), errors.mean(), errors.std()) == pytest.approx((12, 0.000575, 0.013622), abs=1e-6), path
        assert len(pairs.rejects) == 5 * (path.stem == "not-weights")


def test_records_are_the_same_in_each_form():
    for name in ("wheels-and-mm.csv", "epoch-ms.csv"):
        assert typed(name, "records").outcome == typed("clean.csv", "records").outcome
    clocks = [f"{time:%H:%M}" for time in typed("clocks-go-back.csv", "records").column("time")]
    assert clocks == ["23:50", "00:10", "00:50", "01:05", "01:50", "02:10"]
    assert [round(gross) for gross in typed("cards.wgt", "records").column("gross_kg")] == [34_791, 34_791, 16_556]


def test_references_keep_their_names_and_show_their_faults():
    clean = typed("clean.csv", "references")
    assert clean.column("reference_id") == ["007", "7", "NA", "1E3", "Żuraw-1", "Łoś-2"]
    assert typed("local-cp1250.csv", "references").outcome == clean.outcome
    assert typed("slip-in-gross.csv", "references").causes == [(3, "axle_sum")]
    with pytest.raises(WimwatchError, match="--date-order"):
        typed("day-or-month.csv", "references")


def test_of_the_recorded_trucks_only_the_one_with_an_axle_of_nothing_is_rejected():
    result = read(shared_data("trucks.csv"), "records")
    assert (len(result.rows), result.causes) == (4999, [(1351, "not_positive")])
