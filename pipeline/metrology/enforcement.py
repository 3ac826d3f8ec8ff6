"""What a lane's margin costs: the overloads that it lets through."""

from dataclasses import replace

import msgspec
import numpy as np

from ...schemas.accuracy import Quantity
from ...schemas.criteria import Criteria
from ...schemas.vehicles import Floats, Passes
from ..accuracy.quantities import errors_by_quantity
from ..accuracy.summary import spread_of
from ..accuracy.tolerance import extended_interval
from .skew import running_floor
from .verdicts import LIMITED, VERDICTS, load_ratios, running_uppers, verdicts

# Overloads, as a share of the limit, for which the effect of a margin is shown. At 0 the truck is legal.
OVERLOADS = (0.0, 0.02, 0.05, 0.1, 0.2)


class Margin(msgspec.Struct, frozen=True):
    """A load is called overloaded above limit × (1 + `margin`); without a margin none is.

    `let_through` is keyed by each of `OVERLOADS` as text: the share of the observed errors with which such a load
    would not be called overloaded. `overloads` counts the matched vehicles that were over this limit on the static
    scale, and `missed` those of them that this margin lets through.
    """

    margin: float | None
    let_through: dict[str, float | None]
    overloads: int | None = None
    missed: int | None = None


class LoadVerdict(msgspec.Struct, frozen=True):
    """`proven_kg` is what the load weighs at least."""

    verdict: str
    weighed_kg: float
    limit_kg: float
    margin: float | None
    proven_kg: float | None


def margin_of(errors: Floats, min_matches: int) -> Margin:
    """From the errors of one quantity alone."""
    spread = spread_of(errors) if len(errors) >= min_matches else None
    return _margin(
        errors, max(extended_interval(spread).upper or 0.0, float(running_floor(errors)[-1])) if spread else None
    )


def lane_margins(passes: Passes, criteria: Criteria, min_matches: int) -> dict[Quantity, Margin]:
    """The margins in force after a lane's valid passes since its calibration."""
    errors = errors_by_quantity(passes, criteria.group_spacing_m)
    uppers = running_uppers(passes, criteria.group_spacing_m, min_matches)[-1] if len(passes) else np.full(3, np.nan)
    static = replace(passes.vehicles, gross_kg=passes.reference_kg, axle_kg=passes.reference_axle_kg)
    over = load_ratios(static, criteria) > 1
    caught = load_ratios(passes.vehicles, criteria) / (1 + np.maximum(uppers, 0)) > 1
    return {
        quantity: msgspec.structs.replace(
            _margin(errors[quantity], None if np.isnan(uppers[column]) else float(uppers[column])),
            overloads=int(over[:, column].sum()),
            missed=int((over & ~caught)[:, column].sum()),
        )
        for column, quantity in enumerate(LIMITED)
    }


def _margin(errors: Floats, upper: float | None) -> Margin:
    if upper is None:
        return Margin(None, dict.fromkeys(map(str, OVERLOADS)))
    margin = max(upper, 0.0)
    return Margin(margin, {str(over): float(((1 + over) * (1 + errors) <= 1 + margin).mean()) for over in OVERLOADS})


def judge_load(weighed_kg: float, limit_kg: float, margin: float | None, barred: bool = False) -> LoadVerdict:
    """One load by the rule of `verdicts`."""
    upper = np.array([[np.nan if margin is None else margin]])
    codes, _ = verdicts(np.array([[weighed_kg / limit_kg]]), upper, np.array([barred]), np.array([False]))
    used = None if margin is None else max(margin, 0.0)
    proven = None if used is None or barred else weighed_kg / (1 + used)
    return LoadVerdict(VERDICTS[codes[0]], weighed_kg, limit_kg, used, proven)
