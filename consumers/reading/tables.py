"""Reads clean tables whole."""

from dataclasses import dataclass

import pandas as pd

from ...schemas.config import Config
from ...schemas.inputs import Reject
from .files import load


@dataclass(frozen=True)
class Pairs:
    frame: pd.DataFrame
    rejects: list[Reject]
    notes: list[str]


def read_pairs(path: str, config: Config) -> Pairs:
    frame = load(path)
    if "wim_kg" not in frame:
        frame = frame.rename(columns={"gross_kg": "wim_kg"})
    if "quantity" not in frame:
        frame["quantity"] = "gross"
    return Pairs(frame, [], [])


def read_frame(path: str, config: Config) -> pd.DataFrame:
    return load(path)
