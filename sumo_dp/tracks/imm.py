"""The interacting-multiple-model EKF: a straight mode and a turning mode (after Klempka, 2022).

A mode's state is (x, y, heading, speed, turn rate). The straight mode has no turn rate, which is
stored as zero with no variance, so that one motion law serves both.
"""

import numpy as np
from scipy.special import softmax, spherical_jn

from sumo_dp.tracks.fleet import (
    STEP,
    VX,
    VY,
    Fixes,
    Forecast,
    Gaussians,
    gaussian_forecast,
    resized,
    squared_distance,
    transform,
)
from sumo_dp.tracks.kalman import kalman_update
from sumo_dp.units import Bools, Floats

HEADING, SPEED, TURN = 2, 3, 4
STRAIGHT, TURNING = 0, 1
SWITCHING = np.array([[0.98, 0.02], [0.3, 0.7]])
"""Probability per step of going from the row's mode to the column's."""
START_MODES = np.array([0.9, 0.1])
TYPICAL_SPEED = 20.0
"""Turns a lateral agility into heading and turn-rate noise (m/s)."""
CRAWL = 5.0
"""Below this speed (m/s) a noisy velocity says too little about the heading."""


def turn(state: Floats) -> tuple[Floats, Floats]:
    """One step at constant speed and turn rate, and its Jacobian, for states (..., 5).

    The vehicle moves along the chord of its arc, which needs no special case for going straight.
    """
    heading, speed, half = state[..., HEADING], state[..., SPEED], state[..., TURN] * STEP / 2
    chord, chord_slope = STEP * np.sinc(half / np.pi), -STEP * spherical_jn(1, half)
    along = np.stack([np.cos(heading + half), np.sin(heading + half)], axis=-1)
    across = along[..., ::-1] * [-1, 1]
    moved = state.copy()
    moved[..., :2] += (speed * chord)[..., None] * along
    moved[..., HEADING] += 2 * half
    jacobian = np.zeros((*state.shape, 5)) + np.eye(5)
    jacobian[..., :2, HEADING] = (speed * chord)[..., None] * across
    jacobian[..., :2, SPEED] = chord[..., None] * along
    bend = chord[..., None] * across + chord_slope[..., None] * along
    jacobian[..., :2, TURN] = speed[..., None] * STEP / 2 * bend
    jacobian[..., HEADING, TURN] = STEP
    return moved, jacobian


def _cartesian(state: Floats) -> tuple[Floats, Floats]:
    """(x, y, vx, vy) and its Jacobian."""
    along = np.stack([np.cos(state[..., HEADING]), np.sin(state[..., HEADING])], axis=-1)
    velocity = state[..., SPEED, None] * along
    jacobian = np.zeros((*state.shape[:-1], 4, 5))
    jacobian[..., :2, :2] = np.eye(2)
    jacobian[..., 2:, HEADING] = velocity[..., ::-1] * [-1, 1]
    jacobian[..., 2:, SPEED] = along
    return np.concatenate([state[..., :2], velocity], axis=-1), jacobian


def _merge(modes: Gaussians, weights: Floats) -> Gaussians:
    """Match the moments of the modes (n, 2, d) under each of k sets of weights (n, k, 2)."""
    mean = weights @ modes.mean
    spread = modes.mean[:, None] - mean[:, :, None]
    total = modes.covariance[:, None] + spread[..., None] * spread[..., None, :]
    return Gaussians(mean, np.einsum("nkm,nkmij->nkij", weights, total))


