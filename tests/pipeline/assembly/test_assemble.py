from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.crossings import NOON_US, SEMI, SIXTEEN, crossing, in_order, steps, weigh

from wimwatch.pipeline.simulation.days import simulate
from wimwatch.pipeline.simulation.scenario import QUARTZ, Fault, Mix, Scenario
from wimwatch.schemas.vehicles import Flag

TWELVE_AXLES = (3.2, 1.35, 1.35, 4.0, *[1.36] * 7)
ARRAYS = [(0.0, 3.0), (0.0, 1.0), (0.0, 2.0, 4.5), (0.0, 0.4, 3.0, 9.0, 9.5, 21.0), SIXTEEN, tuple(np.arange(32) / 2)]


def assert_is(vehicles, spacings, tolerance_m=0.01):
    assert vehicles.axles.tolist() == [len(spacings) + 1]
    assert vehicles.spacing_m[1:] == pytest.approx(spacings, abs=tolerance_m)
    assert vehicles.axle_kg == pytest.approx(5100 + 100 * np.arange(len(spacings) + 1), abs=0.05)


@pytest.mark.parametrize("positions", ARRAYS, ids=lambda positions: f"{len(positions)}-over-{positions[-1]}")
@pytest.mark.parametrize(
    "spacings", [(2.6,), SEMI, (5.0, 1.3, 10.5, 3.05), (3.0, 1.0, 1.0, 1.0), TWELVE_AXLES], ids=len
)
@pytest.mark.parametrize("kmh", [5, 30, 160])
def test_any_vehicle_is_found_on_any_array_at_any_speed(positions, spacings, kmh):
    vehicles = weigh(crossing(kmh=kmh, spacings=spacings, positions=positions), sensor_positions_m=positions)
    assert_is(vehicles, spacings)
    could_be_a_queue = kmh < 30 and spacings == (5.0, 1.3, 10.5, 3.05)
    assert (vehicles.time_us[0], vehicles.flags[0]) == (NOON_US, Flag.AXLE_COUNT * could_be_a_queue)
    assert vehicles.speed_kmh[0] == pytest.approx(kmh, rel=1e-3)


@pytest.mark.parametrize("positions", [(0.0, 3.0), SIXTEEN], ids=len)
@pytest.mark.parametrize(("kmh", "accel"), [(80, -6), (60, -3.5), (25, -0.7), (6, 1.0), (40, 2.0)])
def test_braking_keeps_the_spacings_and_is_flagged_when_hard(positions, kmh, accel):
    vehicles = weigh(crossing(kmh=kmh, accel=accel, positions=positions), sensor_positions_m=positions)
    assert_is(vehicles, SEMI, 0.15 if len(positions) == 2 else 0.02)
    assert vehicles.flags[0] == (Flag.ACCELERATION if abs(accel) > 1.5 else 0)


@pytest.mark.parametrize("dead", [{1}, {1, 2, 3}, {16}, {5, 6, 7, 8}, {1, 3, 5, 7, 9, 11, 13}])
def test_dead_strips_change_neither_the_axles_nor_the_time(dead):
    vehicles = weigh([event for event in crossing() if event["sensor"] not in dead])
    assert_is(vehicles, SEMI)
    assert vehicles.time_us[0] == pytest.approx(NOON_US, abs=20)
    assert vehicles.flags[0] == 0


@given(st.sets(st.integers(0, 79), max_size=6), st.sets(st.integers(0, 79), max_size=6), st.integers(500, 30_000))
def test_missed_and_doubled_readings_cost_no_axle(missed, doubled, delay_us):
    events = crossing()
    echoes = [events[at] | {"time": events[at]["time"] + delay_us} for at in doubled - missed]
    assert_is(weigh(in_order([event for at, event in enumerate(events) if at not in missed] + echoes)), SEMI)


@given(st.integers(1, 16), st.integers(-400_000, 1_800_000))
def test_a_spurious_reading_makes_no_axle(sensor, offset_us):
    ghost = crossing()[0] | {"sensor": sensor, "time": NOON_US + offset_us + 7, "load_kg": 900.0}
    assert_is(weigh(in_order([*crossing(), ghost])), SEMI, 0.03)


@pytest.mark.parametrize(("gap_m", "second_kmh"), [(12.5, 72), (9.5, 72), (7.0, 66)])
def test_two_vehicles_on_the_array_at_once_stay_two(gap_m, second_kmh):
    behind = crossing(at_s=(sum(SEMI) + gap_m) / 20, kmh=second_kmh, spacings=(4.5,))
    assert weigh(in_order(crossing() + behind)).axles.tolist() == [5, 2]


def test_trucks_that_crawl_nose_to_tail_are_no_valid_heavy_one():
    behind = crossing(at_s=(sum(SEMI) + 5) / 2.5, kmh=9, spacings=(4.5,))
    assert weigh(in_order(crossing(kmh=9) + behind)).flags.tolist() == [Flag.AXLE_COUNT]


def test_a_trailers_axles_alone_are_no_valid_vehicle():
    assert weigh(crossing(spacings=(5.8, 1.3, 13.0, 1.25))).flags.tolist() == [0, Flag.AXLE_COUNT]


def test_events_out_of_order_within_the_allowance_change_nothing():
    events = in_order([event for at_s in range(0, 120, 3) for event in crossing(at_s)])
    delays = np.random.default_rng(1).uniform(0, 5e6, len(events))
    shuffled = [events[at] for at in np.argsort([event["time"] for event in events] + delays)]
    assert_same(weigh(shuffled), weigh(events))
    assert sum(len(one.outcomes.late) for one in steps(shuffled, out_of_order_s=1.0)[0]) > 0


