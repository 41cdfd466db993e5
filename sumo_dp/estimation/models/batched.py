"""Runs a tape on many columns at once: ensemble members, sigma points, hypotheses."""

import numpy as np

from sumo_dp.estimation.models.passes import LANES, Code, copy_lanes, evaluate, lanes, tape_kernel
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats, Ints


class Batched:
    """The first argument has a column for each state. A second is shared by all columns."""

    def __init__(self, tape: Tape) -> None:
        self._runs, (self._code, self._results, slots) = tape.runs, tape.packed
        self._rows, self._size = tape.function.nnz_in(0), tape.size
        self._work = lanes(slots)
        self._work[tape.size :][: len(tape.constants)] = tape.constants[:, None]

    def __call__(self, columns: Floats, shared: Floats | None = None) -> Floats:
        if len(columns) != self._rows:
            raise ValueError(f"expected {self._rows} rows, not {len(columns)}")
        if shared is not None:
            self._work[self._rows : self._size] = shared.reshape(-1, 1)
        columns = np.ascontiguousarray(columns, float)
        return _run(self._runs, self._code, self._results, self._work, columns)


@tape_kernel
def _run(runs: Ints, code: Code, results: Code, work: Floats, given: Floats) -> Floats:
    """The last block overlaps the one before it, if that fills its lanes."""
    count = given.shape[1]
    found = np.empty((len(results), count))
    if count < LANES:
        for row, lane in np.ndindex(given.shape):
            work[row, lane] = given[row, lane]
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
