"""Compiles the few loops for which NumPy's overhead would be most of the time."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiled by Numba at its first call, and cached on disk."""
    try:
        return numba.njit(function, error_model="numpy", cache=True)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, error_model="numpy")
