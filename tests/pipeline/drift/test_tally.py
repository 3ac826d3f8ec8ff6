from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support.drifting import scaled, traffic

from wimwatch.pipeline.drift.tally import COUNTS, SUMS, TALLY_WIDTH, tally
from wimwatch.pipeline.simulation.traffic import true_vehicles
from wimwatch.schemas.times import HOUR_US
from wimwatch.schemas.vehicles import Flag, Vehicles

DAY = traffic(1, 1)


def test_the_stored_columns_keep_their_meaning():
    """An empty semi-trailer: 1000 ln 5 = 1609, and 1000 ln 14 = 2639."""
    loads, spacings = np.array([5000.0, 3600, 1800, 1800, 1800]), np.array([np.nan, 3.7, 5.7, 1.3, 1.3])
    (row,) = tally(true_vehicles(np.array([5]), np.array([70.0]), loads, spacings))[1]
    assert len(row) == TALLY_WIDTH == 97
    filled = {0: 1, 23: 1, 62: 1609, 68: 2639, 91: 1609**2, 92: 2639**2}
    assert {column: row[column] for column in np.flatnonzero(row)} == filled


def test_parts_in_any_order_add_up_to_the_whole():
    hours, whole = tally(DAY)
    total = np.zeros_like(whole)
    for rows in np.array_split(np.random.default_rng(1).permutation(len(DAY)), 7):
        some_hours, part = tally(DAY.take(rows))
        total[np.searchsorted(hours, some_hours)] += part
    assert whole.dtype == np.int64
    assert np.array_equal(total, whole)


def test_flagged_vehicles_are_counted_but_not_weighed():
    hours, tallies = tally(replace(DAY, flags=DAY.flags + int(Flag.STOPPED)))
    assert dict(zip(hours, tallies[:, 0], strict=True)) == Counter(DAY.time_us // HOUR_US)
    assert not tallies[:, 1:].any()


@pytest.mark.parametrize("factor", [0.5, 1.05, 2])
def test_a_change_of_scale_moves_no_vehicle_to_another_cell(factor):
    before, after = (tally(scaled(DAY, one))[1].sum(axis=0) for one in (1, factor))
    # Rounding decides for a vehicle whose loads put it exactly on an edge.
    assert np.abs(before[COUNTS] - after[COUNTS]).sum() <= 4
    assert after[SUMS][0] - before[SUMS][0] == pytest.approx(1000 * np.log(factor) * before[COUNTS][0], rel=0.01)


@pytest.mark.filterwarnings("error")
def test_odd_records_are_only_counted():
    loads = np.array([900, np.nan, 800, 0, 500, 700, -900, 1e300, 1e300])
    odd = true_vehicles(np.array([1, 2, 2, 2, 2, 0]), np.full(6, np.nan), loads, loads * np.nan)
    assert tally(odd)[1].tolist() == [[6] + [0] * (TALLY_WIDTH - 1)]
    assert tally(Vehicles.empty())[1].shape == (0, TALLY_WIDTH)
