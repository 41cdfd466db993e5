"""The ensemble Kalman filter in Sakov and Oke's deterministic form, localised and inflated."""

from collections import deque

import numpy as np

from sumo_dp.estimation.estimators.filtering import (
    Belief,
    Measurement,
    kalman_gain,
    trimmed,
    within_bounds,
)
from sumo_dp.estimation.estimators.model_based import ModelBased
from sumo_dp.estimation.estimators.settings import EnkfSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats

_NOISE_FACTORS = {
    "speed_factor": 1.4,
    "speed_factor_memory_s": 0.8,
    "bottleneck_drift": 1.2,
    "relative_speed": 2.0,
    "jam_density": 0.65,
    "driver_scatter_km_h": 0.0,
}
"""On `model.noise`, from the tuning roads. The members' speeds scatter enough by themselves."""


def taper(first: Floats, second: Floats, reach: Floats | float) -> Floats:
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

    draws_events = True
    """Members hold incidents of their own, so no covariance matching has to stand in for them."""

    def __init__(self, system: System, size: int, seed: int) -> None:
        self.system, self._size = system, size
        self.random = np.random.default_rng(seed)
        self.members = within_bounds(system, system.draw_initial(self.random, size))

    def predict(self, inputs: Floats) -> None:
        moved = self.system.transition(self.members, inputs[:, None])
        self.system.disturb(moved, self.random)
        self.members = within_bounds(self.system, moved)

    def belief(self) -> Belief:
        return Belief(self.members.mean(axis=1), self.members.std(axis=1, ddof=1), self.members)


class Enkf(Ensemble):
    """With a `lag`, it keeps its members of that many earlier steps and updates them too, which is
    Evensen and van Leeuwen's (2000) ensemble Kalman smoother."""

    def __init__(self, system: System, settings: EnkfSettings, seed: int, lag: int = 0) -> None:
        super().__init__(system, settings.members, seed)
        self._settings, self._past = settings, deque[Floats](maxlen=lag)

    def predict(self, inputs: Floats) -> None:
        self._past.append(self.members)
        super().predict(inputs)

    def belief(self) -> Belief:
        return self._belief_in(self.members)

    def hindsight(self, steps_back: int) -> Belief:
        return self._belief_in(within_bounds(self.system, self._past[-steps_back]))

    def _belief_in(self, members: Floats) -> Belief:
        if self._settings.estimate == "trimmed":
            return Belief(*trimmed(members), members)
        mean, sd = members.mean(axis=1), members.std(axis=1, ddof=1)
        centre = mean if self._settings.estimate == "mean" else modes(members)
        return Belief(centre, np.hypot(sd, centre - mean), members)

    def update(self, measurement: Measurement) -> None:
        system, at, degrees = self.system, measurement.positions, self._size - 1
        readings = measurement.weights @ system.observables(self.members)
        mean, expected = self.members.mean(axis=1), readings.mean(axis=1)
        states, readings = self.members - mean[:, None], readings - expected[:, None]
        reach = self._settings.localisation_m
        nearby, localised = (
            taper(at, at, reach),
            taper(system.positions, at, reach * system.reach[:, None]),
        )
        # A state of the whole road hears every reading, and each as if the far ones were not there.
        localised[np.isnan(system.positions)] *= nearby.mean(axis=0)
        covariance = readings @ readings.T / degrees * nearby + np.diag(measurement.variances)
        innovation = measurement.values - expected
        if self._past:
            moves = np.linalg.solve(covariance, innovation[:, None] - readings / 2) / degrees
            for members in self._past:
                members += (members @ readings.T * localised) @ moves
        gain = kalman_gain(states @ readings.T / degrees * localised, covariance)
        updated = states - gain @ readings / 2
        # Relaxation to the prior spread (Whitaker and Hamill 2012) inflates only what was observed.
        before, after = (np.sqrt(np.vecdot(rows, rows)) for rows in (states, updated))
        updated *= (1 + self._settings.inflation * (before - after) / (after + 1e-12))[:, None]
        shift = gain @ innovation
        updated += (mean + shift)[:, None]
        system.condense(updated, shift, self.random)
        self.members = within_bounds(system, updated)


def build(context: Context) -> ModelBased:
    settings = context.estimators
    return ModelBased(
        context,
        lambda system: Enkf(system, settings.enkf, settings.seed, context.lag),
        _NOISE_FACTORS,
    )
