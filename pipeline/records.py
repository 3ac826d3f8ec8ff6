"""Vehicle records skip assembly and fusion, and get the rest."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..schemas.calibration import Calibration
from ..schemas.config import Station
from ..schemas.vehicles import Flag, Ints, Vehicles
from .assembly.arrivals import column
from .calibration.response import axle_places, calibrated, versions_at
from .lane import rounded, speed_flags

# Serials of records have this bit set, and so never meet the small ones of assembled vehicles.
_RECORD_BIT = 1 << 47


def vehicles_of(records: pa.Table) -> Vehicles:
    """The records as they came. Two have the same time and serial only if they are the same in every field."""
    loads, gaps = records["axles_kg"].combine_chunks(), records["spacings_m"].combine_chunks()
    axles, axle_kg = np.array(loads.value_lengths(), np.int64), np.array(loads.flatten())
    flags, zero = records["flags"].to_pylist(), np.zeros(len(records), np.int64)
    codes = {text: _flag_bits(text) for text in set(flags)}
    vehicles = Vehicles(
        time_us=column(records, "time"),
        serial=zero,
        axles=axles,
        speed_kmh=column(records, "speed_kmh", np.nan),
        temperature_c=column(records, "temperature_c", np.nan),
        gross_kg=column(records, "gross_kg"),
        gross_u_kg=column(records, "gross_u_kg", np.nan),
        flags=np.array([codes[text] for text in flags], np.int64),
        calibration=zero,
        plate=np.array(records["plate"].to_pylist(), object),
        axle_kg=axle_kg,
        axle_u_kg=np.full(len(axle_kg), np.nan),
        spacing_m=np.full(len(axle_kg), np.nan),
    )
    spaced = np.repeat(np.array(gaps.value_lengths()) > 0, axles)
    vehicles.spacing_m[spaced & (axle_places(vehicles) > 0)] = np.array(gaps.flatten())
    texts = zip(vehicles.plate.tolist(), flags, records["remainder"].to_pylist(), strict=True)
    return replace(vehicles, serial=_serials(vehicles, [repr(text).encode() for text in texts]))


def weigh_records(records: Vehicles, station: Station, calibrations: Sequence[Calibration]) -> Vehicles:
    """Without a calibration the loads and their uncertainties stay as they are, to the bit."""
    flags = records.flags | speed_flags(records.speed_kmh, station) | int(Flag.AXLE_COUNT) * (records.axles < 2)
    records = replace(records, flags=flags, calibration=versions_at(records.time_us, calibrations))
    before, after = (records.take(np.flatnonzero(some)) for some in (records.calibration == 0, records.calibration > 0))
    return Vehicles.concatenate([before, rounded(calibrated(after, calibrations)) if len(after) else after])


def _flag_bits(text: str | None) -> int:
    """A word that is not one of ours is the controller's own objection."""
    bits = 0
    for word in re.findall(r"[^\s,;|]+", text or ""):
        bits |= Flag.__members__.get(word.upper(), Flag.CONTROLLER)
    return int(bits)


def _serials(vehicles: Vehicles, texts: list[bytes]) -> Ints:
    whole = np.c_[vehicles.speed_kmh, vehicles.temperature_c, vehicles.gross_kg, vehicles.gross_u_kg]
    each = np.c_[vehicles.axle_kg, vehicles.spacing_m]
    whole, each = (np.nan_to_num(values, nan=-1e9).astype("<f8").tobytes() for values in (whole, each))
    starts = (16 * vehicles.first_axle).tolist()
    digests = [
        hashlib.blake2b(whole[32 * row : 32 * row + 32] + each[start:end] + text, digest_size=8).digest()
        for row, (start, end, text) in enumerate(zip(starts, [*starts[1:], len(each)], texts, strict=True))
    ]
    return np.frombuffer(b"".join(digests), "<i8") & (_RECORD_BIT - 1) | _RECORD_BIT
