import subprocess
import sys
import time
from unittest import mock

import pytest
from starlette.testclient import TestClient
from support.crossings import NOON_US, crossing
from support.pages import AWKWARD_NAMES, Html, normal_errors, together, weighed
from support.stores import record

from wimwatch.consumers.results.snapshot import Results
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.web import pages
from wimwatch.consumers.web.app import Service

LANE = "lane?station=S&lane=1"


@pytest.fixture
def page(job):
    with Store(str(job.store), create=True) as store:
        client = TestClient(Service(Results(store)).app())

        def get(link="", status=200):
            response = client.get(f"/{link}")
            assert response.status_code == status
            assert "default-src 'none'" in response.headers["content-security-policy"]
            return Html(response.text)

        yield get


def links(html, kind):
    return [link for link in html.all("a", "href") if link.startswith(f"{kind}?") and "quantity" not in link]


def test_the_page_shows_the_digits_of_status(job, page):
    job.run(**weighed(normal_errors(40)))
    status, text = job.lane(), page(LANE).text
    gross = status["accuracy"]["gross"]
    figures = gross["two_sigma"], gross["reliability"]["delta95"], gross["tolerance"]["delta_max"]
    assert f"gross weight 40 {gross['mean']:+.2%} {' '.join(f'{one:.2%}' for one in figures)}" in text
    assert status["enforcement"]["summary"] in text
    assert f"{status['enforcement']['class']} {status['enforcement']['margin']:.2%} {gross['mean']:+.2%}" in page().text


def test_the_worst_lane_is_first_and_a_dead_feed_does_not_look_healthy(job, page):
    now_s = round(time.time() - NOON_US / 1e6) - 40 * 60
    lanes = {
        "A sound": (normal_errors(40), now_s),
        "B dead": (normal_errors(40), now_s - 3 * 86_400),
        "C new": (normal_errors(5), now_s),
        "D biased": (normal_errors(40, 0.08, 0.01), now_s),
    }
    job.run(**together(*(weighed(errors, start_s, 60, name) for name, (errors, start_s) in lanes.items())))
    worst_first = links(page(), "lane")
    assert [link.partition("=")[2][0] for link in worst_first] == list("DCBA")
    assert "B dead, lane 1 ! No recent data" in page().text
    assert ["The last event was 3 days ago" in page(link).text for link in worst_first] == [False, False, True, False]
    assert links(page("?q=BIAS+alert"), "lane") == worst_first[:1]


def test_every_name_leads_to_its_vehicle_and_no_plate_shows(job, page):
    job.run([event for name in AWKWARD_NAMES for event in crossing(station=name, plate="SECRET1")])
    for name, link in zip(sorted(AWKWARD_NAMES), links(page(), "lane"), strict=True):
        lane = page(link)
        vehicle = page(links(lane, "vehicle")[0])
        for html in (lane, vehicle):
            assert f"Station {name}, lane 1" in html.text
            assert [attrs for tag, attrs in html.tags if tag == "script"] == [{"src": "page.js", "defer": None}]
            assert "SECRET1" not in html.text + str(html.tags)


def test_a_vehicle_shows_each_reading_and_the_exported_load(job, page):
    events = [event for event in crossing(spacings=[4.0], loads=[6000.0, 13_000.0]) if event["sensor"] != 3]
    job.run(events)
    (exported,) = job.export("vehicles")
    html = page(f"vehicle?id={exported['vehicle_id']}")
    assert "2 6,000 kg 13,000 kg 3 – – 4 6,000 kg 13,000 kg" in html.text
    assert f"Gross weight {float(exported['gross_kg']):,.0f} kg" in html.text
    assert "Inspect: a load is above its limit" in html.text and f"{13 / 11.5:.2%}" in html.text
    assert ["load (t)" in page(link).text for link in html.all("img", "src")] == [True, True]


def test_records_have_no_strips_or_readings(job, page):
    job.run(vehicles=[record(0, 900, 900)])
    assert "no readings of strips" in page(LANE).text
    assert "There are no readings" in page(links(page(LANE), "vehicle")[0]).text


def test_a_plot_is_drawn_again_only_when_its_passes_change(job, page):
    def plots():
        return [page(link).text for link in page(LANE).all("img", "src")]

    job.run(**weighed(normal_errors(30), every_s=60, station="S"))
    with mock.patch.object(pages, "draw", wraps=pages.draw) as draw:
        first = plots()
        job.run(vehicles=[record(1900, 900, 900)])
        assert (plots(), draw.call_count) == (first, len(first))
        job.run(**weighed([0.3], 2000))
        assert all(old != new for old, new in zip(first, plots(), strict=True))


@pytest.mark.parametrize(
    "link", ["lane", "lane?station=S&lane=x", "vehicle?id=S-1-20260603T120000.000001Z", "readings"]
)
def test_what_is_not_in_the_store_is_not_found(job, page, link):
    job.run(vehicles=[record(0, 900, 900)])
    assert "The store has no" in page(link, 404).text


def test_a_server_starts_without_the_libraries_of_the_page():
    check = "import sys, wimwatch.consumers.web.app; sys.exit(bool({'matplotlib', 'jinja2'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
