"""Checks deploy/ as far as that goes without a Docker engine or a running systemd."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
import typer
import yaml
from support.environment import ROOT, program, unavailable
from support.runs import COMMAND

from wimwatch.consumers.cli.main import app

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
RULES = [
    rule for group in yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"] for rule in group["rules"]
]


def passes(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_the_rules_pass_their_tests_and_each_has_one():
    passes(program("promtool", "prometheus"), "check", "config", DEPLOY / "prometheus/prometheus.yml")
    passes("promtool", "test", "rules", DEPLOY / "prometheus/rules.test.yml")
    cases = yaml.safe_load((DEPLOY / "prometheus/rules.test.yml").read_text())["tests"]
    fired = {check["alertname"] for case in cases for check in case["alert_rule_test"] if check["exp_alerts"]}
    assert fired == {rule["alert"] for rule in RULES}


def test_each_runbook_link_leads_to_a_heading():
    for rule in RULES:
        page, anchor = rule["annotations"]["runbook_url"].split("#")
        text = (ROOT / page).read_text()
        assert anchor in {title.lower().strip("`").replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", text)}
        assert page == "docs/alerts.md" or f"`{rule['alert']}`" in text


@pytest.mark.parametrize(("kind", "receiver"), [("bias", "metrology"), ("silence", "operations")])
def test_alertmanager_routes_by_kind(kind, receiver):
    configuration = f"--config.file={DEPLOY / 'alertmanager/alertmanager.yml'}"
    amtool = program("amtool", "prometheus-alertmanager")
    assert passes(amtool, "config", "routes", "test", configuration, f"kind={kind}").split()[0] == receiver


def test_systemd_finds_nothing_wrong_with_the_units(tmp_path):
    units = shutil.copytree(DEPLOY / "systemd", tmp_path / "units")
    for unit in units.glob("*.service"):
        unit.write_text(unit.read_text().replace("/opt/wimwatch/bin/wimwatch", str(COMMAND)))
    found = [*units.glob("*.service"), *units.glob("*.timer")]
    assert "wimwatch" not in passes(program("systemd-analyze", "systemd"), "verify", "--man=no", *found)


def test_compose_accepts_the_file():
    plugin = (
        shutil.which("docker") and not subprocess.run(["docker", "compose", "version"], capture_output=True).returncode
    )
    if not (plugin or shutil.which("docker-compose")):
        unavailable("needs Compose: apt-get install docker-compose")
    compose = ["docker", "compose"] if plugin else ["docker-compose"]
    environment = os.environ | {"WIMWATCH_DB_PASSWORD": "any"}
    assert "worker" in passes(*compose, "-f", DEPLOY / "compose.yaml", "config", "--services", env=environment)


def test_compose_mounts_what_exists_and_publishes_on_loopback_only():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert all(
            (DEPLOY / volume.split(":")[0]).exists() for volume in service.get("volumes", []) if volume[0] == "."
        )


def test_the_image_runs_as_no_root_and_copies_what_exists():
    text = (DEPLOY / "Dockerfile").read_text()
    assert int(re.findall(r"(?m)^USER (\d+)", text)[-1]) > 0
    allowed = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    for line in re.findall(r"(?m)^COPY (?!--from)(.+)", text):
        assert all((ROOT / name).exists() and f"!{name}" in allowed for name in line.split()[:-1])


def test_every_deployed_command_line_has_only_options_that_exist():
    units = "".join(unit.read_text() for unit in (DEPLOY / "systemd").glob("*.service")).replace("\\\n", "")
    lines = [shlex.split(line) for line in re.findall(r"/opt/wimwatch/bin/wimwatch ([^'\n]+)", units)]
    lines += [service["command"] for service in COMPOSE["services"].values() if "build" in service]
    commands = typer.main.get_command(app).commands
    assert len(lines) >= 6
    for name, *arguments in lines:
        known = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert {argument for argument in arguments if argument.startswith("--")} <= known, name
