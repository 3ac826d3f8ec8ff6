"""What the benchmarks share. Importing it puts the tests' `support` package on the path."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))


def row(line: str, figure: str, baseline: str, target: str, met: bool) -> dict:
    return {"line": line, "figure": figure, "baseline": baseline, "target": target, "met": bool(met)}


def report(rows: list[dict]) -> None:
    """Prints the rows, and exits with 1 if a target is missed."""
    for each in rows:
        print(
            "{line}: {figure}\n  baseline: {baseline}\n  target: {target}:".format(**each),
            "met" if each["met"] else "MISSED",
        )
    sys.exit(not all(each["met"] for each in rows))
