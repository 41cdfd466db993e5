"""What every tracking filter holds and offers. Arrays have one row per vehicle.

A state is (x, y, vx, vy) in road coordinates: x along the road and y to its left, in m and m/s.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sumo_dp.units import Bools, Floats

STEP = 0.5
"""Seconds between filter steps."""
X, Y, VX, VY = range(4)
POSITION, VELOCITY = slice(0, 2), slice(2, 4)
JITTER = 1e-9
"""Added to the diagonal of a covariance before it is factorised."""


class Gaussians(NamedTuple):
    """Means (..., d) and covariances (..., d, d)."""

    mean: Floats
    covariance: Floats

    def rows(self, which: Bools) -> "Gaussians":
        """The chosen vehicles."""
        return Gaussians(self.mean[which], self.covariance[which])

    def root(self) -> Floats:
        """Cholesky factors of the covariances."""
        scale = 1 + np.einsum("...ii->...i", self.covariance)[..., None]
        return np.linalg.cholesky(self.covariance + JITTER * scale * np.eye(self.mean.shape[-1]))


@dataclass(frozen=True)
class Fixes:
    """Measured positions (n, 2) in m, `age` seconds old, with error covariance `noise` (2, 2).

    Vehicles without a fix in this step are false in `seen`, and their position is ignored.
    """

    position: Floats
    age: Floats
    seen: Bools
    noise: Floats

    def observation(self, size: int = 4) -> Floats:
        """H (n, 2, size), which maps a state to its fix. It is zero for an unseen vehicle."""
        matrix = np.eye(2, size) - self.age[:, None, None] * np.eye(2, size, VX)
        return matrix * self.seen[:, None, None]

    def innovation(self, states: Floats) -> Floats:
        """Each fix less the position that `states` (..., n, 4 or more) imply; zero if unseen."""
        expected = states[..., POSITION] - self.age[:, None] * states[..., VELOCITY]
        return np.where(self.seen[:, None], self.position - expected, 0.0)


class Forecast(NamedTuple):
    """The state at the horizon, and joint samples (steps, samples, n, 4) of the way there."""

    end: Gaussians
    paths: Floats


class FleetFilter(Protocol):
    """Tracks a changing fleet, one `STEP` at a time."""

    def resize(self, kept: Bools, added: int) -> None:
        """Keep these rows and append `added` more, which `restart` must then fill."""

    def restart(self, rows: Bools, start: Gaussians) -> None:
        """Replace what is known about these vehicles."""

    def predict(self) -> Gaussians:
        """Move one step on, and return the states expected before the fixes are seen."""

    def update(self, fixes: Fixes) -> None:
        """Take in the fixes of this step."""

    def estimate(self) -> Gaussians:
        """The states after the latest update."""

    def forecast(self, steps: int, samples: int) -> Forecast:
        """Look `steps` ahead without changing the estimate."""


def resized(array: np.ndarray, kept: Bools, added: int) -> np.ndarray:
    """The kept rows of `array`, followed by `added` rows of zeros."""
    return np.concatenate([array[kept], np.zeros((added, *array.shape[1:]), array.dtype)])


def transform(matrix: Floats, covariance: Floats) -> Floats:
    """A P A' for stacks of matrices."""
    return matrix @ covariance @ matrix.swapaxes(-1, -2)


def squared_distance(offset: Floats, covariance: Floats) -> Floats:
    """The squared Mahalanobis length of offsets (..., 2) under covariances (..., 2, 2)."""
    xx, xy, yy = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
    dx, dy = offset[..., 0], offset[..., 1]
    return (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)


def moments(samples: Floats, weights: Floats | None = None) -> Gaussians:
    """Mean and covariance of samples (s, n, d), whose weights (s, n) sum to one per vehicle."""
    if weights is None:
        weights = np.full(samples.shape[:2], 1 / len(samples))
    mean = np.einsum("sn,snd->nd", weights, samples)
    spread = (samples - mean) * np.sqrt(weights)[..., None]
    return Gaussians(mean, spread.transpose(1, 2, 0) @ spread.transpose(1, 0, 2))


def gaussian_forecast(steps: list[Gaussians], samples: int, rng: np.random.Generator) -> Forecast:
    """Paths through a filter's predicted Gaussians: each keeps one standard normal draw."""
    stacked = Gaussians(*map(np.stack, zip(*steps, strict=True)))
    draws = rng.standard_normal((len(steps[0].mean), 4, samples))
    paths = stacked.mean[..., None] + stacked.root() @ draws
    return Forecast(steps[-1], paths.transpose(0, 3, 1, 2))
