"""The scaled unscented Kalman filter (Julier 2002), with all sigma points in one batch."""

import numpy as np

from sumo_dp.estimation.estimators.filtering import (
    GaussianFilter,
    Measurement,
    root_of,
    within_bounds,
)
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.settings import UkfSettings
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats

_SPREAD_SQUARED = 3.0
"""It matches the fourth moment of a Gaussian."""
_LOPSIDED = 0.01
"""A pair that the projection moves by this many standard deviations is no longer intact."""


class Ukf(GaussianFilter):
    def __init__(self, system: System, settings: UkfSettings) -> None:
        super().__init__(system)
        size = max(1.0, len(self.mean) + settings.kappa)
        alpha_squared = settings.alpha**2 if settings.alpha else min(1.0, _SPREAD_SQUARED / size)
        self._spread = np.sqrt(alpha_squared * size)
        self._shift_weight = np.sqrt(max(0.0, settings.beta - alpha_squared))

    def predict(self, inputs: Floats) -> None:
        noise = self.system.noise(self.mean, inputs)
        points, lost, intact = self._points()
        moved = self.system.transition(points, inputs[:, None])
        mean, deviations = self._moments(moved + lost, intact)
        self.mean = within_bounds(self.system, mean)
        self.covariance = noise.added_to(deviations @ deviations.T)

    def update(self, measurement: Measurement) -> None:
        points, lost, intact = self._points()
        self.mean, states = self._moments(points + lost, intact)
        released = measurement.weights @ self.system.observables(points)
        expected, readings = self._moments(released, intact)
        innovation = readings @ readings.T + np.diag(measurement.variances)
        self.covariance = states @ states.T
        self.correct(states @ readings.T, innovation, measurement.values - expected)

    def _points(self) -> tuple[Floats, Floats, Floats]:
        """The mean, then pairs of points about it, all projected into the bounds.

        Also gives what the projection took from each, which is added back so that the covariance
        does not narrow near a bound, and how far it left each point's pair intact, from 0 to 1.
        """
        offsets, sd = self._spread * root_of(self.covariance), self.covariance.diagonal()
        sd = np.sqrt(np.abs(sd)) + 1e-12
        return _projected(self.mean, offsets, sd, self.system.lower, self.system.upper)

    def _moments(self, points: Floats, intact: Floats) -> tuple[Floats, Floats]:
        """The mean, and a square root of the covariance.

        Taking deviations from the central point gives the usual covariance with no negative weight.
        Only intact pairs move the mean: the others would lift a quiet road off zero at every step.
        """
        deviations = points - points[:, :1]
        shift = deviations @ intact / (2 * self._spread**2)
        deviations /= np.sqrt(2) * self._spread
        deviations[:, 0] = self._shift_weight * shift
        return points[:, 0] + shift, deviations


@kernel
def _projected(
    mean: Floats, offsets: Floats, sd: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    size = len(mean)
    wanted, cut = np.empty(2 * size + 1), np.zeros(2 * size + 1)
    points, lost = np.empty((size, len(cut))), np.empty((size, len(cut)))
    for row in range(size):
        wanted[0] = mean[row]
        for pair in range(size):
            wanted[1 + pair] = mean[row] + offsets[row, pair]
            wanted[1 + size + pair] = mean[row] - offsets[row, pair]
        low, high, per_sd = lower[row], upper[row], 1 / sd[row]
        for point in range(len(cut)):
            points[row, point] = inside = min(max(wanted[point], low), high)
            lost[row, point] = wanted[point] - inside
            cut[point] = max(cut[point], abs(wanted[point] - inside) * per_sd)
    intact = np.zeros(len(cut))
    for pair in range(1, size + 1):
        intact[pair] = intact[size + pair] = np.exp(-max(cut[pair], cut[size + pair]) / _LOPSIDED)
    return points, lost, intact


build = on_the_model(lambda system, settings: Ukf(system, settings.ukf))
