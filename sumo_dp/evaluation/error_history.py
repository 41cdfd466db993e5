"""Squared errors over time, and intervals on the difference of two RMSEs from a single run."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sumo_dp.units import TIME_TOLERANCE, Floats

LEVEL = 0.95
_BIN_S = 10.0
_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 10
"""Few long blocks keep neighbouring ones nearly independent, and Student's t pays for how few."""


class Difference(NamedTuple):
    """One RMSE less another. The limits are NaN if the run is too short for an interval."""

    value: float
    low: float
    high: float


class ErrorHistory:
    """Each name's sum of squared errors and their number, in bins of time."""

    def __init__(self) -> None:
        self._bins: dict[str, dict[int, Floats]] = defaultdict(dict)

    def add(self, time: float, name: str, errors: Floats) -> None:
        """Errors that are NaN are left out."""
        if len(errors := errors[np.isfinite(errors)]):
            bins, number = self._bins[name], math.ceil(time / _BIN_S - TIME_TOLERANCE)
            bins[number] = bins.get(number, 0.0) + np.array([errors @ errors, len(errors)])

    def rmse(self, name: str) -> float:
        squares, count = sum(self._bins[name].values(), np.zeros(2))
        return math.sqrt(squares / count) if count else math.nan

    def blocks(self, shortest: float) -> int:
        """Into how many blocks of at least `shortest` seconds the run is cut. 0: too few fit."""
        numbers = {number for bins in self._bins.values() for number in bins}
        span = (max(numbers) - min(numbers) + 1) * _BIN_S if numbers else 0.0
        count = min(int(span / shortest), len(numbers), _MOST_BLOCKS)
        return count if count >= _FEWEST_BLOCKS else 0

    def difference(self, name: str, other: str, shortest: float) -> Difference:
        """With Student's interval from the delete-a-block jackknife (Künsch, 1989).

        Both lose the same block of time, so what is hard for both cancels.
        """
        value, count = self.rmse(name) - self.rmse(other), self.blocks(shortest)
        shared = sorted(self._bins[name].keys() & self._bins[other].keys())
        if not count or len(shared) < count:
            return Difference(value, math.nan, math.nan)

        def without_each_block(of: str) -> Floats:
            rows = np.array([self._bins[of][number] for number in shared])
            sums = np.array([block.sum(axis=0) for block in np.array_split(rows, count)])
            squares, errors = (sums.sum(axis=0) - sums).T
            return np.sqrt(squares.clip(0) / errors)

        replicates = without_each_block(name) - without_each_block(other)
        half = float(stdtrit(count - 1, (1 + LEVEL) / 2) * replicates.std() * math.sqrt(count - 1))
        return Difference(value, value - half, value + half)
