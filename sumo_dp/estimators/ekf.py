"""The extended Kalman filter, with Jacobians from CasADi."""

import numpy as np

from sumo_dp.estimators.filtering import GaussianFilter, Measurement, carried, within_bounds
from sumo_dp.models.system import Linearised, System
from sumo_dp.units import Floats


class Ekf(GaussianFilter):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.linearised = Linearised(system)

    def predict(self, inputs: Floats) -> None:
        noise = self.system.noise(self.mean, inputs)
        mean, jacobian = self.linearised.transition(self.mean, inputs)
        self.mean = within_bounds(self.system, mean)
        self.covariance = noise.added_to(carried(self.covariance, jacobian))

    def update(self, measurement: Measurement) -> None:
        observables, jacobian = self.linearised.observables(self.mean)
        slope = measurement.weights @ jacobian.toarray()
        cross = self.covariance @ slope.T
        residual = measurement.values - measurement.weights @ observables
        self.correct(cross, slope @ cross + np.diag(measurement.variances), residual)