@pytest.mark.parametrize("pause_s", [3, 30])
@pytest.mark.parametrize("spacings", [(2.6,), SEMI], ids=len)
@pytest.mark.parametrize("after_s", [1.5, 3.0, 4.5])
def test_no_part_of_a_vehicle_that_stopped_is_a_valid_weighing(after_s, spacings, pause_s):
    events = crossing(kmh=10, spacings=spacings)
    vehicles = weigh(
        [one | {"time": one["time"] + pause_s * 10**6 * (one["time"] > NOON_US + after_s * 1e6)} for one in events]
    )
    assert len(vehicles) and vehicles.flags.all()


def test_a_vehicle_that_brakes_to_rest_on_the_strips_is_flagged_stopped():
    assert (weigh(crossing(kmh=20, accel=-1.0)).flags & Flag.STOPPED).all()


def test_a_vehicle_that_crosses_backwards_is_flagged_reversed():
    vehicles = weigh([event | {"sensor": 17 - event["sensor"]} for event in crossing(kmh=15)])
    assert (vehicles.axles.tolist(), vehicles.flags.tolist()) == ([5], [Flag.REVERSED])


@pytest.mark.parametrize("alive", [{4}, {1, 9}, {2, 3, 11}, {1, 2, 3, 4, 5}])
def test_a_vehicle_that_few_strips_saw_is_kept_and_flagged(alive):
    vehicles = weigh([event for event in crossing() if event["sensor"] in alive])
    assert (vehicles.axles.tolist(), vehicles.flags.tolist()) == ([5], [Flag.FEW_STRIPS])


@pytest.mark.parametrize("kmh", [3.5, 175])
def test_a_speed_out_of_range_is_flagged(kmh):
    assert weigh(crossing(kmh=kmh, spacings=(2.6,))).flags.tolist() == [Flag.SPEED]


@pytest.mark.parametrize("numbered_axles", [True, False])
def test_the_controllers_numbers_settle_what_the_times_cannot(numbered_axles):
    """A trailer 16 m behind its tractor, and a car 4 m behind that."""
    events = crossing(spacings=(4.0, 16.0), vehicle="7") + crossing(at_s=1.2, spacings=(2.6,), vehicle="8")
    events = [event | {"axle": event["true_axle"] if numbered_axles else None} for event in in_order(events)]
    vehicles = weigh(events)
    assert (vehicles.axles.tolist(), vehicles.flags.tolist()) == ([3, 2], [0, 0])


def test_a_plate_on_any_event_is_the_vehicles():
    events = crossing() + crossing(at_s=60)
    events[-3]["plate"] = "AB 123"
    assert weigh(events, batch=7).plate.tolist() == [None, "AB 123"]


@pytest.mark.parametrize("jump_s", [8, 3600, 2_000_000_000, -3600])
def test_one_wrong_time_makes_nothing_late(jump_s):
    events = crossing() + crossing(at_s=4) + crossing(at_s=60)
    events.insert(30, events[30] | {"time": events[30]["time"] + jump_s * 10**6})
    results = steps(events)[0]
    assert [len(one.outcomes.late) for one in results] == [0, 0]
    assert weigh(events).axles.tolist() == [5, 5, 5]


def test_yesterdays_buffer_is_weighed_while_live_traffic_goes_on():
    live, buffer = (
        [event for at_s in range(start, start + 600, 30) for event in crossing(at_s)] for start in (0, -86_400)
    )
    mixed = [event for at in range(0, len(live), 50) for event in live[at : at + 50] + buffer[at : at + 50]]
    vehicles = weigh(mixed)
    assert (vehicles.axles.tolist(), vehicles.flags.any()) == ([5] * 40, False)


@pytest.mark.parametrize(
    "changes",
    [
        {"mix": Mix(vehicles_per_day=20_000)},
        {"mix": Mix(braking=0.8, truck_kmh=90)},
        {"strips": replace(QUARTZ, missed=0.1, spurious=0.02, doubled=0.03, jitter_s=0.002)},
        {"faults": tuple(Fault("dead", 0, sensor=sensor) for sensor in (1, 2, 7, 16))},
    ],
    ids=["dense", "braking", "poor strips", "dead strips"],
)
def test_simulated_traffic_comes_out_with_its_true_axle_counts(changes):
    day = next(simulate(Scenario(seed=11, **changes)))
    vehicles = weigh(day.events)
    nearest = np.searchsorted(vehicles.time_us, day.truth.time_us - 50_000).clip(max=len(vehicles) - 1)
    assert (vehicles.axles[nearest] == day.truth.axles).mean() >= 0.995
    assert (vehicles.flags == 0).sum() <= len(day.truth)


@pytest.mark.parametrize("batch", [1, 37, 5000])
def test_batch_size_changes_no_vehicle(batch):
    events = next(simulate(Scenario(seed=5, mix=Mix(vehicles_per_day=25_000)))).events[400_000:][
        : min(batch * 2500, 40_000)
    ]
    assert_same(weigh(events, batch), weigh(events))


def assert_same(ours, theirs):
    for field in fields(ours):
        np.testing.assert_array_equal(getattr(ours, field.name), getattr(theirs, field.name), field.name)
