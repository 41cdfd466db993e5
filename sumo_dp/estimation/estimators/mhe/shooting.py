"""Simulates a window from its first state and its noise, and sets that against the releases."""

from collections.abc import Iterable, Sequence

import numpy as np

from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.estimation.estimators.mhe.window import Stage
from sumo_dp.estimation.estimators.products import sparse_rows
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.units import Floats, Ints


class Shooting:
    """The releases' part of the cost, as a function of the first state and of `noise`, which has a
    row for each step and is the caller's to fill.

    `step` takes a state, its noise, its jump and the inputs.
    """

    def __init__(self, step: Tape, observables: Tape, stages: Sequence[Stage]) -> None:
        self._step, self._observables, size = step, observables, observables.size
        self._given = np.zeros((sum(len(stage.inputs) for stage in stages), step.size))
        self.noise, first, measured = self._given[:, size : 2 * size], 0, dict[int, Measurement]()
        for stage in stages:
            measured |= {first + step: each for step, each in stage.measurements.items()}
            self._given[first, 2 * size : 3 * size] = stage.jump
            self._given[first : (first := first + len(stage.inputs)), 3 * size :] = stage.inputs
        self._steps = np.array(list(measured), int)
        parts = [sparse_rows(measurement.weights) for measurement in measured.values()]
        sd = np.sqrt(_joined(measurement.variances for measurement in measured.values()))
        self._released = _joined(measurement.values for measurement in measured.values()) / sd
        # The whitened weights of all releases, as the entries of one sparse matrix.
        counts = _joined(part.indptr[1:] - part.indptr[:-1] for part in parts).astype(int)
        self._rows = np.arange(len(counts)).repeat(counts)
        self._columns = _joined(p.indices + n * p.shape[1] for n, p in enumerate(parts)).astype(int)
        self._weights = _joined(part.data for part in parts) / sd[self._rows]

    def cost(self, first: Floats) -> float:
        """It leaves a row in `states` for the end of each step."""
        self._given[0, : len(first)] = first
        self.states = self._step(self._given, chained=True)
        read = self._observables(self.states[self._steps]).take(self._columns)
        self._misses = _sums(self._rows, self._weights * read, len(self._released)) - self._released
        return float(self._misses @ self._misses) / 2

    def gradient(self) -> tuple[Floats, Floats]:
        """Of the last cost, by one backward sweep: a row by the first state, and by `noise`."""
        size, shape = self._observables.size, (len(self._steps), len(self._observables.results))
        pulls = _sums(self._columns, self._weights * self._misses[self._rows], shape[0] * shape[1])
        by_state, observed = np.zeros_like(self.states), self.states[self._steps]
        by_state[self._steps] = self._observables.pulled_back(observed, pulls.reshape(shape))
        adjoints = self._step.pulled_back(self._given, by_state, chained=True)
        return adjoints[:1, :size], adjoints[:, size : 2 * size]


def _joined(parts: Iterable[Floats]) -> Floats:
    return np.concatenate([[], *parts])


def _sums(places: Ints, terms: Floats, count: int) -> Floats:
    return np.bincount(places, terms, count).astype(float, copy=False)
