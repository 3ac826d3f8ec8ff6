"""The errors of the five quantities. Burnos, Gajda and Sroka (2018), equation 1."""

import numpy as np

from ...schemas.accuracy import Quantity
from ...schemas.vehicles import Bools, Floats, Ints, Passes
from .groups import axle_sets


def errors_by_quantity(passes: Passes, group_spacing_m: float) -> dict[Quantity, Floats]:
    """All five quantities, each in the order of the passes. Flagged passes count too: give `passes.valid()`."""
    return {quantity: errors for quantity, (errors, _) in indexed_errors(passes, group_spacing_m).items()}


def indexed_errors(passes: Passes, group_spacing_m: float) -> dict[Quantity, tuple[Floats, Ints]]:
    """Each quantity's errors, and the index of the pass that each belongs to."""
    return {
        quantity: (relative_errors(weighed_kg, reference_kg), owner)
        for quantity, (weighed_kg, reference_kg, owner) in indexed_loads(passes, group_spacing_m).items()
    }


def relative_errors(weighed_kg: Floats, reference_kg: Floats) -> Floats:
    return (weighed_kg - reference_kg) / reference_kg


def indexed_loads(passes: Passes, group_spacing_m: float) -> dict[Quantity, tuple[Floats, Floats, Ints]]:
    """Each quantity's weighed and static loads in kg, and the index of the pass that each belongs to.

    An axle whose spacings are not known counts only under `axle`.
    """
    vehicles, reference = passes.vehicles, passes.reference_axle_kg
    sets = axle_sets(vehicles, group_spacing_m)
    owner = np.repeat(np.arange(len(passes)), vehicles.axles)
    single, grouped = sets.certain & (sets.size == 1), sets.size > 1
    axles = vehicles.axle_kg, reference, owner
    return {
        "gross": _known(vehicles.gross_kg, passes.reference_kg, np.arange(len(passes))),
        "axle": _known(*axles),
        "single": _known(*axles, np.repeat(single, sets.size)),
        "group": _known(sets.total(vehicles.axle_kg), sets.total(reference), sets.vehicle, grouped & sets.certain),
        "axle_of_group": _known(*axles, np.repeat(grouped, sets.size)),
    }


def _known(
    weighed_kg: Floats, reference_kg: Floats, owner: Ints, wanted: Bools | bool = True
) -> tuple[Floats, Floats, Ints]:
    keep = wanted & (reference_kg > 0) & np.isfinite(weighed_kg)
    return weighed_kg[keep], reference_kg[keep], owner[keep]
