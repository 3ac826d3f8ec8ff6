"""Compiles the few loops that run once for each event."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Machine code, cached on disk. Such a function allocates nothing: its caller hands it every array.

    That lets us switch off reference counting, which would otherwise cost more than the arithmetic.
    """
    options = {"error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so every start compiles anew.
        return cast(Function, numba.njit(**options)(function))
