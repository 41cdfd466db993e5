"""Calls a CasADi function on NumPy arrays in place. Its own call converts them entry by entry."""

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from sumo_dp.units import Floats


class Buffered:
    """`arguments` and `results` hold the nonzeros, by name, and are reused at every call."""

    def __init__(self, function: casadi.Function) -> None:
        self._function = function
        self._buffer, self._evaluate = function.buffer()
        self.arguments = {
            name: np.full(function.nnz_in(name), function.default_in(number))
            for number, name in enumerate(function.name_in())
        }
        self.results = {name: np.zeros(function.nnz_out(name)) for name in function.name_out()}
        for arrays, attach in (
            (self.arguments, self._buffer.set_arg),
            (self.results, self._buffer.set_res),
        ):
            for number, array in enumerate(arrays.values()):
                if array.size:
                    attach(number, array.data)

    def __call__(self, *arguments: Floats) -> list[Floats]:
        """Arguments that are left out keep their last values."""
        for array, argument in zip(self.arguments.values(), arguments, strict=False):
            array[:] = argument
        self._evaluate()
        return list(self.results.values())

    def stats(self) -> Mapping[str, Any]:
        return dict(self._buffer.stats())
