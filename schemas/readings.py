"""The readings behind the vehicles."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .vehicles import Ints

# A reading that is part of no axle, or the second of a strip that fired twice.
STRAY = np.dtype([("time_us", "<i8"), ("load_kg", "<f8"), ("strip", "<i8")])


@dataclass(frozen=True)
class Readings:
    """A row for each axle and a column for each strip. A load of 0 is a missing reading.

    `offset_us` counts from the vehicle's time. `used` has, for each axle, a bit for each strip that fusion used.
    """

    load_kg: NDArray[np.float32]
    offset_us: NDArray[np.int32]
    used: Ints

    def take(self, axles: Any) -> Self:
        return type(self)(self.load_kg[axles], self.offset_us[axles], self.used[axles])
