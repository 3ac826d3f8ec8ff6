import numpy as np
import pytest

from wimwatch.pipeline.simulation.bounce import _tyre_force
from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import POLYMER, Scenario
from wimwatch.pipeline.simulation.site import Site


def test_a_seed_fixes_everything():
    first, again, other = (next(simulate(Scenario(seed=seed))) for seed in (1, 1, 2))
    assert first.events.equals(again.events) and first.references == again.references
    assert not first.events.equals(other.events)


def test_on_long_waves_the_axle_rides_as_a_rigid_mass():
    """Newton: force over weight is the road's acceleration over g."""
    force = _tyre_force(np.array([0.02]), np.array([2.0]), np.array([10.0]), np.array([0.2]))
    assert force.real == pytest.approx(-((2 * np.pi * 0.02) ** 2) / 9.81, rel=1e-3)


def test_the_body_resonates_at_its_stated_frequency():
    hertz = np.linspace(0.5, 5, 451)
    force = abs(_tyre_force(hertz, np.array([2.0]), np.array([10.0]), np.array([0.05])))
    assert hertz[force.argmax()] == pytest.approx(2.0, abs=0.1)


def test_polymer_strips_follow_temperature_at_their_stated_slope():
    scenario = Scenario(strips=POLYMER)
    truth = next(simulate(scenario)).truth
    ratio = Site(scenario).readings_kg(truth, np.random.default_rng(0)).mean(axis=1) / truth.axle_kg
    _, slope, level = np.polyfit(np.repeat(truth.temperature_c, truth.axles) - 18, ratio, 2)
    assert slope / level == pytest.approx(0.008, rel=0.1)
