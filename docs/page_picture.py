"""Makes the README's picture: the lane's page at the end of the demo. Needs Playwright and Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from wimwatch.consumers.results.snapshot import Results
from wimwatch.consumers.store.database import Store
from wimwatch.consumers.web.app import Service
from wimwatch.consumers.web.server import listen_on

PICTURE = Path(__file__).parent / "images" / "page.png"
WIDTH = 1280


def photograph(url: str, chromium: str) -> None:
    """From the top of the page to the end of the plot over time."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 900})
        page.goto(f"{url}/lane?station=Simulated&lane=1")
        height = page.locator("#errors .sixths-6").evaluate("plot => plot.getBoundingClientRect().bottom")
        page.screenshot(path=PICTURE, full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height + 12})


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("needs chromium: apt-get install chromium")
    with tempfile.TemporaryDirectory() as folder:
        demo = [Path(sys.executable).with_name("wimwatch"), "demo", "--once", "--store", f"{folder}/demo.db"]
        subprocess.run(demo, check=True, stdout=subprocess.DEVNULL)
        with Store(f"{folder}/demo.db") as store, Service(Results(store)).serving(listen_on("127.0.0.1:0")) as url:
            photograph(url, chromium)
    print(f"Wrote {PICTURE}")


if __name__ == "__main__":
    main()
