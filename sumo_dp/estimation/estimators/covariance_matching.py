"""Lets a Gaussian filter follow a jump of the road, such as an incident.

Gaussian process noise that is small enough to average out privacy noise is far too small for such
a jump. So where recent innovations add up to more than their noise explains, their size becomes
extra process noise there (covariance matching).
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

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
        self._cells = {sensor.name: [*sensor.cells] for sensor in system.observation.sensors}
        # Per cell, decaying sums of weight x innovation, of weights, and of the former's variance.
        self._sums = np.zeros((3, len(system.corridor)))
        self._time = system.clock.begin
        self._regimes = self._jam_density[:, None] * np.array([_QUEUE, _FREE])
        diagram = system.model.diagram(np.ones((3, 1)), len(system.corridor))
        self._regime_speeds = diagram.speed(self._regimes)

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
        decay = np.exp((self._time - time) / _MEMORY)
        self._sums *= np.array([[decay], [decay], [decay**2]])
        self._time = time
        covered = np.zeros((len(releases), len(density)))
        for row, release in zip(covered, releases, strict=True):
            row[self._cells[release.sensor]] = 1.0
        states = np.hstack([density, self._regimes]), np.hstack([speed, self._regime_speeds])
        expected, queued, free = (weights @ self._observation.fields(*states, faded)).T
        queue_size = (_QUEUE - _FREE) * (covered @ self._jam_density) / covered.sum(axis=1)
        # Every queue raises some releases. Those that it lowers fall with the demand as well.
        derivative = np.maximum(queued - free, 0.0) / queue_size
        innovation = np.array([release.value for release in releases]) - expected
        self._sums += (
            derivative * np.array([innovation, derivative, derivative]) / variances @ covered
        )
        total, weight, variance = self._sums
        weight = weight + 1e-9
        # A jump is believed only as far as one of a likely size would stand out from the noise.
        likely = (_LIKELY_JUMP * self._jam_density * weight) ** 2
        visible = likely / (likely + variance)
        significant = np.sqrt(np.maximum(total**2 - self._threshold**2 * variance / visible, 0.0))
        return np.asarray(np.sign(total) * visible * significant / weight)
