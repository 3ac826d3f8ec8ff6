"""No Grafana server takes part: its queries go to a real Prometheus, and its files are held against each other."""

import json
import re

import yaml
from support.environment import ROOT
from support.prometheus import monitoring
from support.runs import Listener

GRAFANA = ROOT / "deploy/grafana"
DASHBOARD = json.loads((GRAFANA / "dashboards/wimwatch.json").read_text("utf-8"))


def test_every_query_has_data_from_the_demo(tmp_path):
    def chosen(query):
        return query.replace("$station", "Simulated").replace("$lane", "1")

    waiting = {chosen(target["expr"]) for panel in DASHBOARD["panels"] for target in panel["targets"]}
    with Listener(tmp_path, "demo") as demo, monitoring(tmp_path, demo.address) as stack:

        def all_answered():
            waiting.difference_update([query for query in waiting if stack.query(query)])
            return not waiting

        assert demo.until(all_answered)
        offered = {}
        for variable in DASHBOARD["templating"]["list"]:
            series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
            offered[variable["name"]] = [one["metric"][label] for one in stack.query(chosen(series))]
        assert offered == {"station": ["Simulated"], "lane": ["1"]}
        assert "Simulated: no real vehicle was weighed" in demo.answer("/")[1]


def test_compose_provisions_the_dashboard_and_its_source():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    (source,) = yaml.safe_load((GRAFANA / "provisioning/datasources/prometheus.yml").read_text())["datasources"]
    (provider,) = yaml.safe_load((GRAFANA / "provisioning/dashboards/wimwatch.yml").read_text())["providers"]
    assert {one["datasource"]["uid"] for one in DASHBOARD["panels"] + DASHBOARD["templating"]["list"]} == {
        source["uid"]
    }
    assert source["url"] == f"http://prometheus:{services['prometheus']['ports'][0].split(':')[-1]}"
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in services["grafana"]["volumes"]
