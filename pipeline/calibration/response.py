"""Applies calibrations to raw loads, and takes them off again for the next fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...schemas.calibration import Calibration, Term
from ...schemas.vehicles import Bools, Flag, Floats, Ints, Vehicles

NONE = Calibration()
AXLE_TERMS: dict[Term, int] = {"first_axle": 0, "second_axle": 1}
POWERS: dict[Term, int] = {"temperature": 1, "temperature2": 2, "temperature3": 3, "speed": 1, "speed2": 2}


def versions_at(time_us: Ints, calibrations: Sequence[Calibration]) -> Ints:
    """The newest version that began before each time; 0 for none."""
    versions = np.zeros(len(time_us), np.int64)
    for calibration in calibrations:
        versions[time_us > calibration.from_us] = calibration.version
    return versions


def calibrated(raw: Vehicles, calibrations: Sequence[Calibration]) -> Vehicles:
    """Weighs each vehicle with the version that it names. An uncertainty that is not known counts as 0."""
    return _convert(raw, calibrations, forward=True)


def uncalibrated(vehicles: Vehicles, calibrations: Sequence[Calibration]) -> Vehicles:
    return _convert(vehicles, calibrations, forward=False)


def term_values(term: Term, vehicles: Vehicles, calibration: Calibration) -> Floats:
    """Beyond its range a term stays at its last value, since a polynomial is soon absurd there."""
    if term.startswith("temperature"):
        values, centre, known = vehicles.temperature_c, calibration.centre_c, calibration.temperature_range_c
    else:
        values, centre, known = vehicles.speed_kmh, calibration.centre_kmh, calibration.speed_range_kmh
    return np.nan_to_num((values.clip(*known) if known else values) - centre) ** POWERS[term]


def axle_places(vehicles: Vehicles) -> Ints:
    return np.arange(len(vehicles.axle_kg)) - np.repeat(vehicles.first_axle, vehicles.axles)


def _convert(vehicles: Vehicles, calibrations: Sequence[Calibration], forward: bool) -> Vehicles:
    versions = np.unique(vehicles.calibration).tolist() if calibrations else [0]
    if len(versions) > 1:
        rows = [np.flatnonzero(vehicles.calibration == version) for version in versions]
        parts = [_convert(vehicles.take(some), calibrations, forward) for some in rows]
        return Vehicles.concatenate(parts).take(np.argsort(np.concatenate(rows)))
    calibration = calibrations[versions[0] - 1] if versions and versions[0] else NONE
    axle_kg, gross_kg, flags = vehicles.axle_kg, vehicles.gross_kg, vehicles.flags
    if calibration is not NONE:
        axle_kg = axle_kg * _factors(vehicles, calibration) ** (1 if forward else -1)
        owner = np.repeat(np.arange(len(vehicles)), vehicles.axles)
        gross_kg = gross_kg * np.bincount(owner, axle_kg) / np.bincount(owner, vehicles.axle_kg)
        outside = int(Flag.OUTSIDE_CALIBRATION)
        flags = flags | outside * _outside(vehicles, calibration) if forward else flags & ~outside

    def spread(u_kg: Floats, kg: Floats, factor: float, floor: float) -> Floats:
        if not forward:
            return np.sqrt(np.maximum((u_kg / kg) ** 2 - floor**2, 0)) / factor
        return np.hypot(factor * (u_kg / kg if calibration is NONE else np.nan_to_num(u_kg / kg)), floor)

    gross, axle = calibration.gross_spread, calibration.axle_spread
    return replace(
        vehicles,
        axle_kg=axle_kg,
        gross_kg=gross_kg,
        flags=flags,
        gross_u_kg=gross_kg * spread(vehicles.gross_u_kg, vehicles.gross_kg, gross.factor, gross.floor),
        axle_u_kg=axle_kg * spread(vehicles.axle_u_kg, vehicles.axle_kg, axle.factor, axle.floor),
    )


def _factors(vehicles: Vehicles, calibration: Calibration) -> Floats:
    exponent = np.zeros(len(vehicles.axle_kg))
    for term, coefficient in calibration.terms.items():
        if term in AXLE_TERMS:
            exponent += coefficient.value * (axle_places(vehicles) == AXLE_TERMS[term])
        else:
            exponent += coefficient.value * np.repeat(term_values(term, vehicles, calibration), vehicles.axles)
    return calibration.scale.value * np.exp(-exponent)


def _outside(vehicles: Vehicles, calibration: Calibration) -> Bools:
    """A condition that is not known is outside only if the calibration needs it."""
    outside = np.zeros(len(vehicles), bool)
    for values, known, term in (
        (vehicles.temperature_c, calibration.temperature_range_c, "temperature"),
        (vehicles.speed_kmh, calibration.speed_range_kmh, "speed"),
    ):
        if known:
            outside |= (values < known[0]) | (values > known[1]) | (np.isnan(values) & (term in calibration.terms))
    return outside
