"""A bootstrap particle filter, localised in blocks (Rebeschini and van Handel 2015).

One set of weights for a whole road would collapse onto a single particle. Each block of road
weighs the particles by the readings near it, and resamples when its effective size is low.
"""

import numpy as np
from scipy.special import softmax

from sumo_dp.estimation.estimators.enkf import Ensemble, taper
from sumo_dp.estimation.estimators.filtering import Belief, Measurement, trimmed
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.settings import ParticleSettings
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats, Ints


class Particle(Ensemble):
    def __init__(self, system: System, settings: ParticleSettings, seed: int) -> None:
        super().__init__(system, settings.particles, seed)
        self._settings = settings
        numbers = np.floor(system.positions / settings.block_m)
        blocks, self._block_of = np.unique(numbers, return_inverse=True)
        self._centres = (blocks + 0.5) * settings.block_m
        self._log_weights = np.zeros((len(blocks), settings.particles))
        self._picks = np.tile(np.arange(settings.particles), (len(blocks), 1))

    def update(self, measurement: Measurement) -> None:
        readings = measurement.weights @ self.system.observables(self.members)
        misfit = (measurement.values[:, None] - readings) ** 2 / measurement.variances[:, None]
        self.weigh(-misfit / 2, measurement.positions)

    def weigh(self, log_likelihoods: Floats, positions: Floats) -> None:
        """Take in a row over the particles for each position, and resample where it is due."""
        nearness = taper(
            self._centres, positions, np.full(len(self._centres), 2.5 * self._settings.block_m)
        )
        # States of the whole road take an average block's share of the evidence.
        nearness[np.isnan(self._centres)] /= max(1, len(self._centres) - 1)
        self._log_weights += nearness @ log_likelihoods
        weights = softmax(self._log_weights, axis=1)
        self._picks = np.array([self._resample(row) for row in weights])
        depleted = 1 / (weights**2).sum(axis=1) < self._settings.resample_below * self._size
        self.members = np.where(depleted[self._block_of, None], self._picked(), self.members)
        self._log_weights[depleted] = 0.0
        self._picks[depleted] = np.arange(self._size)

    def belief(self) -> Belief:
        draws = self._picked()
        return Belief(*trimmed(draws), draws)

    def _picked(self) -> Floats:
        return np.take_along_axis(self.members, self._picks[self._block_of], axis=1)

    def _resample(self, weights: Floats) -> Ints:
        """Systematic resampling. Survivors keep their places, so that blocks still fit together."""
        marks = (self.random.random() + np.arange(self._size)) / self._size
        drawn = np.minimum(np.searchsorted(np.cumsum(weights), marks), self._size - 1)
        copies, picks = np.bincount(drawn, minlength=self._size), np.arange(self._size)
        picks[copies == 0] = np.repeat(picks, np.maximum(copies - 1, 0))
        return picks


build = on_the_model(
    lambda system, settings: Particle(system, settings.particle, settings.seed), {}
)
