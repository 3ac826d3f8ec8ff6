"""Messages: each stands alone."""

import json
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.reading import WARSAW, read_messages

from wimwatch.consumers.reading.formats import json_documents

EVENT = {"station": "007", "sensor": 1, "time": "2026-06-03T06:14:00Z", "load_kg": 812.125}


def encoded(*values):
    return [value if isinstance(value, bytes | None) else json.dumps(value).encode() for value in values]


@pytest.fixture(params=["scanner", "parser"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(json_documents, "SCAN_FROM_BYTES", 1 if request.param == "scanner" else 10**9)


def test_a_bad_message_or_element_costs_only_itself(either_way):
    garbage = [b"\xff\x00", b'{"station": ', b"7", [], [1, 2], None, b" ", b"[" * 100_000, {}]
    result = read_messages(encoded(EVENT, *garbage, [EVENT, 5, EVENT | {"load_kg": 0}, EVENT], [EVENT, EVENT]))
    assert result.column("position") == [0, 10, 10, 11, 11]
    assert set(result.column("load_kg")) == {812.125}
    assert [lost.position for lost in result.rejects] == [*range(1, 10), 10, 10]
    assert json.loads(result.rejects[-1].raw)["load_kg"] == 0


def test_each_message_has_its_own_names_and_units(either_way):
    vendor = {"Site": 'Ż"1', "Strip": "2", "ts": 1780467240123, "W": 10_000}
    result = read_messages(encoded(EVENT, vendor, EVENT | {"load_kg": "12.500"}), columns={"W": "load_lb"})
    assert [(row["station"], row["load_kg"]) for row in result.rows] == [
        ("007", 812.125),
        ('Ż"1', 4535.9237),
        ("007", 12_500),
    ]


def test_what_only_a_column_could_settle_is_rejected():
    unitless = {name: value for name, value in EVENT.items() if name != "load_kg"} | {"load": 6.2}
    values = [EVENT | {"time": time} for time in ("13/06/2026 08:00", "03/06/2026 08:00", "2026-10-25 02:30")]
    assert read_messages(encoded(*values, unitless), stations=WARSAW).causes == [
        (index, "ambiguous") for index in (1, 2, 3)
    ]


def test_a_tombstone_withdraws_its_reference_in_order():
    reference = {"reference_id": 7, "weighed_at": "2026-06-03T06:14:00Z", "gross_kg": 9000}
    values = encoded(reference, None, reference, None, {"reference_id": "8", "withdrawn": True})
    result = read_messages(values, "references", keys=[None, b"7", None, None, None])
    assert [(row["reference_id"], "gross_kg" in row) for row in result.rows] == [
        ("7", True),
        ("7", False),
        ("7", True),
        ("8", False),
    ]
    assert result.causes == [(3, "empty")]


VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-2, 9000),
    st.floats(),
    st.text(max_size=4),
    st.sampled_from(["6.200", "6,5 t", "OL", "2026-06-03 08:14", "08:14", "2026-06-03", 1780467240.5, [4000, 5000]]),
)
KEYS = [*EVENT, "Load (t)", "plate", "lane", "date", "axle1_kg", "axle2", "axle2_left", "gross_kg", "valid_to", "other"]
WHOLE = EVENT | {"reference_id": "A", "axle1_kg": 4000, "gross_kg": 4000}
OBJECTS = st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3).map(lambda change: WHOLE | change)


@settings(max_examples=60)
@given(
    st.lists(OBJECTS | st.lists(OBJECTS, max_size=2) | st.binary(max_size=5), min_size=1, max_size=5),
    st.sampled_from(["events", "records", "references"]),
)
def test_a_message_has_the_same_outcome_in_any_company_and_on_either_path(messages, kind):
    alone = read_messages(encoded(*messages), kind, a_call=1)
    with mock.patch.object(json_documents, "SCAN_FROM_BYTES", 1):
        assert read_messages(encoded(*messages), kind).outcome == alone.outcome
