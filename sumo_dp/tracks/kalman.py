"""The constant-velocity Kalman filter: the baseline, and the starter of every other filter."""

import numpy as np

from sumo_dp.tracks.fleet import (
    STEP,
    Fixes,
    Forecast,
    Gaussians,
    gaussian_forecast,
    resized,
    transform,
)
from sumo_dp.units import Bools, Floats

TRANSITION = np.eye(4) + STEP * np.eye(4, k=2)


def kalman_update(
    prior: Gaussians, innovation: Floats, observation: Floats, noise: Floats
) -> tuple[Gaussians, Floats]:
    """The posterior (in Joseph's form) and the innovation covariance, for stacks of filters."""
    spread = transform(observation, prior.covariance) + noise
    gain: np.ndarray = np.linalg.solve(spread, observation @ prior.covariance).swapaxes(-1, -2)
    shrink = np.eye(prior.mean.shape[-1]) - gain @ observation
    mean = prior.mean + (gain @ innovation[..., None])[..., 0]
    return Gaussians(mean, transform(shrink, prior.covariance) + transform(gain, noise)), spread


class ConstantVelocity:
    """White acceleration along and across the road, of spectral densities `agility` (m2/s3)."""

    def __init__(self, agility: tuple[float, float], rng: np.random.Generator) -> None:
        per_axis = np.array([[STEP**3 / 3, STEP**2 / 2], [STEP**2 / 2, STEP]])
        self._process_noise = np.kron(per_axis, np.diag(agility))
        self._rng = rng
        self._state = Gaussians(np.zeros((0, 4)), np.zeros((0, 4, 4)))

    def resize(self, kept: Bools, added: int) -> None:
        self._state = Gaussians(*(resized(part, kept, added) for part in self._state))

    def restart(self, rows: Bools, start: Gaussians) -> None:
        self._state.mean[rows], self._state.covariance[rows] = start

    def predict(self) -> Gaussians:
        self._state = self._advance(self._state)
        return self._state

    def update(self, fixes: Fixes) -> None:
        innovation = fixes.innovation(self._state.mean)
        self._state, _ = kalman_update(self._state, innovation, fixes.observation(), fixes.noise)

    def estimate(self) -> Gaussians:
        return self._state

    def forecast(self, steps: int, samples: int) -> Forecast:
        ahead = [self._state]
        for _ in range(steps):
            ahead.append(self._advance(ahead[-1]))
        return gaussian_forecast(ahead[1:], samples, self._rng)

    def _advance(self, state: Gaussians) -> Gaussians:
        covariance = transform(TRANSITION, state.covariance) + self._process_noise
        return Gaussians(state.mean @ TRANSITION.T, covariance)
