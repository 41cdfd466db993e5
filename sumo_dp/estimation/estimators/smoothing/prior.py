"""The prior over each cell's states, adapted to what the road has lately been like."""

import math

import numpy as np
from scipy.special import softmax

from sumo_dp.estimation.estimators.smoothing.kernels import Kernels
from sumo_dp.estimation.estimators.smoothing.states import StateGrid, normalised
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

_ROAD_MEMORY_S = 170.0
"""Long enough to average out the noise, and short enough for a road to fill."""
_LOCAL_ODDS, _LOCAL_MEMORY_S, _LOCAL_REACH_M = 0.8, 80.0, 60.0
"""Of a cell being as it and its neighbours lately were. This keeps a queue's edges sharp."""
_UNEXPECTED, _LEAST_QUEUED = 0.06, 0.03
"""The odds of a state that no condition expects, for each share of the road that is queued."""
_RAMP_QUEUES = 0.25
"""How much rarer queues are on ramps than on the mainline."""


class AdaptivePrior:
    """A mixture of the whole road's likely conditions and of the recent posteriors nearby.

    Releases that are too noisy to say anything of one cell still tell, all together, whether the
    road is quiet. `probabilities` has a row for each cell and a column for each state.
    """

    def __init__(self, corridor: Corridor, grid: StateGrid, kernels: Kernels) -> None:
        self._grid, self._nearby = grid, kernels(_LOCAL_REACH_M)
        self._share = (_LOCAL_ODDS / self._nearby.sum(axis=1))[:, None]
        self._log_likelihood = np.zeros(len(grid.condition_odds))
        self._recent, self._odds = np.zeros((2, *grid.density.shape), np.float32)
        self._odds += 1
        self._odds[corridor.mainline_count :, : grid.queued] = _RAMP_QUEUES
        self.weigh(0.0, self._log_likelihood)

    def weigh(self, elapsed: float, log_likelihood: Floats) -> None:
        """Take in the log-likelihood of new releases under each condition of the road."""
        grid, kept = self._grid, math.exp(-elapsed / _ROAD_MEMORY_S)
        self._log_likelihood = kept * self._log_likelihood + log_likelihood
        road = softmax(self._log_likelihood + np.log(grid.condition_odds)) @ grid.given_condition
        road += _UNEXPECTED * (_LEAST_QUEUED + road[: grid.queued].sum()) * grid.usual
        local = self._share * (self._nearby @ self._recent)
        self.probabilities = normalised(local + self._odds * road.astype(np.float32))

    def remember(self, elapsed: float, posterior: Floats) -> None:
        self._recent -= math.expm1(-elapsed / _LOCAL_MEMORY_S) * (posterior - self._recent)
