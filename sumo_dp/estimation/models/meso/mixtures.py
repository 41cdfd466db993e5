"""Gaussian mixtures of one crossing time, and the operations that the model needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from sumo_dp.units import Floats, Ints

_LEAST_VARIANCE = 1e-12


class Mixture(NamedTuple):
    """Components with these weights (p), means (m, in s) and variances (v, in s²)."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.variances + (self.means - self.mean) ** 2))

    def later(self, mean: float, variance: float) -> "Mixture":
        """This time plus an independent Gaussian one."""
        return Mixture(self.weights, self.means + mean, self.variances + variance)

    def quantile(self, share: float) -> float:
        sds = np.sqrt(self.variances + _LEAST_VARIANCE)
        low, high = (self.means - 9 * sds).min(), (self.means + 9 * sds).max()
        return brentq(lambda t: self.weights @ ndtr((t - self.means) / sds) - share, low, high)

    def fused(self, observed: float, variance: float) -> "Mixture":
        """The posterior, given an observation of this time with Gaussian error."""
        total = self.variances + variance + _LEAST_VARIANCE
        gain, surprise = self.variances / total, observed - self.means
        with np.errstate(divide="ignore"):
            weights = softmax(np.log(self.weights) - (surprise**2 / total + np.log(total)) / 2)
        return Mixture(weights, self.means + gain * surprise, (1 - gain) * self.variances)

    def reduced(self, components: int) -> "Mixture":
        """Neighbours merged into groups of about equal weight, keeping the mean and variance."""
        order = np.argsort(self.means)
        weights, means, variances = (values[order] for values in self)
        group = np.minimum((weights.cumsum() - weights / 2) * components, components - 1)
        group = np.unique(group.astype(int), return_inverse=True)[1]
        total = np.bincount(group, weights) + 1e-300
        centres = np.bincount(group, weights * means) / total
        spread = np.bincount(group, weights * (variances + (means - centres[group]) ** 2)) / total
        return Mixture(total / total.sum(), centres, spread)


def gaussian(mean: float, variance: float) -> Mixture:
    return Mixture(np.ones(1), np.array([mean]), np.array([variance]))


def pooled(shares: Sequence[float], parts: Sequence[Mixture]) -> Mixture:
    """One of the parts, chosen with these probabilities."""
    _, means, variances = map(np.concatenate, zip(*parts, strict=True))
    weights = np.concatenate([s * part.weights for s, part in zip(shares, parts, strict=True)])
    return Mixture(weights / weights.sum(), means, variances)


def latest(first: Mixture, second: Mixture) -> Mixture:
    """The later of two independent times, by Clark's (1961) exact moments for each pair.

    This replaces sampling and refitting, so it needs no random numbers.
    """
    gap = first.means[:, None] - second.means
    scale = np.sqrt(first.variances[:, None] + second.variances + _LEAST_VARIANCE)
    leads = ndtr(gap / scale)
    overlap = scale * np.exp(-((gap / scale) ** 2) / 2) / math.sqrt(2 * math.pi)
    beyond = gap * leads + overlap
    square = (gap**2 + first.variances[:, None]) * leads + second.variances * (1 - leads)
    variances = np.maximum(square + gap * overlap - beyond**2, 0.0)
    weights = np.outer(first.weights, second.weights)
    return Mixture(weights.ravel(), (second.means + beyond).ravel(), variances.ravel())


def rounded_normal(mean: float, sd: float) -> tuple[Ints, Floats]:
    """The whole numbers within three standard deviations, and the probability of rounding to each.

    An uncertain jam density leaves it open which vehicle ahead is the one that makes room.
    """
    numbers = np.arange(round(mean - 3 * sd), round(mean + 3 * sd) + 1)
    if len(numbers) == 1:
        return numbers, np.ones(1)
    return numbers, ndtr((numbers + 0.5 - mean) / sd) - ndtr((numbers - 0.5 - mean) / sd)
