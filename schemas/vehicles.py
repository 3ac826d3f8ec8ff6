"""Weighed vehicles, as columns."""

import re
from dataclasses import dataclass, fields
from datetime import datetime
from enum import IntFlag
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .times import to_datetime, to_us

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class Flag(IntFlag):
    """Why a weighing is not valid. The numbers are stored: add, never renumber."""

    STOPPED = 1
    REVERSED = 2
    FEW_STRIPS = 4
    AXLE_COUNT = 8
    SPEED = 16
    ACCELERATION = 32
    DISAGREEMENT = 64
    OUTSIDE_CALIBRATION = 128
    CONTROLLER = 256


def flag_names(flags: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(int(flags))]


def vehicle_id(station: str, lane: int, time_us: int, serial: int) -> str:
    """A name that depends only on the vehicle, so that every replay gives the same one."""
    return f"{station}-{lane}-{to_datetime(time_us):%Y%m%dT%H%M%S.%f}Z" + (f"-{serial:x}" if serial else "")


def parse_vehicle_id(name: str) -> tuple[str, int, int, int] | None:
    """The station, lane, time and serial; None if it is no vehicle's name."""
    parts = re.fullmatch(r"(.+)-(\d{1,9})-(\d{8}T\d{6}\.\d{6}Z)(?:-([0-9a-f]{1,12}))?", name, re.DOTALL)
    try:
        return parts and (parts[1], int(parts[2]), to_us(datetime.fromisoformat(parts[3])), int(parts[4] or "0", 16))
    except ValueError:
        return None


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The indices of several ranges, one after the other."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


@dataclass(frozen=True)
class Vehicles:
    """Vehicles of one lane. NaN stands for a value that is not known.

    The last three columns have one entry for each axle, vehicle after vehicle. `spacing_m` is the distance to the
    axle in front, and NaN for a first axle. `serial` tells apart vehicles that share a time. `calibration` is the
    version that weighed the vehicle, and 0 for none.
    """

    time_us: Ints
    serial: Ints
    axles: Ints
    speed_kmh: Floats
    temperature_c: Floats
    gross_kg: Floats
    gross_u_kg: Floats
    flags: Ints
    calibration: Ints
    plate: NDArray[np.object_]
    axle_kg: Floats
    axle_u_kg: Floats
    spacing_m: Floats

    def __len__(self) -> int:
        return len(self.time_us)

    @property
    def first_axle(self) -> Ints:
        """Where each vehicle starts in the axle columns."""
        return np.cumsum(self.axles) - self.axles

    def take(self, rows: Ints) -> Self:
        axles = ranges(self.first_axle[rows], self.axles[rows])
        return type(self)(*(getattr(self, name)[axles if name in _PER_AXLE else rows] for name in _COLUMNS))

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        filled = [part for part in parts if len(part)]
        if len(filled) < 2:
            return filled[0] if filled else cls.empty()
        return cls(*(np.concatenate([getattr(part, name) for part in filled]) for name in _COLUMNS))

    @classmethod
    def empty(cls) -> Self:
        whole, real = np.empty(0, np.int64), np.empty(0)
        return cls(whole, whole, whole, real, real, real, real, whole, whole, np.empty(0, object), real, real, real)


_COLUMNS = [column.name for column in fields(Vehicles)]
_PER_AXLE = {"axle_kg", "axle_u_kg", "spacing_m"}


@dataclass(frozen=True)
class Passes:
    """The matched vehicles of one lane in time order, flagged ones included, each beside its static weighing.

    `reference_axle_kg` lines up with `vehicles.axle_kg`. It is NaN where the reference has no axle loads, or has
    another number of axles. `reference_u_kg` is NaN where the scale states no uncertainty.
    """

    vehicles: Vehicles
    reference_id: NDArray[np.object_]
    reference_kg: Floats
    reference_u_kg: Floats
    reference_axle_kg: Floats

    def __len__(self) -> int:
        return len(self.vehicles)

    @property
    def error(self) -> Floats:
        return (self.vehicles.gross_kg - self.reference_kg) / self.reference_kg

    def where(self, keep: Bools) -> Self:
        return type(self)(
            self.vehicles.take(np.flatnonzero(keep)),
            self.reference_id[keep],
            self.reference_kg[keep],
            self.reference_u_kg[keep],
            self.reference_axle_kg[np.repeat(keep, self.vehicles.axles)],
        )

    def valid(self) -> Self:
        return self.where(self.vehicles.flags == 0)
