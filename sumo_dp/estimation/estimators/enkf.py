"""The ensemble Kalman filter in Sakov and Oke's deterministic form, localised and inflated."""

from collections import deque

import numpy as np

from sumo_dp.estimation.estimators.filtering import (
    Belief,
    Measurement,
    anomalies,
    kalman_gain,
    trimmed,
    within_bounds,
)
from sumo_dp.estimation.estimators.model_based import ModelBased
from sumo_dp.estimation.estimators.products import thin_times
from sumo_dp.estimation.estimators.settings import EnkfSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.kernels import kernel, summing_kernel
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


@kernel
def taper(first: Floats, second: Floats, reaches: Floats) -> Floats:
    """Wendland's correlation between two sets of positions: 1 at no distance, and 0 from the
    reach of each of the first on. A position that is NaN is at no distance from any."""
    correlations = np.empty((len(first), len(second)))
    for row in range(len(first)):
        for column in range(len(second)):
            apart = abs(first[row] - second[column]) / reaches[row]
            distance = min(apart, 1.0) if apart > 0 else 0.0
            near = 1 - distance
            correlations[row, column] = near * near * near * (3 * distance + 1)
    return correlations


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
        system, degrees = self.system, self._size - 1
        mean, states = anomalies(self.members)
        released = thin_times(measurement.weights, system.observables(self.members))
        expected, readings = anomalies(released)
        reach = self._settings.localisation_m
        reaches = np.full(len(system.positions), reach) * system.reach
        nearby, localised = _localisation(system.positions, reaches, measurement.positions, reach)
        covariance = readings @ readings.T / degrees * nearby + np.diag(measurement.variances)
        innovation = measurement.values - expected
        if self._past:
            moves = np.linalg.solve(covariance, innovation[:, None] - readings / 2) / degrees
            for members in self._past:
                members += (members @ readings.T * localised) @ moves
        gain = kalman_gain(states @ readings.T / degrees * localised, covariance)
        shift = gain @ innovation
        updated = _relaxed(states, gain @ readings, mean + shift, self._settings.inflation)
        system.condense(updated, shift, self.random)
        self.members = within_bounds(system, updated, overwrite=True)


@kernel
def _localisation(
    states: Floats, reaches: Floats, readings: Floats, reach: float
) -> tuple[Floats, Floats]:
    """The tapers among the readings, and between the states and them, from their positions."""
    nearby = taper(readings, readings, np.full(len(readings), reach))
    localised = taper(states, readings, reaches)
    # A state of the whole road hears every reading, and each as if the far ones were not there.
    for row in range(len(states)):
        if np.isnan(states[row]):
            for reading in range(len(readings)):
                localised[row, reading] *= nearby[reading].sum() / len(readings)
    return nearby, localised


@summing_kernel
def _relaxed(before: Floats, explained: Floats, means: Floats, inflation: float) -> Floats:
    """Members about `means`, from the anomalies `before` less half of what the gain `explained`.

    Relaxation to the prior spread (Whitaker and Hamill 2012) inflates only what was observed.
    """
    members = np.empty(before.shape)
    for row in range(len(members)):
        prior = posterior = 0.0
        for member in range(before.shape[1]):
            members[row, member] = left = before[row, member] - explained[row, member] / 2
            prior += before[row, member] ** 2
            posterior += left**2
        factor = 1 + inflation * (np.sqrt(prior) - np.sqrt(posterior)) / (
            np.sqrt(posterior) + 1e-12
        )
        for member in range(before.shape[1]):
            members[row, member] = means[row] + factor * members[row, member]
    return members


def build(context: Context) -> ModelBased:
    settings = context.estimators
    return ModelBased(
        context,
        lambda system: Enkf(system, settings.enkf, settings.seed, context.lag),
        _NOISE_FACTORS,
    )
