"""Exactly once under fire, against real Kafka and PostgreSQL, on simulated traffic.

    python benchmarks/chaos.py [--seed 1]

Three workers read 12 stations through 30 random `kill -9`s, a frozen and resumed worker, a crash of the broker and a
crash of the database. What they store must equal, to the last digit, one undisturbed run of the same files.
"""

import argparse
import tempfile
from pathlib import Path

from harness import report, row
from support.broker import running_broker
from support.chaos import Chaos
from support.network import Network
from support.postgres import running_postgres

STATIONS = 12
VEHICLES_PER_DAY = 2000
KILLS = 30


def measure(seed: int = 1) -> list[dict]:
    network = Network(STATIONS, VEHICLES_PER_DAY)
    with running_broker() as broker, running_postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        chaos = Chaos(broker, postgres, Path(folder), seed)
        disturbed, undisturbed = chaos.run(network, KILLS)
    differing = [part for part in undisturbed if disturbed[part] != undisturbed[part]]
    return [
        row(
            f"3 workers, {STATIONS} simulated stations, {KILLS} kills, a freeze, a broker and a database crash",
            f"{counts(disturbed)}; {chaos.hits_with_backlog} of {KILLS + 3} blows fell with messages waiting; "
            f"differs in {', '.join(differing) or 'nothing'}",
            f"undisturbed: {counts(undisturbed)}",
            "equal, over at least 1,000,000 events",
            not differing and disturbed["events"]["read"] == len(network.events) >= 1_000_000,
        )
    ]


def counts(results: dict) -> str:
    events, vehicles, matches = results["events"]["read"], len(results["vehicles"]), len(results["matches"])
    return f"{events:,} events, {vehicles:,} vehicles, {matches} matches"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    report(measure(parser.parse_args().seed))
