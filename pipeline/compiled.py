"""Compiles the few loops that run once for each event.

These functions allocate nothing: the caller hands them every array. That lets us switch off reference counting, which
would otherwise cost more than the arithmetic. The cache on disk notices a change only in the entry's own file, so
`make` clears it whenever a file of the pipeline has changed.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numba.extending
import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def typed(number: int) -> int:
    """A constant for compiled code to pass on. A plain one would have the function that takes it compiled once more."""
    return cast(int, np.int64(number))


def compiled_entry(function: Function) -> Function:
    """For a function that Python calls."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so every start compiles anew.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """For a function that compiled code calls. Called from Python, it runs as Python."""
    return cast(Function, numba.extending.register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same, for one that is called so often that handing it its arrays would cost more than its work."""
    return cast(
        Function, numba.extending.register_jitable(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )
