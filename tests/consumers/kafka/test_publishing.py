"""What `publish` would send, read back without a broker."""

import json

import jsonschema
import pytest
from support.commands import wimwatch
from support.environment import ROOT
from support.network import Network, as_batch

from wimwatch.consumers.kafka.publishing import messages
from wimwatch.consumers.kafka.sending import MAX_MESSAGE_BYTES
from wimwatch.consumers.reading.files import read_file
from wimwatch.consumers.reading.messages import MessageReader
from wimwatch.schemas.config import Config
from wimwatch.schemas.inputs import Batch, Withdrawal
from wimwatch.schemas.messages import INCOMING, OUTGOING, json_schema

FILES = {
    "events": """station,lane,sensor,time,load_kg,temperature_c,plate,vehicle,axle
007,1,1,2026-03-02T10:00:00.000001+01:00,6950.123456789,-3.5,WX 12345,0042,1
007,2,16,2026-03-02T10:00:01Z,0.1,,,,
""",
    "records": """station,time,speed_kmh,axle1_kg,axle2_kg,axle3_kg,spacing1_m,spacing2_m,plate,camera
NA,2026-03-02T10:00:00Z,81.5,6000,9000.5,8000,3.6,1.3,WX12345,left
NA,2026-03-02T10:00:00Z,81.5,6000,9000.5,8000,3.6,1.3,WX12345,right
NA,2026-03-02T10:00:09Z,,700,600,,,,,
NA,2026-03-02T10:00:19Z,,7000,6000,5000,,1.3,,
""",
    "references": """\
reference_id,valid_from,valid_to,passes,gross_kg,axle1_kg,axle2_kg,spacing1_m,plate,station,lane,uncertainty_kg
001,2026-03-02T10:00:00Z,2026-03-02T11:00:00Z,many,15000,6000,9000,3.6,WX12345,007,2,20
002,2026-03-02T10:00:00Z,2026-03-02T11:00:00Z,,15000,,,,,,,
""",
    "references weighed once": """reference_id,time,gross_kg
003,2026-03-02T10:00:00Z,15000
""",
}


def read_back(kind, sent):
    keys, values = zip(*sent, strict=True)
    offsets = list(range(len(values)))
    return MessageReader(Config(), print).read(kind, "topic/0", list(values), offsets, [key.encode() for key in keys])


def content(batch):
    """As text, in which NaN equals NaN."""
    return repr((batch.table and batch.table.drop_columns("position").to_pylist(), batch.references, batch.rejects))


@pytest.mark.parametrize("per_message", [1, 100])
@pytest.mark.parametrize("name", FILES)
def test_messages_fit_their_schema_and_read_back_as_the_file_reads(tmp_path, name, per_message):
    kind, path = name.split()[0], tmp_path / "input.csv"
    path.write_text(FILES[name])
    (batch,) = read_file(str(path), kind, Config(), print)
    assert len(batch.table or batch.references) == FILES[name].count("\n") - 1
    sent = list(messages(batch, per_message))
    assert content(read_back(kind, sent)) == content(batch)
    for _, value in sent:
        jsonschema.validate(json.loads(value), json_schema(kind))


def test_a_withdrawal_reads_back():
    batch = Batch("file", "references", references=[Withdrawal("001")])
    assert read_back("references", messages(batch, 100)).references == [Withdrawal("001")]


def test_an_array_holds_one_station_in_order_and_fits_a_default_broker():
    network = Network(stations=2, vehicles_per_day=300)
    loads = {"S1": [], "S2": []}
    for key, value in messages(as_batch(network.events), per_message=1_000_000):
        assert len(value) <= MAX_MESSAGE_BYTES
        loads[key] += [event["load_kg"] for event in json.loads(value)]
    assert list(loads.values()) == [events["load_kg"].to_pylist() for events in network.stations]


@pytest.mark.parametrize("name", INCOMING | OUTGOING)
def test_the_schemas_in_the_docs_are_current(name):
    """To renew one: wimwatch schema NAME > docs/schemas/NAME.json"""
    schema = wimwatch("schema", name).json()
    jsonschema.Draft202012Validator.check_schema(schema)
    assert json.loads((ROOT / f"docs/schemas/{name}.json").read_text()) == schema


@pytest.mark.parametrize("change", [{"sensor": 0}, {"sensor": 33}, {"load_kg": 0}, {"station": ""}, {"time": None}])
def test_the_schema_refuses_what_the_reader_rejects(change):
    event = {"station": "S1", "sensor": 1, "time": "2026-03-02T10:00:00Z", "load_kg": 900} | change
    assert not jsonschema.Draft202012Validator(json_schema("events")).is_valid(event)
    assert len(read_back("events", [("", json.dumps(event).encode())]).rejects) == 1


def test_publishing_nothing_is_a_wrong_call():
    assert "--events" in wimwatch("publish", "--kafka", "127.0.0.1:1", status=2).err