class InteractingModels:
    """`agility` is the spectral density of acceleration along and across the road (m2/s3)."""

    def __init__(self, agility: tuple[float, float], rng: np.random.Generator) -> None:
        speed, heading = agility[0] * STEP, agility[1] * STEP / TYPICAL_SPEED**2
        self._turn_variance = 10 * heading
        self._process_noise = np.array(
            [np.diag([0, 0, heading, speed, 0]), np.diag([0, 0, 0, speed, self._turn_variance])]
        )
        self._rng = rng
        self._modes = Gaussians(np.zeros((0, 2, 5)), np.zeros((0, 2, 5, 5)))
        self.probabilities: Floats = np.zeros((0, 2))

    def resize(self, kept: Bools, added: int) -> None:
        self._modes = Gaussians(*(resized(part, kept, added) for part in self._modes))
        self.probabilities = resized(self.probabilities, kept, added)

    def restart(self, rows: Bools, start: Gaussians) -> None:
        mean = np.zeros((len(start.mean), 5))
        forward = np.maximum(start.mean[:, VX], CRAWL)
        mean[:, :2], mean[:, HEADING] = start.mean[:, :2], np.arctan2(start.mean[:, VY], forward)
        mean[:, SPEED] = start.mean[:, VX] / np.cos(mean[:, HEADING])
        moving = mean.copy()
        moving[:, SPEED] = np.maximum(mean[:, SPEED], CRAWL)
        inverse: np.ndarray = np.linalg.pinv(_cartesian(moving)[1])
        covariance = transform(inverse, start.covariance)
        self._modes.mean[rows], self._modes.covariance[rows] = mean[:, None], covariance[:, None]
        self._modes.covariance[rows, TURNING, TURN, TURN] = self._turn_variance
        self.probabilities[rows] = START_MODES

    def predict(self) -> Gaussians:
        self._modes, self.probabilities = self._advance(self._modes, self.probabilities)
        return self.estimate()

    def update(self, fixes: Fixes) -> None:
        states, jacobian = _cartesian(self._modes.mean)
        innovation = fixes.innovation(states.swapaxes(0, 1)).swapaxes(0, 1)
        observation = fixes.observation()[:, None] @ jacobian
        self._modes, spread = kalman_update(self._modes, innovation, observation, fixes.noise)
        misfit = squared_distance(innovation, spread) + np.log(np.linalg.det(spread))
        self.probabilities = softmax(np.log(self.probabilities) - misfit / 2, axis=1)

    def estimate(self) -> Gaussians:
        return self._combine(self._modes, self.probabilities)

    def forecast(self, steps: int, samples: int) -> Forecast:
        modes, probabilities, ahead = self._modes, self.probabilities, []
        for _ in range(steps):
            modes, probabilities = self._advance(modes, probabilities)
            ahead.append(self._combine(modes, probabilities))
        return gaussian_forecast(ahead, samples, self._rng)

    @staticmethod
    def _combine(modes: Gaussians, probabilities: Floats) -> Gaussians:
        states, jacobian = _cartesian(modes.mean)
        cartesian = Gaussians(states, transform(jacobian, modes.covariance))
        return Gaussians(*(part[:, 0] for part in _merge(cartesian, probabilities[:, None])))

    def _advance(self, modes: Gaussians, probabilities: Floats) -> tuple[Gaussians, Floats]:
        """Mix the four shared components, then move each mode one step."""
        joint = probabilities[:, None, :] * SWITCHING.T
        predicted = joint.sum(axis=2)
        weights = joint / predicted[..., None]
        mean, covariance = _merge(modes, weights)

        # The turning mode keeps its own turn rate. Scaling its cross-covariances by the mode's
        # weight in its own mixture keeps the matrix positive definite.
        mean[:, STRAIGHT, TURN] = 0
        mean[:, TURNING, TURN] = modes.mean[:, TURNING, TURN]
        cross = np.zeros_like(mean)
        cross[:, TURNING] = modes.covariance[:, TURNING, TURN] * weights[:, TURNING, TURNING, None]
        cross[:, TURNING, TURN] = modes.covariance[:, TURNING, TURN, TURN]
        covariance[:, :, TURN, :] = covariance[:, :, :, TURN] = cross

        moved, jacobian = turn(mean)
        return Gaussians(moved, transform(jacobian, covariance) + self._process_noise), predicted
