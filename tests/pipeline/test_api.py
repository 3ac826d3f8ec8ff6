import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support.environment import ROOT

from wimwatch.pipeline import api

PAIRS = pd.DataFrame(
    {
        "wim_kg": [10_100, 19_600, 30_900, 5_500],
        "reference_kg": [10_000, 20_000, 30_000, 5_000],
        "quantity": ["gross", None, "", "single"],
    }
)


def test_a_frame_two_arrays_and_errors_give_the_same_figures():
    found = api.assess(PAIRS)
    assert found == api.assess(PAIRS.wim_kg[:3], [10_000, 20_000, 30_000]) == api.assess([0.01, -0.02, 0.03])
    assert api.to_dict(api.assess(PAIRS, quantity="single"))["mean"] == approx(0.1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: api.assess([1.0, np.nan], [1, 1]), "wim_kg, position 1"),
        (lambda: api.assess([1, 1], [1, 0]), "reference_kg, position 1"),
        (lambda: api.assess([1, 1], [1]), "pair up"),
        (lambda: api.assess(["OL"], [1]), "numbers only"),
        (lambda: api.assess([12_000, 30_000]), "look like weights"),
        (lambda: api.assess(PAIRS[["wim_kg"]]), 'no column "reference_kg"'),
        (lambda: api.assess(PAIRS.assign(quantity="gros")), "gros"),
        (lambda: api.assess(PAIRS, conditions="R3"), "R3"),
        (lambda: api.assess(PAIRS, confidence=95), "confidence"),
        (lambda: api.assess(PAIRS, criteria={"spacing": 2}), "spacing"),
        (lambda: api.breakdown(PAIRS, "speed"), "speed_kmh"),
        (lambda: api.precision([1, 2], ["a", None]), "one label"),
        (lambda: api.decide(1, 0, upper=2), "uncertainty"),
        (lambda: api.decide(1, 1), "no limit"),
        (lambda: api.verdicts(pd.DataFrame({"axle1_kg": [1], "axle3_kg": [1]}), {}), "position 0"),
    ],
)
def test_unusable_input_is_named_and_never_dropped(call, words):
    with pytest.raises(api.WimwatchError, match=words):
        call()


def test_vehicles_of_an_export_get_their_verdicts():
    vehicles = pd.DataFrame(
        {
            "axle1_kg": [7e3, 8e3, 9e3, 9e3],
            "axle2_kg": 11e3,
            "axle3_kg": None,
            "spacing1_m": 4,
            "flags": [None, "", "", "speed"],
        }
    )
    assert api.verdicts(vehicles, {"gross": 0.08}).verdict.tolist() == ["compliant", "inspect", "overloaded", "inspect"]


def test_the_manual_runs_and_shows_every_public_name():
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert [name for name in api.__all__ if f"api.{name}" not in page] == []
