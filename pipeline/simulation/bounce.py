"""The force under an axle that bounces on a rough road: a quarter-car model, solved in the frequency domain."""

import numpy as np

from ...schemas.vehicles import Floats

_WAVES = 96
_CYCLES_PER_M = (0.02, 2.5)
# Drivers do not keep to one wheel path, so this share of the roughness is new for each vehicle.
_UNSHARED = 0.5
_TYRE_CONTACT_M = 0.3


class Road:
    """A profile with the ISO 8608 spectrum, as a sum of waves."""

    def __init__(self, roughness_m3: float, rng: np.random.Generator) -> None:
        edges = np.geomspace(*_CYCLES_PER_M, _WAVES + 1)
        self.cycles_per_m = rng.uniform(edges[:-1], edges[1:])
        density = roughness_m3 * (self.cycles_per_m / 0.1) ** -2
        self.amplitude_m = np.sqrt(2 * density * np.diff(edges)) * np.sinc(self.cycles_per_m * _TYRE_CONTACT_M)
        self.phase = np.exp(2j * np.pi * rng.random(_WAVES))

    def dynamic_ratio(
        self, owner: np.ndarray, speed_ms: Floats, positions_m: Floats, rng: np.random.Generator
    ) -> Floats:
        """The dynamic share of each axle's force at each strip. `owner` is the vehicle of each axle."""
        count = len(speed_ms)
        own_path = rng.standard_normal((count, 2 * _WAVES), np.float32).view(np.complex64)
        profile = self.amplitude_m * (np.sqrt(1 - _UNSHARED) * self.phase + np.sqrt(_UNSHARED / 2) * own_path)
        body_hz = rng.triangular(1.5, 1.8, 3.6, count)[owner] * rng.uniform(0.9, 1.1, len(owner))
        hop_hz, damping = rng.uniform(8.5, 12.5, len(owner)), rng.uniform(0.08, 0.25, len(owner))
        hertz = speed_ms[owner, None] * self.cycles_per_m
        force = _tyre_force(hertz, body_hz[:, None], hop_hz[:, None], damping[:, None]) * profile[owner]
        return (force @ np.exp(2j * np.pi * np.outer(self.cycles_per_m, positions_m))).real


def _tyre_force(hertz: Floats, body_hz: Floats, hop_hz: Floats, damping: Floats) -> np.ndarray:
    """Tyre force over static load, for each metre of road height."""
    # The wheels are 11% of the mass, or more where the body bounces so fast that the truck must be light.
    needed = (body_hz / hop_hz) ** 2 / 0.24
    wheel = np.maximum(0.11, needed / (1 + needed))
    body, total = 1 - wheel, wheel * (2 * np.pi * hop_hz) ** 2
    in_series = body * (2 * np.pi * body_hz) ** 2
    spring = total / 2 - np.sqrt(total**2 / 4 - in_series * total)
    tyre, omega = total - spring, 2 * np.pi * hertz
    suspension = spring + 2j * damping * np.sqrt(spring * body) * omega
    inertia = omega**2 * (wheel + body * suspension / (suspension - body * omega**2))
    return -tyre * inertia / (tyre - inertia) / 9.81
