"""Evaluates a CasADi function on many columns at once: ensemble members, sigma points, hypotheses.

CasADi has already reduced the equations to a list of scalar instructions. One Numba kernel runs any
such list on blocks of columns, so nothing is compiled for a road, and the kernel is cached on disk.
"""

import casadi
import numpy as np
from casadi import (
    OP_ADD,
    OP_CONST,
    OP_CONSTPOW,
    OP_COS,
    OP_DIV,
    OP_FMAX,
    OP_FMIN,
    OP_INPUT,
    OP_INV,
    OP_LE,
    OP_LOG,
    OP_MUL,
    OP_NEG,
    OP_OUTPUT,
    OP_POW,
    OP_SIN,
    OP_SQ,
    OP_SQRT,
    OP_SUB,
    OP_TWICE,
)

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import Floats, Ints

_BLOCK = 160
"""Columns in a block: enough to hide the cost of an instruction, and few enough for the cache."""
_SHARED = -1
"""The instruction that reads an entry of the argument that all columns share."""
_KNOWN = {
    *(OP_ADD, OP_SUB, OP_MUL, OP_DIV, OP_FMIN, OP_FMAX, OP_LE, OP_POW, OP_CONSTPOW),
    *(OP_NEG, OP_TWICE, OP_SQ, OP_SQRT, OP_INV, OP_LOG, OP_SIN, OP_COS),
}


class Batched:
    """For the nonzeros of one `result` of an `SX` function, whose first argument has a column for
    each state. A second argument is `shared` by all columns, or else stacked under the first."""

    def __init__(self, function: casadi.Function, result: int = 0, shared: bool = True) -> None:
        first = function.numel_in(0)
        self._shared = (function.nnz_in() - first) * shared
        self._shape = function.nnz_in() - self._shared, function.nnz_out(result)
        # A result goes to a spare slot, since a loop that writes what it reads is not vectorised.
        slots, spare = list(range(function.sz_w())), function.sz_w()
        tape, constants = [], list[float]()
        for k in range(function.n_instructions()):
            operation, read = function.instruction_id(k), function.instruction_input(k)
            written = function.instruction_output(k)
            if operation == OP_OUTPUT:
                if written[0] == result:
                    tape.append((operation, written[1], slots[read[0]], 0))
                continue
            if operation == OP_CONST:
                tape.append((operation, spare, self._shared + len(constants), 0))
                constants.append(function.instruction_constant(k))
            elif operation == OP_INPUT and read[0] and shared:
                tape.append((_SHARED, spare, read[1], 0))
            elif operation == OP_INPUT:
                tape.append((operation, spare, first * read[0] + read[1], 0))
            elif operation in _KNOWN:
                tape.append((operation, spare, slots[read[0]], slots[read[-1]]))
            else:
                raise NotImplementedError(f"CasADi's operation {operation} cannot be batched")
            slots[written[0]], spare = spare, slots[written[0]]
        self._tape, self._slots = np.array(tape, np.int64), len(slots) + 1
        self._scalars = np.concatenate([np.zeros(self._shared), constants])

    def __call__(self, columns: Floats, shared: Floats | None = None) -> Floats:
        if len(columns) != self._shape[0]:
            raise ValueError(f"expected {self._shape[0]} rows, not {len(columns)}")
        if shared is not None:
            self._scalars[: self._shared] = np.ravel(shared)
        result = np.empty((self._shape[1], columns.shape[1]))
        _run(self._tape, self._scalars, self._slots, np.ascontiguousarray(columns, float), result)
        return result


@kernel
def _run(tape: Ints, scalars: Floats, slots: int, given: Floats, result: Floats) -> None:
    work = np.empty((slots, min(_BLOCK, given.shape[1])))
    for first in range(0, given.shape[1], _BLOCK):
        count = min(_BLOCK, given.shape[1] - first)
        for k in range(len(tape)):
            operation, to = tape[k, 0], np.uintp(tape[k, 1])
            a, b = np.uintp(tape[k, 2]), np.uintp(tape[k, 3])
            if operation == OP_MUL:
                for j in range(count):
                    work[to, j] = work[a, j] * work[b, j]
            elif operation == OP_ADD:
                for j in range(count):
                    work[to, j] = work[a, j] + work[b, j]
            elif operation == OP_SUB:
                for j in range(count):
                    work[to, j] = work[a, j] - work[b, j]
            elif operation == OP_DIV:
                for j in range(count):
                    work[to, j] = work[a, j] / work[b, j]
            elif operation == OP_FMIN:
                for j in range(count):
                    work[to, j] = min(work[a, j], work[b, j])
            elif operation == OP_FMAX:
                for j in range(count):
                    work[to, j] = max(work[a, j], work[b, j])
            elif operation == OP_LE:
                for j in range(count):
                    work[to, j] = work[a, j] <= work[b, j]
            elif operation in (OP_CONST, _SHARED):
                value = scalars[a]
                for j in range(count):
                    work[to, j] = value
            elif operation == OP_INPUT:
                for j in range(count):
                    work[to, j] = given[a, np.uintp(first + j)]
            elif operation == OP_OUTPUT:
                for j in range(count):
                    result[to, np.uintp(first + j)] = work[a, j]
            elif operation == OP_SQ:
                for j in range(count):
                    work[to, j] = work[a, j] * work[a, j]
            elif operation == OP_SQRT:
                for j in range(count):
                    work[to, j] = np.sqrt(work[a, j])
            elif operation in (OP_NEG, OP_TWICE):
                value = -1.0 if operation == OP_NEG else 2.0
                for j in range(count):
                    work[to, j] = value * work[a, j]
            elif operation == OP_INV:
                for j in range(count):
                    work[to, j] = 1 / work[a, j]
            elif operation == OP_LOG:
                for j in range(count):
                    work[to, j] = np.log(work[a, j])
            elif operation == OP_SIN:
                for j in range(count):
                    work[to, j] = np.sin(work[a, j])
            elif operation == OP_COS:
                for j in range(count):
                    work[to, j] = np.cos(work[a, j])
            else:
                for j in range(count):
                    work[to, j] = work[a, j] ** work[b, j]
