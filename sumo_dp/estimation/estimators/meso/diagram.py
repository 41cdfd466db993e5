"""The mesoscopic estimator's triangular diagram, calibrated as releases come."""

from collections.abc import Mapping, Sequence

import numpy as np

from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.observation.readings import Reading
from sumo_dp.units import Floats

FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")
_PRIOR_SD = np.array([0.1, 0.08, 0.15])
_BOUNDS = np.array([0.6, 0.7, 0.6]), np.array([1.3, 1.3, 1.7])
_MEMORY_S = 7200.0
_CLEARLY_FREE, _CLEARLY_QUEUED = 0.8, 1.8
"""In critical densities."""
_OUTLIER_SD = 3.0


class OnlineDiagram:
    """A Kalman filter on three factors for the whole road, fed with measured points of the diagram.

    Free traffic tells of the free speed, and congested traffic of the other two. The model only
    picks the branch and the slopes, so that neither its errors nor the noise bias the fit.
    """

    def __init__(self, known: Parameters) -> None:
        self._known = known
        self.factors, self.covariance = np.ones(3), np.diag(_PRIOR_SD**2)
        self._apply()

    def flow(self, density: Floats) -> Floats:
        congested = self.wave_speed * np.maximum(self.jam_density - density, 0.0)
        return np.minimum(self.free_speed * density, congested)

    def learn(self, elapsed: float, modelled: Floats, readings: Sequence[Reading]) -> None:
        """`modelled` is the model's density before these readings."""
        forgotten = -np.expm1(-2 * elapsed / _MEMORY_S)
        self.covariance += forgotten * (np.diag(_PRIOR_SD**2) - self.covariance)
        groups: dict[tuple[str, float], dict[str, Reading]] = {}
        for reading in readings:
            groups.setdefault((reading.sensor.name, reading.end), {})[reading.quantity] = reading
        points = [point for group in groups.values() if (point := self._point(modelled, group))]
        if not points:
            return
        table = np.array(points)
        misses, variances, slopes = table[:, 0], table[:, 1], table[:, 2:] / self.factors
        expected = variances + ((slopes @ self.covariance) * slopes).sum(axis=1)
        weighted = slopes.T * (misses**2 < _OUTLIER_SD**2 * expected) / variances
        self.covariance = np.linalg.inv(np.linalg.inv(self.covariance) + weighted @ slopes)
        self.factors = np.clip(self.factors + self.covariance @ weighted @ misses, *_BOUNDS)
        self._apply()

    def _point(self, modelled: Floats, group: Mapping[str, Reading]) -> tuple[float, ...] | None:
        """How far one sensor lies off the diagram, the variance of that, and its slopes."""
        cells = list(next(iter(group.values())).sensor.cells)
        load = (modelled[cells] / self.critical_density[cells]).tolist()
        usual = sum(modelled[cells].tolist()) / len(cells)
        free, jam = (
            sum(v[cells].tolist()) / len(cells) for v in (self.free_speed, self.jam_density)
        )
        density, flow, speed = map(group.get, ("density", "flow", "speed"))
        if max(load) < _CLEARLY_FREE:
            if speed:
                return speed.value - free, speed.variance, free, 0.0, 0.0
            if density and flow:
                variance = flow.variance + free**2 * density.variance
                return flow.value - free * density.value, variance, free * usual, 0.0, 0.0
        elif min(load) > _CLEARLY_QUEUED and flow:
            if density:
                value, variance = density.value, density.variance
            elif speed and speed.value**2 > 4 * speed.variance:
                value = flow.value / speed.value
                variance = (flow.variance + usual**2 * speed.variance) / speed.value**2
            else:
                return None
            wave = self.wave_speed
            miss = flow.value - wave * (jam - value)
            return miss, flow.variance + wave**2 * variance, 0.0, wave * jam, wave * (jam - usual)
        return None

    def _apply(self) -> None:
        """One speed stands for all free traffic: halfway between the empty road and capacity."""
        known, (free, jam, wave) = self._known, self.factors.tolist()
        self.free_speed: Floats = free * known.free_speed * (1 + known.critical_share) / 2
        self.jam_density: Floats = jam * known.jam_density
        self.wave_speed: float = wave * known.wave_speed
        self.critical_density: Floats = self.jam_density / (self.free_speed / self.wave_speed + 1)
