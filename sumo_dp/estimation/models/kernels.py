"""Compiles the few loops for which NumPy's overhead would be most of the time."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiled by Numba at its first call, and cached on disk."""
    return _compiled(function)


def summing_kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A kernel that may reorder its sums, as BLAS does, so that they are vectorised."""
    return _compiled(function, fastmath={"reassoc"})


def _compiled(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    try:
        return numba.njit(function, error_model="numpy", cache=True, **options)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, error_model="numpy", **options)


@kernel
def start_numba() -> None:
    """The first call of any kernel in a process takes a few tenths of a second."""
