"""The past of the moving-horizon estimator's hypotheses, in the light of later releases."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from sumo_dp.estimation.estimators.backward_pass import Filtered, Smoothed, Update, backward_pass
from sumo_dp.estimation.estimators.filtering import Belief, within_bounds
from sumo_dp.estimation.estimators.mhe.hypotheses import mixture
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats


@dataclass
class _Step:
    """`correction` is what a window's solution has changed in the first-order one at this step."""

    filtered: Filtered
    weights: Floats
    correction: Floats | float = 0.0


class Past:
    """The newest step, and the `lag` steps before it.

    Each hypothesis is traced back through its ancestors and smoothed to first order. Where a window
    has covered a step, its solution corrects all of them there, as it does the newest states.
    """

    def __init__(self, system: System, lag: int) -> None:
        self._system = system
        self._steps: deque[_Step] = deque(maxlen=lag + 1)
        self._smoothed: list[Smoothed] | None = []
        self._weights, self._steps_since = np.ones(1), 0

    def add(self, filtered: Filtered, weights: Floats) -> None:
        self._smooth()
        self._steps.append(_Step(filtered, weights))
        self._steps_since += 1

    def update(self, states: Floats, covariance: Floats, update: Update, weights: Floats) -> None:
        """The newest step has had a release, after which these are its states and weights."""
        newest = self._steps[-1].filtered
        newest.states, newest.covariance, newest.update = states, covariance, update
        self._smoothed, self._weights, self._steps_since = None, weights, 0

    def correct(self, solution: Floats, hypothesis: int) -> None:
        """Take in one hypothesis's solved states, which end with the newest step."""
        steps = zip(reversed(self._steps), self._smooth(), solution.T[::-1], strict=False)
        for step, smoothed, solved in steps:
            first_order = within_bounds(self._system, smoothed.states([hypothesis]))
            step.correction = solved[:, None] - first_order

    def belief(self, steps_back: int) -> Belief:
        step = self._steps[-1 - steps_back]
        if steps_back < self._steps_since:
            states, weights = step.filtered.states, step.weights
            variances = step.filtered.covariance.diagonal()
        else:
            smoothed = self._smooth()[steps_back - self._steps_since]
            states = within_bounds(self._system, smoothed.states()) + step.correction
            weights, variances = self._weights, smoothed.variances()
        return mixture(self._system, within_bounds(self._system, states), weights, variances)

    def _smooth(self) -> list[Smoothed]:
        if self._smoothed is None:
            self._smoothed = backward_pass([step.filtered for step in self._steps])
        return self._smoothed
