"""Finds what a test needs from outside. In CI a missing thing fails; elsewhere it skips and says how to get it."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name, package):
    return shutil.which(name) or unavailable(f"needs {name}: apt-get install {package}")


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    return path if path.exists() else pytest.skip(f"needs the outside data set {name} in ../shared/data")
