"""Real Prometheus and Alertmanager with the files of deploy/, and a webhook, all on the loopback interface."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import yaml

from .environment import ROOT, program
from .runs import get
from .servers import Server, free_ports


class Monitoring:
    """`received` holds each alert that has reached the webhook, with the name of its `receiver`."""

    def __init__(self):
        self.received = []
        self.prometheus, self.alertmanager = (f"127.0.0.1:{port}" for port in free_ports(2))

    def query(self, expression):
        status, text = get(f"http://{self.prometheus}/api/v1/query?{urlencode({'query': expression})}")
        return json.loads(text)["data"]["result"] if status == 200 else []

    def notices(self, name):
        return [alert for alert in self.received if alert["labels"]["alertname"] == name]


@contextlib.contextmanager
def monitoring(folder, target):
    """Only the addresses and the intervals differ from what is shipped."""
    stack = Monitoring()
    with (
        _webhook(stack.received) as url,
        _alertmanager(folder, stack.alertmanager, url),
        _prometheus(folder, stack.prometheus, stack.alertmanager, target),
    ):
        yield stack


@contextlib.contextmanager
def _webhook(received):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.extend(alert | {"receiver": notice["receiver"]} for alert in notice["alerts"])
            self.send_response(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def _alertmanager(folder, address, webhook):
    settings = yaml.safe_load((ROOT / "deploy/alertmanager/alertmanager.yml").read_text())
    settings["route"] |= {"group_wait": "0s", "group_interval": "1s"}
    for receiver in settings["receivers"]:
        receiver["webhook_configs"] = [{"url": webhook}]
    command = [program("prometheus-alertmanager", "prometheus-alertmanager"), "--cluster.listen-address="]
    return _server([*command, f"--storage.path={folder / 'notices'}"], folder / "alertmanager.yml", settings, address)


def _prometheus(folder, address, alertmanager, target):
    settings = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
    settings["global"] = {"scrape_interval": "2s", "evaluation_interval": "1s"}
    settings["rule_files"] = [str(ROOT / "deploy/prometheus" / name) for name in settings["rule_files"]]
    settings["alerting"]["alertmanagers"] = [{"static_configs": [{"targets": [alertmanager]}]}]
    settings["scrape_configs"] = [settings["scrape_configs"][0] | {"static_configs": [{"targets": [target]}]}]
    command = [program("prometheus", "prometheus"), f"--storage.tsdb.path={folder / 'series'}"]
    return _server([*command, "--rules.alert.resend-delay=1s"], folder / "prometheus.yml", settings, address)


def _server(command, path, settings, address):
    path.write_text(yaml.safe_dump(settings))
    command = [*command, f"--config.file={path}", f"--web.listen-address={address}"]
    return Server(command, path.with_suffix(".log"), lambda: get(f"http://{address}/-/ready")[0] == 200)
