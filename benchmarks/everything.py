"""`make bench`: every line of docs/performance.md beside its baseline, in one run. Name some to run only those."""

import importlib
import sys

from harness import report

PARTS = ("replay", "scrape", "kafka_rate", "latency", "sizing")

if __name__ == "__main__":
    report([row for part in sys.argv[1:] or PARTS for row in importlib.import_module(part).measure()])
