"""Runs a tape on many columns at once: ensemble members, sigma points, hypotheses."""

import numpy as np

from sumo_dp.estimation.models.passes import (
    LANES,
    Code,
    copy_lanes,
    evaluate,
    tape_kernel,
    workspace,
)
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats, Ints


class Batched:
    """The first argument has a column for each state. A second is shared by all columns."""

    def __init__(self, tape: Tape) -> None:
        code, results, self._slots = tape.packed
        self._tape = tape.runs, code, results, tape.constants
        self._rows = tape.function.nnz_in(0)
        self._shared = np.zeros(tape.size - self._rows)

    def __call__(self, columns: Floats, shared: Floats | None = None) -> Floats:
        if len(columns) != self._rows:
            raise ValueError(f"expected {self._rows} rows, not {len(columns)}")
        if shared is not None:
            self._shared[:] = shared.ravel()
        columns = np.ascontiguousarray(columns, float)
        return _run(*self._tape, self._shared, columns, workspace(self._slots))


@tape_kernel
def _run(
    runs: Ints,
    code: Code,
    results: Code,
    constants: Floats,
    shared: Floats,
    given: Floats,
    work: Floats,
) -> Floats:
    """The last block overlaps the one before it, if that fills its lanes."""
    for first, numbers in ((len(given), shared), (len(given) + len(shared), constants)):
        for row in range(len(numbers)):
            for lane in range(LANES):
                work[np.uintp(first + row), lane] = numbers[row]
    count = given.shape[1]
    found = np.empty((len(results), count))
    if 0 < count < LANES:
        for row in range(len(given)):
            for lane in range(LANES):
                work[row, lane] = given[row, min(lane, count - 1)]
        evaluate(runs, code, work)
        for row, lane in np.ndindex(found.shape):
            found[row, lane] = work[results[row], lane]
        return found
    for block in range(0, count, LANES):
        first = min(block, count - LANES)
        for row in range(len(given)):
            copy_lanes(work, row * LANES, given, row * count + first)
        evaluate(runs, code, work)
        for row in range(len(results)):
            copy_lanes(found, row * count + first, work, results[row] * LANES)
    return found
