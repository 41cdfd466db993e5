"""Simulates a window from its first state and its noise, and sets that against the releases."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.estimation.estimators.products import sparse_rows
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats, Ints


class Shooting:
    """The releases' part of the cost, as a function of the drivers: the first state, followed by
    each step's noise. Its gradient is one backward sweep over the values of the last simulation.

    `step` takes a state, its noise, its jump and the inputs.
    """

    def __init__(self, step: Tape, observables: Tape) -> None:
        self._step, self._observables, self._size = step, observables, observables.size

    def load(
        self,
        jumps: Mapping[int, Floats],
        inputs: Sequence[Floats],
        measured: Mapping[int, Measurement],
    ) -> None:
        """All are by step."""
        size, self._given = self._size, np.zeros((len(inputs), self._step.size))
        self._given[list(jumps), 2 * size : 3 * size] = list(jumps.values())
        self._given[:, 3 * size :] = inputs
        self._drivers, self._steps = np.empty(0), np.array(list(measured), int)
        parts = [sparse_rows(measurement.weights) for measurement in measured.values()]
        sd = np.sqrt(_joined(measurement.variances for measurement in measured.values()))
        self._released = _joined(measurement.values for measurement in measured.values()) / sd
        # The whitened weights of all releases, as the entries of one sparse matrix.
        counts = _joined(part.indptr[1:] - part.indptr[:-1] for part in parts).astype(int)
        self._rows = np.arange(len(counts)).repeat(counts)
        self._columns = _joined(p.indices + n * p.shape[1] for n, p in enumerate(parts)).astype(int)
        self._weights = _joined(part.data for part in parts) / sd[self._rows]

    def cost(self, drivers: Floats) -> float:
        self._simulate(drivers)
        return float(self._misses @ self._misses) / 2

    def gradient(self, drivers: Floats) -> Floats:
        self._simulate(drivers)
        size, shape = self._size, (len(self._steps), len(self._observables.results))
        pulls = _sums(self._columns, self._weights * self._misses[self._rows], shape[0] * shape[1])
        by_state = np.zeros((len(self._given), size))
        by_state[self._steps] = self._observables.pulled_back(self._observed, pulls.reshape(shape))
        adjoints = self._step.pulled_back(self._values, by_state, chained=True)
        return np.concatenate([adjoints[0, :size], adjoints[:, size : 2 * size].ravel()])

    def states(self) -> Floats:
        """Of the last simulation, with a column for the end of each step."""
        return self._states.T

    def _simulate(self, drivers: Floats) -> None:
        if np.array_equal(drivers, self._drivers):
            return
        size, self._drivers = self._size, drivers.copy()
        self._given[0, :size] = drivers[:size]
        self._given[:, size : 2 * size] = drivers[size:].reshape(-1, size)
        self._values = self._step.values(self._given, chained=True)
        self._states = self._values.take(self._step.results, axis=1)
        self._observed = self._observables.values(self._states[self._steps])
        read = self._observed.take(self._observables.results, axis=1).take(self._columns)
        self._misses = _sums(self._rows, self._weights * read, len(self._released)) - self._released


def _joined(parts: Iterable[Floats]) -> Floats:
    return np.concatenate([[], *parts])


def _sums(places: Ints, terms: Floats, count: int) -> Floats:
    return np.bincount(places, terms, count).astype(float, copy=False)
