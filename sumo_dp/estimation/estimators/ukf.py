"""The scaled unscented Kalman filter (Julier 2002), with all sigma points in one batch."""

import numpy as np

from sumo_dp.estimation.estimators.filtering import (
    GaussianFilter,
    Measurement,
    root_of,
    within_bounds,
)
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.products import thin_times
from sumo_dp.estimation.estimators.settings import UkfSettings
from sumo_dp.estimation.models.kernels import kernel, summing_kernel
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
        points, lost, intact = self._points(root_of(self.covariance))
        moved = np.add(self.system.transition(points, inputs[:, None]), lost, out=lost)
        mean, deviations = _moments(moved, intact, self._spread, self._shift_weight)
        self.mean = within_bounds(self.system, mean, overwrite=True)
        self.covariance = noise.added_to(deviations @ deviations.T)

    def update(self, measurement: Measurement) -> None:
        points, _, intact = self._points(root := root_of(self.covariance))
        released = thin_times(measurement.weights, self.system.observables(points))
        expected, readings = _moments(released, intact, self._spread, self._shift_weight)
        innovation = readings @ readings.T + np.diag(measurement.variances)
        # Before the projection the states of a pair are opposite, so only its difference counts.
        differences = readings[:, 1 : len(root) + 1] - readings[:, len(root) + 1 :]
        self.correct(root @ differences.T * 0.5**0.5, innovation, measurement.values - expected)

    def _points(self, root: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, then pairs of points about it, all projected into the bounds.

        Also gives what the projection took from each, which is added back so that the covariance
        does not narrow near a bound, and how far it left each point's pair intact, from 0 to 1.
        """
        bounds = self.system.lower, self.system.upper
        return _projected(self.mean, root, self._spread, self.covariance.diagonal(), *bounds)


@summing_kernel
def _moments(
    points: Floats, intact: Floats, spread: float, shift_weight: float
) -> tuple[Floats, Floats]:
    """The mean, and a square root of the covariance, which takes the place of `points`.

    Taking deviations from the central point gives the usual covariance with no negative weight.
    Only intact pairs move the mean: the others would lift a quiet road off zero at every step.
    """
    mean, weight = np.empty(len(points)), 1 / (np.sqrt(2) * spread)
    for row in range(len(points)):
        centre, shift = points[row, 0], 0.0
        for point in range(len(intact)):
            deviation = points[row, point] - centre
            shift += deviation * intact[point]
            points[row, point] = deviation * weight
        shift *= weight**2
        mean[row], points[row, 0] = centre + shift, shift_weight * shift
    return mean, points


@kernel
def _projected(
    mean: Floats, root: Floats, spread: float, variances: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    size = len(mean)
    wanted, cut = np.empty(2 * size + 1), np.zeros(2 * size + 1)
    points, lost = np.empty((size, len(cut))), np.empty((size, len(cut)))
    for row in range(size):
        wanted[0] = mean[row]
        for pair in range(size):
            offset = spread * root[row, pair]
            wanted[1 + pair], wanted[1 + size + pair] = mean[row] + offset, mean[row] - offset
        low, high, per_sd = lower[row], upper[row], 1 / (np.sqrt(abs(variances[row])) + 1e-12)
        for point in range(len(cut)):
            points[row, point] = inside = min(max(wanted[point], low), high)
            lost[row, point] = wanted[point] - inside
            cut[point] = max(cut[point], abs(wanted[point] - inside) * per_sd)
    intact = np.zeros(len(cut))
    for pair in range(1, size + 1):
        intact[pair] = intact[size + pair] = np.exp(-max(cut[pair], cut[size + pair]) / _LOPSIDED)
    return points, lost, intact


build = on_the_model(lambda system, settings: Ukf(system, settings.ukf))
