import re

import pyarrow.compute as pc
from support.environment import ROOT
from support.network import Network, as_batch
from support.prometheus import monitoring

from wimwatch.consumers.kafka.publishing import publish
from wimwatch.pipeline.simulation.scenario import START_US, Fault
from wimwatch.schemas.times import DAY_US, to_datetime

DRIFT_DAY = 2


def test_a_drift_reaches_a_webhook_through_prometheus_and_alertmanager(broker, topics, tmp_path):
    drift = Fault("gain", DRIFT_DAY, 0.05)
    network = Network(stations=1, vehicles_per_day=300, days=DRIFT_DAY + 1, references_per_day=30, faults=(drift,))
    sound = pc.field("time") < to_datetime(START_US + DRIFT_DAY * DAY_US)
    publish(broker.address, topics.config, [network.weighings(), as_batch(network.events.filter(sound))])
    with topics.worker(tmp_path / "store.db") as worker, monitoring(tmp_path, worker.address) as stack:
        worker.until(lambda: stack.query(f"wimwatch_matches_total > {25 * DRIFT_DAY}"))
        assert stack.query('wimwatch_alert_active{kind="bias"} == 0')
        assert not stack.notices("WimBias")

        publish(broker.address, topics.config, [as_batch(network.events.filter(~sound))])
        notice, *_ = worker.until(lambda: stack.notices("WimBias"))
        assert (notice["status"], notice["receiver"]) == ("firing", "metrology")
        assert (notice["labels"]["station"], notice["labels"]["lane"]) == ("S1", "1")
        assert notice["annotations"]["runbook_url"] == "docs/alerts.md#bias"

        broker.produce(topics.references, [b"not JSON"])
        assert worker.until(lambda: stack.notices("WimReferencesRejected"))[0]["receiver"] == "operations"

        # A rule on a metric that does not exist would never fire, and never say so.
        exported = worker.answer("/metrics")[1]
        used = set(re.findall(r"wimwatch_\w+", (ROOT / "deploy/prometheus/rules.yml").read_text()))
        assert [name for name in used if name not in exported] == []
