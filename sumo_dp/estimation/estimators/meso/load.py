"""How busy the whole road is, which many noisy releases tell long before any one of them does."""

import math

import numpy as np
from scipy.special import softmax

from sumo_dp.estimation.estimators.meso.diagram import OnlineDiagram
from sumo_dp.estimation.estimators.meso.prediction import Comparison, Predictor
from sumo_dp.estimation.interface import Context

_LOADS = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.55, 0.8, 1.3, 2.5])
"""In critical densities."""
_ODDS = _LOADS**-0.9 / (_LOADS**-0.9).sum()
"""They lean to a quiet road, since a busy one shows soon and a quiet one only slowly."""
_UNEVENNESS = np.array([0.5, 1.0, 1.5])
"""Densities along the road, over its typical one."""
_MEMORY_S = 3000.0
"""The mean time between changes of load."""


class RoadLoad:
    """A discrete Bayes filter on the road's load: its typical density over the critical one."""

    def __init__(self, context: Context, diagram: OnlineDiagram) -> None:
        self._diagram = diagram
        self._belief = _ODDS
        self._mainline = np.arange(len(context.corridor)) < context.corridor.mainline_count

    @property
    def mean(self) -> float:
        return float(self._belief @ _LOADS)

    @property
    def most_demand(self) -> float:
        """In capacities. A quiet road's is near its load, and a busy one's is hardly limited."""
        return min(1.1 * self.mean + 4 * self.mean**2, 1.1)

    def update(self, elapsed: float, seen: Comparison, sensing: Predictor) -> None:
        diagram = self._diagram
        density = np.outer(np.outer(_UNEVENNESS, _LOADS), diagram.critical_density)
        released = seen.weights @ sensing.fields(density, diagram.speed(density)).T
        released = released.reshape(len(released), -1, len(_LOADS))
        variance = seen.covariance.diagonal()[:, None] + released.var(axis=1)
        misfit = (seen.values[:, None] - released.mean(axis=1)) ** 2 / variance + np.log(variance)
        prior = _ODDS + math.exp(-elapsed / _MEMORY_S) * (self._belief - _ODDS)
        self._belief = softmax(np.log(prior) - (seen.cover @ self._mainline) @ misfit / 2)
