"""What a lane has learned of its strips, for people."""

from math import sqrt

import numpy as np

from ...schemas.results import StripState
from ...schemas.state import FusionState
from .model import DRIFTING, HEALTH, STRIP


def strip_states(state: FusionState) -> list[StripState]:
    """A drifting strip's gain is frozen, so the gain that it shows now is given instead."""
    strips = np.frombuffer(state.strips, STRIP)
    gains = strips["gain"] * (1 + strips["recent_offset"] * (strips["health"] == DRIFTING))
    columns = (column.tolist() for column in (strips["health"], strips["rounds"], gains, strips["noise"]))
    return [
        StripState(sensor, HEALTH[health], gain if rounds else None, sqrt(noise) if rounds else None)
        for sensor, (health, rounds, gain, noise) in enumerate(zip(*columns, strict=True), 1)
    ]
