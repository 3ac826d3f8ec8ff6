"""The errors of one quantity, each with the conditions that it is plotted against."""

from dataclasses import dataclass
from typing import Self

from ...pipeline.accuracy.quantities import indexed_loads, relative_errors
from ...schemas.accuracy import Quantity
from ...schemas.vehicles import Floats, Ints, Passes


@dataclass(frozen=True)
class Errors:
    """NaN stands for a condition that is not known. `time_us` is None unless every error has a time."""

    ratio: Floats
    reference_kg: Floats
    speed_kmh: Floats
    temperature_c: Floats
    time_us: Ints | None

    @classmethod
    def of(cls, passes: Passes, quantity: Quantity, group_spacing_m: float) -> Self:
        weighed_kg, reference_kg, owner = indexed_loads(passes, group_spacing_m)[quantity]
        conditions = passes.vehicles.speed_kmh, passes.vehicles.temperature_c
        return cls(
            relative_errors(weighed_kg, reference_kg),
            reference_kg,
            conditions[0][owner],
            conditions[1][owner],
            passes.vehicles.time_us[owner],
        )

    @property
    def percent(self) -> Floats:
        return 100 * self.ratio
