"""The mesoscopic estimator's triangular diagram, calibrated as releases come."""

from copy import copy

import numpy as np

from sumo_dp.estimation.estimators.meso.prediction import Comparison, Predictor
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.units import Floats

FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")
_PRIOR_SD = np.array([0.1, 0.08, 0.15])
_BOUNDS = np.array([0.6, 0.7, 0.6]), np.array([1.3, 1.3, 1.7])
_MEMORY_S = 7200.0
_CLEARLY_FREE, _CLEARLY_QUEUED, _UNKNOWN_LOAD = 0.8, 1.8, 3.0
"""In critical densities."""
_OUTLIER_SD = 3.0
_NUDGE = 0.01
"""Relative step of the finite differences."""


class OnlineDiagram:
    """A Kalman filter on three factors for the whole road, fed with how far reports lie off it.

    Free traffic tells of the free speed, and congested traffic of the other two. Each report's
    density counts as unknown. The model only picks the branch and the slopes, so that neither its
    errors nor the noise bias the fit.
    """

    def __init__(self, known: Parameters) -> None:
        self._known = known
        self.factors, self.covariance = np.ones(3), np.diag(_PRIOR_SD**2)
        self._apply()

    def flow(self, density: Floats) -> Floats:
        congested = self.wave_speed * np.maximum(self.jam_density - density, 0.0)
        return np.minimum(self.free_speed * density, congested)

    def speed(self, density: Floats, limit: Floats | float = np.inf) -> Floats:
        """Where at most the flow `limit` (veh/s) can leave each cell."""
        density = np.maximum(density, 1e-6)
        return np.minimum(self.flow(density), limit) / density

    def learn(self, elapsed: float, seen: Comparison, sensing: Predictor) -> None:
        modelled = seen.density
        forgotten = -np.expm1(-2 * elapsed / _MEMORY_S)
        self.covariance += forgotten * (np.diag(_PRIOR_SD**2) - self.covariance)
        load, covered = modelled / self.critical_density, seen.cover > 0
        clear = ~(covered @ (load >= _CLEARLY_FREE)) | ~(covered @ (load <= _CLEARLY_QUEUED))
        if not clear.any():
            return
        denser = modelled + _NUDGE * self.critical_density
        speeds = [self.speed(modelled), self.speed(denser)]
        speeds += [self._with(self.factors + step).speed(modelled) for step in _NUDGE * np.eye(3)]
        densities = np.array([modelled, denser, *[modelled] * 3])
        released = seen.weights[clear] @ sensing.fields(densities, np.array(speeds)).T
        misses = seen.values[clear] - released[:, 0]
        by_density, *slopes = (released[:, 1:] - released[:, :1]).T / _NUDGE
        jacobian, pairs = np.array(slopes).T, np.ix_(clear, clear)
        same = seen.same_report[pairs]
        errors = seen.covariance[pairs] + same * np.outer(by_density, by_density) * _UNKNOWN_LOAD**2
        expected = errors + same * (jacobian @ self.covariance @ jacobian.T)
        kept = same @ (misses * np.linalg.solve(expected, misses)) < _OUTLIER_SD**2
        weighted = np.linalg.solve(errors, jacobian).T * kept
        self.covariance = np.linalg.inv(np.linalg.inv(self.covariance) + weighted @ jacobian)
        self.factors = np.clip(self.factors + self.covariance @ weighted @ misses, *_BOUNDS)
        self._apply()

    def _with(self, factors: Floats) -> "OnlineDiagram":
        other = copy(self)
        other.factors = factors
        other._apply()
        return other

    def _apply(self) -> None:
        """One speed stands for all free traffic: halfway between the empty road and capacity."""
        known, (free, jam, wave) = self._known, self.factors.tolist()
        self.free_speed: Floats = free * known.free_speed * (1 + known.critical_share) / 2
        self.jam_density: Floats = jam * known.jam_density
        self.wave_speed: float = wave * known.wave_speed
        self.critical_density: Floats = self.jam_density / (self.free_speed / self.wave_speed + 1)
