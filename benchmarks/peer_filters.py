"""FilterPy's UKF and EnKF behind our filter interface.

They get our model, noise, bounds and readings. FilterPy steps one state at a time, so it is given
the model as a CasADi function, which is the quickest form for a single state.
"""

import casadi
import numpy as np
from filterpy.kalman import EnsembleKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter

from sumo_dp.estimation.estimators.filtering import (
    Belief,
    GaussianFilter,
    Measurement,
    root_of,
    within_bounds,
)
from sumo_dp.estimation.estimators.settings import EnkfSettings, UkfSettings
from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.estimation.models.system import System, traced
from sumo_dp.units import Floats


class OneState:
    """A system's two functions on one state, projected into the bounds first."""

    def __init__(self, system: System) -> None:
        self.transition = self._of(system, traced(system).transition)
        self.observables = self._of(system, traced(system).observables)

    @staticmethod
    def _of(system: System, function: casadi.Function):
        state, *others = arguments = function.sx_in()
        inside = casadi.fmin(casadi.fmax(state, system.lower), system.upper)
        evaluate = Buffered(casadi.Function("inside", arguments, [function(inside, *others)]))
        return lambda *values: evaluate(*values)[0].copy()


class FilterPyUkf(GaussianFilter):
    def __init__(self, system: System, settings: UkfSettings) -> None:
        super().__init__(system)
        size, self._model = len(self.mean), OneState(system)
        alpha = settings.alpha or np.sqrt(3 / size)
        points = MerweScaledSigmaPoints(
            size, alpha, settings.beta, settings.kappa, sqrt_method=lambda p: root_of(p).T
        )
        self._peer = UnscentedKalmanFilter(
            size, 1, 1.0, None, lambda x, dt, inputs: self._model.transition(x, inputs), points
        )
        self._peer.x, self._peer.P = self.mean, self.covariance

    def predict(self, inputs: Floats) -> None:
        self._peer.Q = self.system.noise(self.mean, inputs).added_to(np.zeros_like(self.covariance))
        self._peer.predict(inputs=inputs)
        self._take()

    def update(self, measurement: Measurement) -> None:
        weights, values, variances, _ = measurement
        self._peer.update(
            values, np.diag(variances), hx=lambda x: weights @ self._model.observables(x)
        )
        self._take()

    def _take(self) -> None:
        self._peer.x = self.mean = within_bounds(self.system, self._peer.x)
        self.covariance = self._peer.P


class FilterPyEnkf:
    def __init__(self, system: System, settings: EnkfSettings) -> None:
        self.system, self._model = system, OneState(system)
        np.random.seed(0)  # noqa: NPY002 (FilterPy draws from the global generator)
        start = system.initial_spread.added_to(np.zeros((len(system.mean),) * 2))
        self._peer = EnsembleKalmanFilter(system.mean, start, 1, 1.0, settings.members, None, None)

    def predict(self, inputs: Floats) -> None:
        peer = self._peer
        peer.fx = lambda x, dt: self._model.transition(x, inputs)
        mean = within_bounds(self.system, peer.x)
        peer.Q = self.system.noise(mean, inputs).added_to(np.zeros_like(peer.P))
        peer.predict()
        peer.sigmas[:] = within_bounds(self.system, peer.sigmas.T).T

    def update(self, measurement: Measurement) -> None:
        peer, (weights, values, variances, _) = self._peer, measurement
        peer.hx = lambda x: weights @ self._model.observables(x)
        peer.dim_z, peer._mean_z = len(values), np.zeros(len(values))
        peer.update(values, np.diag(variances))

    def belief(self) -> Belief:
        members = within_bounds(self.system, self._peer.sigmas.T)
        return Belief(members.mean(axis=1), members.std(axis=1, ddof=1), members)
