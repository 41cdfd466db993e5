"""What later releases say about earlier states: the smoother of Bryson, Frazier and Bierman.

It needs no inverse of a state's covariance. The filter may carry several states, as columns that
share one covariance and that descend from one another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.units import Floats, Ints


class Update(NamedTuple):
    """A Kalman update for whitened `innovations`: the states moved by `gain @ innovations`."""

    jacobian: Floats
    gain: Floats
    innovations: Floats


@dataclass
class Filtered:
    """The filter at the end of one step. `parents` are the columns of the step before."""

    states: Floats
    covariance: Floats
    transition: csr_array
    parents: Ints | None = None
    update: Update | None = None


class Smoothed(NamedTuple):
    """With P the step's covariance, its `columns` move by P `adjoint`, and P falls by the square
    of P `root`."""

    step: Filtered
    columns: Ints
    adjoint: Floats
    root: Floats

    def states(self, which: Sequence[int] | slice = slice(None)) -> Floats:
        moved = self.step.covariance @ self.adjoint[:, which]
        return self.step.states[:, self.columns[which]] + moved

    def variances(self) -> Floats:
        explained = self.step.covariance @ self.root
        return np.asarray(self.step.covariance.diagonal() - (explained * explained).sum(axis=1))


def backward_pass(steps: Sequence[Filtered]) -> list[Smoothed]:
    """For each step from the newest back, the ancestors of the newest step's columns."""
    count = steps[-1].states.shape[1]
    found, columns = [], np.arange(count)
    # The adjoint's columns, and then the root's.
    both = np.zeros((len(steps[-1].states), count))
    for step in reversed(steps):
        found.append(Smoothed(step, columns, both[:, :count], both[:, count:]))
        if step.update:
            jacobian, gain, innovations = step.update
            both = np.hstack([both - jacobian.T @ (gain.T @ both), jacobian.T])
            both[:, :count] += jacobian.T @ innovations[:, columns]
            if both.shape[1] > count + 2 * len(both):
                root = np.transpose(np.linalg.qr(both[:, count:].T, "r"))
                both = np.hstack([both[:, :count], root])
        both = step.transition.T @ both
        if step.parents is not None:
            columns = step.parents[columns]
    return found
