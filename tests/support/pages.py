"""Lanes with known errors, and the text of pages and reports."""

import subprocess
from html.parser import HTMLParser

import numpy as np
from scipy import stats

from .environment import program
from .stores import record, reference

AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", 'a"b\\c', "../A4/ $x$ #y @z & Łódź Ωж"]


def normal_errors(count, mean=0.005, sd=0.02):
    """Evenly spread quantiles, in a seeded order."""
    return np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(count) + 0.5) / count, mean, sd))


def weighed(errors, start_s=0, every_s=300, station="S", **fields):
    """What `Job.run` takes: trucks of 10 t that were weighed with these errors."""
    times = [start_s + every_s * number for number in range(len(errors))]
    loads = (5000 * (1 + float(error)) for error in errors)
    return {
        "vehicles": [record(at, kg, kg, station=station, **fields) for at, kg in zip(times, loads, strict=True)],
        "references": [reference(f"R{station}{at}", at, 10_000, station=station) for at in times],
    }


def together(*lanes):
    return {kind: [row for lane in lanes for row in lane[kind]] for kind in ("vehicles", "references")}


class Html(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self._texts = [], []
        self.feed(markup)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._texts.append(data)

    def all(self, tag, attribute):
        return [attrs[attribute] for name, attrs in self.tags if name == tag and attribute in attrs]


def pdf_pages(path):
    command = [program("pdftotext", "poppler-utils"), "-layout", path, "-"]
    text = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]
