"""A CasADi function's value, with its sparse Jacobian by the first argument."""

from copy import copy
from typing import Protocol

import casadi
import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.estimation.models.passes import LANES, lanes, push_forward
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats


class Jacobian(Protocol):
    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        """The value and the Jacobian."""


class TapedJacobian:
    """Forward differentiation, in one direction for each colour: columns that share no row.

    CasADi finds the colours.
    """

    def __init__(self, tape: Tape) -> None:
        pattern = tape.function.jac_sparsity(0, 0)
        starts, columns = pattern.get_crs()
        self._pattern = csr_array((np.zeros(len(columns)), columns, starts), pattern.shape)
        coloured, found = pattern.uni_coloring().get_triplet()
        colours = np.zeros(pattern.size2(), int)
        colours[coloured] = found
        block, lane = np.divmod(colours, LANES)
        self._tape, (self._packed, results, slots) = tape, tape.packed
        self._tangents = lanes(block.max() + 1, slots)
        self._tangents[block, np.arange(len(colours)), lane] = 1.0
        entries = block[columns], np.repeat(results, np.diff(starts)), lane[columns]
        self._entries = np.ravel_multi_index(entries, self._tangents.shape)

    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        tape = self._tape
        values = tape.values(np.concatenate(arguments, dtype=float).reshape(tape.size))
        for tangents in self._tangents:
            push_forward(tape.runs, tape.code, values, self._packed, tangents)
        return values.take(tape.results), _filled(self._pattern, self._tangents.take(self._entries))


class CasadiJacobian:
    """For a user's system with an operation that tapes lack. It is slower to make and to call."""

    def __init__(self, function: casadi.Function) -> None:
        result = function(*(arguments := function.sx_in()))
        by_row = casadi.jacobian(result, arguments[0]).T
        self._evaluate = Buffered(casadi.Function("linearised", arguments, [result, by_row]))
        starts, columns = by_row.sparsity().get_ccs()
        self._pattern = csr_array((np.zeros(len(columns)), columns, starts), by_row.shape[::-1])

    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        value, entries = map(np.copy, self._evaluate(*arguments))
        return value, _filled(self._pattern, entries)


def _filled(pattern: csr_array, entries: Floats) -> csr_array:
    """SciPy's constructor would check the pattern again, which takes longer than the rest."""
    matrix = copy(pattern)
    matrix.data = entries
    return matrix
