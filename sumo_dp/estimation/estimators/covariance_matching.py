"""Lets a Gaussian filter follow a jump of the road, such as an incident.

Gaussian process noise that is small enough to average out privacy noise is far too small for such
a jump. So where recent innovations add up to more than their noise explains, their size becomes
extra process noise there (covariance matching).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.release.records import Release
from sumo_dp.units import Bools, Floats

_MEMORY = 45.0
"""Seconds over which innovations add up: what served the EKF best on the tuning roads."""
_LIKELY_JUMP = 0.3
"""As a share of the jam density."""
_QUEUE, _FREE = 0.55, 0.12
"""The densities of a usual queue and of usual free flow, as shares of the jam density."""


class CovarianceMatching:
    """Regresses the innovations on the change that a queue would make to each release."""

    def __init__(self, system: RoadSystem, noise: NoiseSettings) -> None:
        self._observation, self._threshold = system.observation, noise.surprise_sd
        self._jam_density = system.parameters.jam_density
        sensors, cells = system.observation.sensors, len(system.corridor)
        self._number = {sensor.name: number for number, sensor in enumerate(sensors)}
        self._covered = np.zeros((len(sensors), cells), bool)
        for row, sensor in zip(self._covered, sensors, strict=True):
            row[[*sensor.cells]] = True
        # Per cell, decaying sums of weight x innovation, of weights, and of the former's variance.
        self._sums = np.zeros((3, cells))
        self._time = system.clock.begin
        # The first column is for the latest estimate.
        self._densities = self._jam_density[:, None] * np.array([_FREE, _QUEUE, _FREE])
        self._speeds = system.model.diagram(np.ones((3, 1)), cells).speed(self._densities)

    def jumps(
        self,
        time: float,
        releases: Sequence[Release],
        weights: Floats,
        variances: Floats,
        density: Floats,
        speed: Floats,
        faded: Mapping[str, Floats],
    ) -> Floats:
        """Per cell, the significant change of density (veh/m) that the releases call for.

        `weights` and `variances` are those of the releases, and the columns the latest estimate.
        """
        decay, self._time = math.exp((self._time - time) / _MEMORY), time
        self._densities[:, :1], self._speeds[:, :1] = density, speed
        predicted = weights @ self._observation.fields(self._densities, self._speeds, faded)
        covered = self._covered.take([self._number[release.sensor] for release in releases], axis=0)
        values = np.array([release.value for release in releases], float)
        _accumulate(self._sums, decay, covered, values, variances, predicted, self._jam_density)
        return _significant(self._sums, self._jam_density, self._threshold)


@kernel
def _accumulate(
    sums: Floats,
    decay: float,
    covered: Bools,
    values: Floats,
    variances: Floats,
    predicted: Floats,
    jam_density: Floats,
) -> None:
    """A row of `predicted` has a release as expected, in a usual queue, and in usual free flow."""
    for cell in range(len(jam_density)):
        sums[0, cell] *= decay
        sums[1, cell] *= decay
        sums[2, cell] *= decay**2
    for release in range(len(values)):
        cells = [cell for cell in range(len(jam_density)) if covered[release, cell]]
        queue_size = (_QUEUE - _FREE) * sum([jam_density[cell] for cell in cells]) / len(cells)
        # Every queue raises some releases. Those that it lowers fall with the demand as well.
        derivative = max(predicted[release, 1] - predicted[release, 2], 0.0) / queue_size
        weight = derivative / variances[release]
        for cell in cells:
            sums[0, cell] += weight * (values[release] - predicted[release, 0])
            sums[1, cell] += weight * derivative
            sums[2, cell] += weight * derivative


@kernel
def _significant(sums: Floats, jam_density: Floats, threshold: float) -> Floats:
    jumps = np.empty(len(jam_density))
    for cell in range(len(jumps)):
        total, weight, variance = sums[0, cell], sums[1, cell] + 1e-9, sums[2, cell]
        # A jump is believed only as far as one of a likely size would stand out from the noise.
        likely = (_LIKELY_JUMP * jam_density[cell] * weight) ** 2
        visible = likely / (likely + variance)
        significant = np.sqrt(max(total**2 - threshold**2 * variance / visible, 0.0))
        jumps[cell] = np.sign(total) * visible * significant / weight
    return jumps
