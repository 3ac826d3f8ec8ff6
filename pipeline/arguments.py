"""Checks what callers of the Python API hand over, and brings it into the forms that the mathematics takes."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import msgspec
import numpy as np
import pandas as pd

from ..schemas.accuracy import QUANTITIES, Quantity
from ..schemas.criteria import DEFAULT_CRITERIA, Criteria
from ..schemas.inputs import MAX_AXLES
from ..schemas.problems import WimwatchError
from ..schemas.vehicles import Floats, Vehicles
from .accuracy.pairs import errors_of, rows_of
from .accuracy.quantities import relative_errors

T = TypeVar("T")

# No station weighs ten times too heavy as a rule: such "errors" are weights.
_MAX_MEDIAN_ERROR = 10.0


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise WimwatchError(f'{name} "{value}" is not known: use one of {", ".join(choices)}')


def check_between(low: float, high: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not low < value < high:
            raise WimwatchError(f"{name} is {value}: it must be above {low:g} and below {high:g}")


def check_limits(lower: float | None, upper: float | None) -> None:
    check_between(-np.inf, np.inf, lower=lower, upper=upper)
    if lower is None and upper is None:
        raise WimwatchError("there is no limit: give lower, upper or both")
    if lower is not None and upper is not None and lower >= upper:
        raise WimwatchError("the lower limit must be below the upper one")


def as_floats(values: Any, name: str, above: float = -np.inf) -> Floats:
    try:
        if any(isinstance(value, str) for value in np.asarray(values, object).flat):
            raise TypeError  # "12.500" can be twelve tonnes and a half.
        found = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise WimwatchError(f"{name} must hold numbers only") from None
    if found.ndim != 1:
        raise WimwatchError(f"{name} must be a flat list of numbers")
    if len(bad := np.flatnonzero(~(np.isfinite(found) & (found > above)))):
        wanted = f"a number above {above:g}" if np.isfinite(above) else "a finite number"
        raise WimwatchError(f"{name}, position {bad[0]}: {found[bad[0]]} is not {wanted}. Mend or drop it.")
    return found


def as_struct(given: Any, kind: type[T], name: str) -> T:
    def plain(value: Any) -> Any:
        if not hasattr(value, "tolist"):
            raise WimwatchError(f"{name}: {type(value).__name__} is not a number, a text or a list")
        return value.tolist()

    try:
        return msgspec.convert(msgspec.to_builtins(given, enc_hook=plain), kind)
    except msgspec.ValidationError as error:
        raise WimwatchError(f"{name}: {str(error).replace('`$.', '`')}") from None


def as_criteria(given: Mapping[str, Any] | Criteria | None) -> Criteria:
    return DEFAULT_CRITERIA if given is None else as_struct(given, Criteria, "criteria")


def column(frame: pd.DataFrame, name: str) -> Any:
    if name not in frame:
        raise WimwatchError(f'there is no column "{name}". The columns are: {", ".join(map(str, frame.columns))}')
    return frame[name]


def as_pairs(frame: pd.DataFrame, quantity: Quantity) -> pd.DataFrame:
    """The rows of one quantity. A table that names no quantities is all of the one that is asked for."""
    check_choice("quantity", quantity, QUANTITIES)
    for name in ("wim_kg", "reference_kg"):
        as_floats(column(frame, name), name, above=0)
    if "quantity" not in frame:
        return frame
    named = frame["quantity"].astype(object).fillna("gross").replace("", "gross")
    for name in named.unique():
        check_choice("quantity", name, QUANTITIES)
    return rows_of(frame.assign(quantity=named), quantity)


def as_errors(data: Any, reference_kg: Any, quantity: Quantity) -> Floats:
    check_choice("quantity", quantity, QUANTITIES)
    if isinstance(data, pd.DataFrame) and reference_kg is None:
        return errors_of(as_pairs(data, quantity))
    if reference_kg is None:
        errors = as_floats(data, "errors", above=-1)
        if len(errors) and np.median(errors) > _MAX_MEDIAN_ERROR:
            raise WimwatchError("these look like weights, not errors. Give reference_kg with them.")
        return errors
    weighed, reference = as_floats(data, "wim_kg", above=0), as_floats(reference_kg, "reference_kg", above=0)
    if len(weighed) != len(reference):
        raise WimwatchError(f"wim_kg has {len(weighed)} values and reference_kg {len(reference)}: they must pair up")
    return relative_errors(weighed, reference)


def as_vehicles(frame: pd.DataFrame) -> Vehicles:
    """From the columns of the `vehicles` export. Only loads, spacings and whether there are flags are kept."""
    column(frame, "axle1_kg")
    loads = _grid(frame, [f"axle{axle}_kg" for axle in range(1, MAX_AXLES + 1)])
    spacings = np.insert(_grid(frame, [f"spacing{axle}_m" for axle in range(1, MAX_AXLES)]), 0, np.nan, axis=1)
    present = loads > 0
    if len(bad := np.flatnonzero(~present[:, 0] | (present[:, 1:] > present[:, :-1]).any(axis=1))):
        raise WimwatchError(f"vehicles, position {bad[0]}: an axle's load is missing or not above 0. Mend or drop it.")
    gross = as_floats(frame["gross_kg"], "gross_kg", above=0) if "gross_kg" in frame else loads.sum(1, where=present)
    flags = frame["flags"].astype(object).fillna("").astype(bool) if "flags" in frame else np.zeros(len(frame))
    zeros, unknown = np.zeros(len(frame), np.int64), np.full(len(frame), np.nan)
    return Vehicles(
        time_us=zeros,
        serial=zeros,
        axles=present.sum(axis=1),
        speed_kmh=unknown,
        temperature_c=unknown,
        gross_kg=gross,
        gross_u_kg=unknown,
        flags=np.asarray(flags, np.int64),
        calibration=zeros,
        plate=np.full(len(frame), None),
        axle_kg=loads[present],
        axle_u_kg=np.full(present.sum(), np.nan),
        spacing_m=np.where(spacings > 0, spacings, np.nan)[present],
    )


def _grid(frame: pd.DataFrame, names: list[str]) -> Floats:
    try:
        return frame.reindex(columns=names).to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise WimwatchError(f"{names[0]}, {names[1]}... must hold numbers only") from None
