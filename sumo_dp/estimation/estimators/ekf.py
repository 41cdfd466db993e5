"""The extended Kalman filter, with Jacobians by automatic differentiation."""

import numpy as np

from sumo_dp.estimation.estimators.covariances import propagate
from sumo_dp.estimation.estimators.filtering import GaussianFilter, Measurement, within_bounds
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.products import thin_times, times_sparse
from sumo_dp.estimation.models.system import Linearised, System
from sumo_dp.units import Floats


class Ekf(GaussianFilter):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.linearised = Linearised(system)

    def predict(self, inputs: Floats) -> None:
        noise = self.system.noise(self.mean, inputs)
        mean, jacobian = self.linearised.transition(self.mean, inputs)
        self.mean = within_bounds(self.system, mean)
        self.covariance = noise.added_to(propagate(self.covariance, jacobian))

    def update(self, measurement: Measurement) -> None:
        observables, derivatives = self.linearised.observables(self.mean)
        jacobian = times_sparse(measurement.weights, derivatives)
        cross = thin_times(jacobian, self.covariance).T
        innovation = measurement.values - measurement.weights @ observables
        self.correct(cross, jacobian @ cross + np.diag(measurement.variances), innovation)


build = on_the_model(lambda system, settings: Ekf(system))
