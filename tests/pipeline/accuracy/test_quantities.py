import numpy as np
from pytest import approx
from support.weighings import passes_of, vehicles_of

from wimwatch.pipeline.accuracy.breakdown import breakdowns
from wimwatch.pipeline.accuracy.pairs import pairs_of, rows_of
from wimwatch.pipeline.accuracy.quantities import errors_by_quantity, indexed_errors


def test_axles_up_to_the_spacing_form_groups_and_unknown_spacings_form_none():
    vehicles = vehicles_of(
        ([1010, 1020, 1030, 1040], [3.5, 2.2, 1.3]),
        ([1050, 1060], None),
        ([1070, 1080, 1090, 1100], [2.21, 1.3, np.nan]),
    )
    found = indexed_errors(passes_of(vehicles, [[1000] * 4, [1000] * 2, [1000] * 4]), 2.2)
    assert {name: (np.round(100 * errors, 9).tolist(), owner.tolist()) for name, (errors, owner) in found.items()} == {
        "gross": ([2.5, 5.5, 8.5], [0, 1, 2]),
        "axle": (list(range(1, 11)), [0, 0, 0, 0, 1, 1, 2, 2, 2, 2]),
        "single": ([1, 7], [0, 2]),
        "group": ([3], [0]),
        "axle_of_group": ([2, 3, 4, 8, 9], [0, 0, 0, 2, 2]),
    }


def test_a_reference_without_axle_loads_gives_only_a_gross_error():
    passes = passes_of(vehicles_of(([1100, 1100], [1.3])), [[1000, 1000]])
    passes.reference_axle_kg[:] = np.nan
    assert {name: len(errors) for name, errors in errors_by_quantity(passes, 2.2).items() if len(errors)} == {
        "gross": 1
    }


def test_weight_bands_go_by_the_static_weight_and_unknown_factors_are_left_out():
    passes = passes_of(vehicles_of(([5445] * 2, [4]), ([4500] * 2, [4])), [[4950] * 2, [5000] * 2])
    found = {one.by: one for one in breakdowns(rows_of(pairs_of(passes, 2.2), "gross"))}
    assert list(found) == ["weight", "axles"]
    assert [(band.lower, band.accuracy.mean) for band in found["weight"].bands] == [
        (0, approx(0.1)),
        (1e4, approx(-0.1)),
    ]
