"""A CasADi function's value, with its sparse Jacobian by the first argument."""

from typing import Protocol

import casadi
import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.estimation.models.passes import LANES, Code, push_forward, tape_kernel, workspace
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats, Ints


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
        self._tape, (self._packed, results, self._slots) = tape, tape.packed
        self._colours, self._places = (
            colours,
            np.array([np.repeat(results, np.diff(starts)), colours[columns]], int),
        )

    def __call__(self, *arguments: Floats) -> tuple[Floats, csr_array]:
        tape = self._tape
        values = tape.values(np.concatenate(arguments, dtype=float).reshape(tape.size))
        seeds = self._colours, tape.size + len(tape.constants)
        entries = _entries(
            tape.runs, tape.code, values, self._packed, *seeds, self._places, workspace(self._slots)
        )
        return values.take(tape.results), _filled(self._pattern, entries)


@tape_kernel
def _entries(
    runs: Ints,
    code: Code,
    values: Floats,
    packed: Code,
    colours: Ints,
    given: int,
    places: Ints,
    tangents: Floats,
) -> Floats:
    """`given` counts the arguments and constants. `places` has each entry's slot and colour."""
    entries = np.empty(places.shape[1])
    for first in range(0, colours.max() + 1, LANES):
        for slot in range(given):
            seeded = colours[slot] - first if slot < len(colours) else -1
            for lane in range(LANES):
                tangents[slot, lane] = lane == seeded
        push_forward(runs, code, values, packed, tangents)
        for entry in range(len(entries)):
            if first <= places[1, entry] < first + LANES:
                entries[entry] = tangents[
                    np.uintp(places[0, entry]), np.uintp(places[1, entry] - first)
                ]
    return entries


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
    matrix = object.__new__(csr_array)
    vars(matrix).update(vars(pattern), data=entries)
    return matrix
