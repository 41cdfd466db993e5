"""The ensemble Kalman filter in Sakov and Oke's deterministic form, localised and inflated."""

import numpy as np

from sumo_dp.estimation.estimators.filtering import Belief, Measurement, kalman_gain, within_bounds
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.settings import EnkfSettings
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats


def taper(first: Floats, second: Floats, reach: float) -> Floats:
    """Wendland's correlation between two sets of positions: 1 at no distance, 0 from `reach` on."""
    distance = np.minimum(np.fmax(np.abs(first[:, None] - second), 0.0) / reach, 1.0)
    near = 1 - distance
    return np.asarray(near * near * near * (3 * distance + 1))


def modes(members: Floats) -> Floats:
    """Per row, the mean of the fullest of ceil(n/4) equal bins over its range (André 2017)."""
    rows, bins = len(members), -(-members.shape[1] // 4)
    above = members - members.min(axis=1, keepdims=True)
    place = (bins * above / (above.max(axis=1, keepdims=True) + 1e-300)).astype(int)
    place = np.minimum(place, bins - 1)
    counts = np.bincount((place + bins * np.arange(rows)[:, None]).ravel(), minlength=rows * bins)
    fullest = place == counts.reshape(rows, bins).argmax(axis=1, keepdims=True)
    return np.asarray(members.mean(axis=1, where=fullest))


class Ensemble:
    """Members, as columns, that move with the model and its process noise."""

    def __init__(self, system: System, size: int, seed: int) -> None:
        self.system, self._size = system, size
        self.random = np.random.default_rng(seed)
        start = system.mean[:, None] + system.initial_spread.draw(self.random, size)
        self.members = within_bounds(system, start)

    def predict(self, inputs: Floats) -> None:
        noise = self.system.noise(self.members.mean(axis=1), inputs).draw(self.random, self._size)
        moved = self.system.transition(self.members, inputs[:, None])
        moved += noise.take(self.random.permutation(self._size), axis=1)
        self.members = within_bounds(self.system, moved)

    def belief(self) -> Belief:
        return Belief(self.members.mean(axis=1), self.members.std(axis=1, ddof=1), self.members)


class Enkf(Ensemble):
    def __init__(self, system: System, settings: EnkfSettings, seed: int) -> None:
        super().__init__(system, settings.members, seed)
        self._settings = settings

    def belief(self) -> Belief:
        belief = super().belief()
        if self._settings.estimate == "mean":
            return belief
        mode = modes(self.members)
        return Belief(mode, np.hypot(belief.sd, mode - belief.mean), belief.draws)

    def update(self, measurement: Measurement) -> None:
        readings = measurement.weights @ self.system.observables(self.members)
        mean, expected = self.members.mean(axis=1), readings.mean(axis=1)
        states, readings = self.members - mean[:, None], readings - expected[:, None]
        at, reach, degrees = measurement.positions, self._settings.localisation_m, self._size - 1
        cross = states @ readings.T / degrees * taper(self.system.positions, at, reach)
        innovation = readings @ readings.T / degrees * taper(at, at, reach)
        gain = kalman_gain(cross, innovation + np.diag(measurement.variances))
        updated = states - gain @ readings / 2
        # Relaxation to the prior spread (Whitaker and Hamill 2012) inflates only what was observed.
        before, after = (np.sqrt(np.vecdot(rows, rows)) for rows in (states, updated))
        updated *= (1 + self._settings.inflation * (before - after) / (after + 1e-12))[:, None]
        mean = mean + gain @ (measurement.values - expected)
        self.members = within_bounds(self.system, mean[:, None] + updated)


build = on_the_model(lambda system, settings: Enkf(system, settings.enkf, settings.seed))
