import numpy as np
import pytest
from msgspec.structs import replace

from wimwatch.pipeline.matching.claims import find, winner
from wimwatch.pipeline.matching.clock_offset import clock_offset_minutes
from wimwatch.schemas.inputs import Reference
from wimwatch.schemas.matches import Candidate, Decision, VehicleKey
from wimwatch.schemas.times import MINUTE_US

TRUCK = Reference(reference_id="R", valid_from_us=0, valid_to_us=100, gross_kg=24_000, spacings_m=(4.3, 1.36))
PLATED = replace(TRUCK, plate="WX 1234-A")


def vehicle(time_us, spacings=(4.3, 1.36), plate=None, station="S"):
    return Candidate(VehicleKey(station, 1, time_us, 0), spacings, plate)


def claimed(reference, *vehicles, decisions=()):
    return [(key.time_us, how) for key, how in find(reference, vehicles, decisions).claims]


def decision(action, time_us=None):
    return Decision("R", action, time_us and vehicle(time_us).key, "operator", "seen on video", 0)


def test_a_candidate_has_no_weight_to_be_chosen_by():
    assert Candidate._fields == ("key", "spacings_m", "plate")


def test_a_plate_matches_whatever_its_case_spaces_and_dashes():
    assert claimed(PLATED, vehicle(1), vehicle(2, plate="wx1234a")) == [(2, "plate")]


def test_a_plate_holds_even_when_the_station_miscounted_the_axles():
    assert claimed(PLATED, vehicle(1, (4.3,), "WX1234A")) == [(1, "plate")]


@pytest.mark.parametrize("read", ["WX1284A", "WX124A", "WX12344A"])
def test_one_misread_character_is_survived_only_when_the_spacings_agree(read):
    assert claimed(PLATED, vehicle(1), vehicle(2, plate=read)) == [(2, "near_plate")]
    assert claimed(PLATED, vehicle(2, (5.1, 1.36), read)) == []


def test_a_truck_with_another_plate_is_never_taken_for_its_build():
    assert claimed(PLATED, vehicle(1, plate="KR77777")) == []
    assert claimed(PLATED, vehicle(1, (4.45, 1.36), "KR77777"), vehicle(2)) == [(2, "spacings")]
    assert find(PLATED, [vehicle(1, plate="KR77777"), vehicle(2)]).state == "ambiguous"


def test_a_loose_fit_counts_only_where_the_type_is_rare():
    loose, others = vehicle(1, (4.42, 1.36)), [vehicle(2, (4.6, 1.36)), vehicle(3, (4.0, 1.36))]
    assert claimed(TRUCK, loose) == [(1, "spacings")]
    assert claimed(TRUCK, loose, *others) == []


def test_a_circling_truck_without_a_plate_is_not_looked_for_among_its_own_kind():
    circling, passes = replace(TRUCK, passes="many"), [vehicle(1), vehicle(2)]
    assert len(claimed(circling, *passes)) == 2
    assert find(circling, passes + [vehicle(10 + n, (4.45 + n / 20, 1.36)) for n in range(3)]).state == "ambiguous"


def test_spacings_decide_only_when_one_vehicle_fits_far_better():
    assert claimed(TRUCK, vehicle(1, (4.42, 1.36)), vehicle(2, (4.31, 1.35)), vehicle(3, (4.3,))) == [(2, "spacings")]
    finding = find(TRUCK, [vehicle(1, (4.33, 1.36)), vehicle(2, (4.31, 1.35))])
    assert (finding.claims, finding.state, [key.time_us for key in finding.candidates]) == ([], "ambiguous", [2, 1])


def test_without_spacings_the_axle_count_must_be_unique():
    reference = replace(TRUCK, spacings_m=(), axles_kg=(7000, 9000, 8000))
    assert claimed(reference, vehicle(1), vehicle(2, (3.0,))) == [(1, "axles")]
    assert find(reference, [vehicle(1), vehicle(2, (3.0, 1.3))]).state == "ambiguous"


def test_one_pass_is_not_guessed_from_two_but_counts_at_each_station():
    assert find(PLATED, [vehicle(1, plate="WX1234A"), vehicle(2, plate="WX1234A")]).state == "ambiguous"
    assert len(claimed(PLATED, vehicle(1, plate="WX1234A"), vehicle(2, plate="WX1234A", station="T"))) == 2


def test_a_circling_truck_gets_its_unread_passes_unless_it_has_a_twin():
    circling, passes = replace(PLATED, passes="many"), [vehicle(1, plate="WX1234A"), vehicle(2), vehicle(3, (6.0, 1.3))]
    assert claimed(circling, *passes) == [(1, "plate"), (2, "spacings")]
    assert claimed(circling, *passes, vehicle(4, plate="KR77777")) == [(1, "plate")]


def test_an_operator_settles_what_is_ambiguous_and_can_take_it_back():
    twins = vehicle(1), vehicle(2)
    assert claimed(TRUCK, *twins, decisions=[decision("confirm", 2)]) == [(2, "operator")]
    assert claimed(TRUCK, *twins, decisions=[decision("exclude", 2)]) == [(1, "spacings")]
    assert claimed(TRUCK, *twins, decisions=[decision("confirm", 2), decision("release")]) == []


def test_excluding_a_match_does_not_hand_it_to_the_runner_up():
    finding = find(PLATED, [vehicle(1, plate="WX1234A"), vehicle(2)], [decision("exclude", 1)])
    assert (finding.claims, finding.state, finding.reason) == ([], "excluded", "excluded by operator: seen on video")


def test_of_two_references_the_better_evidence_wins_and_a_tie_is_left_out():
    other = replace(TRUCK, reference_id="Q", gross_kg=12_000)
    assert winner(50, [(other, "spacings"), (PLATED, "plate")]) == "R"
    assert winner(50, [(other, "spacings"), (TRUCK, "spacings")]) is None


def test_a_weighing_pasted_under_two_names_counts_once():
    assert winner(50, [(replace(TRUCK, reference_id="R2"), "spacings"), (TRUCK, "spacings")]) == "R"


def test_a_truck_weighed_again_after_unloading_crossed_with_its_first_load():
    laden, unloaded = replace(PLATED, weighed_us=60), replace(PLATED, reference_id="Q", gross_kg=12_000, weighed_us=90)
    assert winner(50, [(unloaded, "plate"), (laden, "plate")]) == "R"
    assert winner(70, [(unloaded, "plate"), (laden, "plate")]) is None


@pytest.mark.parametrize("minutes", [60, -17, None])
def test_a_scale_clock_that_is_off_is_noticed_in_dense_traffic(minutes):
    rng = np.random.default_rng(2)
    traffic = [vehicle(int(at), (rng.uniform(3, 7), 1.36)) for at in np.sort(rng.uniform(0, 2880 * MINUTE_US, 3000))]
    unmatched = []
    for truck in traffic[1000:2000:100]:
        start = truck.key.time_us + ((minutes or 0) - int(rng.integers(1, 9))) * MINUTE_US
        reference = replace(TRUCK, spacings_m=truck.spacings_m, valid_from_us=start, valid_to_us=start + 10 * MINUTE_US)
        unmatched.append((reference, [one for one in traffic if minutes or one is not truck]))
    assert clock_offset_minutes(unmatched) == (minutes and pytest.approx(minutes, abs=2))
