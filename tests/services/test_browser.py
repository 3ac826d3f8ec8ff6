import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright
from support.environment import program
from support.pages import AWKWARD_NAMES, normal_errors, weighed
from support.stores import Job, record, simulated

from wimwatch.consumers.results.snapshot import Results
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.web.app import Service
from wimwatch.consumers.web.server import listen_on
from wimwatch.pipeline.simulation.scenario import Fault

PATIENCE_MS = 60_000
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--no-proxy-server"]
# Whatever is wider than its place: the page itself, or a table.
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll('.scroll:has(table)')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 60))"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium", "chromium"), args=QUIET)


@pytest.fixture(scope="module")
def drifted(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("drifted"))
    job.run(*simulated(900, faults=(Fault("gain", 1, 0.08), Fault("dead", 0.5, 0, 7))))
    job.run(vehicles=[record(0, 900, 900, station=name) for name in AWKWARD_NAMES])
    return job


def serving(store):
    return Service(Results(store)).serving(listen_on("127.0.0.1:0"))


@contextlib.contextmanager
def watched(browser, url, width=1440):
    """A page on which any error, dialog or outside request fails the test."""
    page, problems = browser.new_page(viewport={"width": width, "height": 900}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((url, "data:")) or problems.append(request.url))
    page.goto(url)
    yield page
    page.close()
    assert problems == []


def is_whole(page, plots):
    page.wait_for_load_state()
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)").count(False) == 0
    assert page.locator("img").count() >= plots
    assert page.evaluate(OVERFLOWING) == []


@pytest.mark.parametrize("width", [1440, 390])
def test_an_alert_can_be_followed_from_the_network_to_a_vehicle(browser, drifted, width):
    with Store(str(drifted.store)) as store, serving(store) as url, watched(browser, url, width) as page:
        expect(page.locator(".lanes tbody tr").first).to_contain_text("Not usable bias")
        is_whole(page, 0)
        page.locator(".lanes a").first.click()
        expect(page.locator(".verdict")).to_contain_text("Cannot be used for enforcement")
        expect(page.locator(".road .strip")).to_have_count(16)
        expect(page.locator(".road .strip.dead title")).to_have_text("Strip 7: dead")
        page.get_by_text("Every figure").click()
        is_whole(page, 6)
        page.locator("#vehicles table").last.locator("a").first.click()
        expect(page.locator("#readings tbody tr")).to_have_count(17)
        is_whole(page, 2)


def test_an_empty_page_fills_by_itself_and_can_be_filtered(browser, job):
    with Store(str(job.store), create=True) as store, serving(store) as url, watched(browser, url) as page:
        expect(page.locator("main")).to_contain_text("No lane has sent anything yet")
        job.run(vehicles=[record(0, 900, 900, station=f"S{number}") for number in range(500)])
        expect(page.locator(".lanes tbody tr")).to_have_count(500)
        page.get_by_label("Filter the lanes").press_sequentially("s499")
        expect(page.locator(".lanes a")).to_have_text(["S499, lane 1"])
        expect(page.get_by_label("Filter the lanes")).to_be_focused()


def test_a_refresh_keeps_an_open_panel_and_a_lost_server_is_announced(browser, job):
    job.run(**weighed(normal_errors(25)))
    with Store(str(job.store)) as store, serving(store) as url:
        page = browser.new_page()
        page.goto(f"{url}/lane?station=S&lane=1")
        page.get_by_text("Every figure").click()
        job.run(**weighed([0.01], 9000))
        expect(page.locator(".tiles")).to_contain_text("Valid passes26")
        expect(page.locator("#accuracy details table")).to_be_visible()
        expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.get_by_role("alert")).to_be_visible()
    page.close()


@pytest.mark.parametrize("width", [1440, 390])
def test_the_html_report_shows_with_nothing_but_itself(browser, drifted, width):
    if not (path := drifted.folder / "report.html").exists():
        drifted("report", "--date", drifted.status()["lanes"][-2]["last_event"][:10], "--out", path)
    with watched(browser, path.as_uri(), width) as page:
        expect(page.locator("h1").nth(1)).to_have_text("Station S1, lane 1")
        is_whole(page, 7)
