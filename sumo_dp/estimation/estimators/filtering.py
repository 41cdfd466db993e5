"""What the filters share. A filter knows a `System` and nothing about traffic."""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import ndtri

from sumo_dp.estimation.estimators.covariances import downdate
from sumo_dp.estimation.models.kernels import kernel, summing_kernel
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Z_90, Floats

_DRAWS = 24
_TRIMMED = 0.1
"""The share of members left out at each end. From 0.05 to 0.2 the error hardly changes."""


class Measurement(NamedTuple):
    """values = weights @ observables + independent errors of those variances."""

    weights: Floats
    values: Floats
    variances: Floats
    positions: Floats


class Belief(NamedTuple):
    """Mean and standard deviation of each state, and equally likely states as columns."""

    mean: Floats
    sd: Floats
    draws: Floats


class Filter(Protocol):
    def predict(self, inputs: Floats) -> None: ...

    def update(self, measurement: Measurement) -> None: ...

    def belief(self) -> Belief: ...


class Smoother(Filter, Protocol):
    def hindsight(self, steps_back: int) -> Belief:
        """The belief in the state of that many steps ago, given every update so far."""


def within_bounds(system: System, states: Floats, overwrite: bool = False) -> Floats:
    """A state, or columns of states, projected into the system's bounds.

    With `overwrite`, the result may take the place of `states`.
    """
    if (
        not getattr(system.lower, "shape", ())
        == getattr(system.upper, "shape", ())
        == (len(states),)
    ):
        return np.clip(states.T, system.lower, system.upper).T
    result = np.array(states, float, order="C", copy=None if overwrite else True)
    _clip(result.reshape(len(states), -1), system.lower, system.upper)
    return result


@kernel
def _clip(columns: Floats, lower: Floats, upper: Floats) -> None:
    """NaN stays NaN."""
    for row in range(len(columns)):
        low, high = lower[row], upper[row]
        for column in range(columns.shape[1]):
            value = columns[row, column]
            columns[row, column] = low if value < low else high if value > high else value


@summing_kernel
def anomalies(members: Floats) -> tuple[Floats, Floats]:
    """Each row's mean, and the members less that mean."""
    means, deviations = np.empty(len(members)), np.empty(members.shape)
    for row in range(len(members)):
        total = 0.0
        for member in range(members.shape[1]):
            total += members[row, member]
        means[row] = mean = total / members.shape[1]
        for member in range(members.shape[1]):
            deviations[row, member] = members[row, member] - mean
    return means, deviations


def trimmed(members: Floats) -> tuple[Floats, Floats]:
    """Per row, the trimmed mean and the `central_sd`.

    The prior draws incidents far more often than they happen. This leaves out the few members that
    hold one which no release has confirmed.
    """
    ordered, count = np.sort(members, axis=1), members.shape[1]
    cut = int(_TRIMMED * count)
    return ordered[:, cut : count - cut].sum(axis=1) / (count - 2 * cut), central_sd(ordered)


def central_sd(ordered: Floats) -> Floats:
    """Per sorted row, the Gaussian deviation with the same central 90 % width."""
    tail = int(0.05 * ordered.shape[1])
    return (ordered[:, -1 - tail] - ordered[:, tail]) / (2 * Z_90)


@cache
def unit_draws(states: int) -> Floats:
    """A Latin hypercube of standard normals: right for each state, but without correlations."""
    quantiles = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    hypercube = np.tile(quantiles / quantiles.std(), (states, 1))
    return np.random.default_rng(0).permuted(hypercube, axis=1)


def root_of(covariance: Floats) -> Floats:
    """A square root of a covariance, mended if rounding has made it indefinite."""
    root, failed = dpotrf(covariance.T)  # LAPACK's order is the transpose of NumPy's
    if not failed:
        return np.asarray(root.T)
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0)))


def whitening(covariance: Floats) -> Floats:
    """The lower triangular matrix that turns errors of this covariance into independent units."""
    root, failed = dpotrf(covariance, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance of the readings is not positive definite")
    return np.asarray(dtrtri(root, lower=True)[0])


def kalman_gain(cross: Floats, innovation_covariance: Floats) -> Floats:
    """`cross` times the inverse of the innovation covariance."""
    whiten = whitening(innovation_covariance)
    return np.asarray(cross @ whiten.T @ whiten)


class GaussianFilter:
    """A mean and a covariance."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.mean = system.mean.copy()
        self.covariance = system.initial_spread.added_to(np.zeros((len(self.mean),) * 2))

    def belief(self) -> Belief:
        return self.belief_about(self.mean)

    def belief_about(self, centre: Floats) -> Belief:
        sd = np.sqrt(np.maximum(self.covariance.diagonal(), 0.0))
        draws = centre[:, None] + sd[:, None] * unit_draws(len(sd))
        return Belief(centre, sd, within_bounds(self.system, draws))

    def correct(self, cross: Floats, innovation: Floats, residual: Floats) -> None:
        """The Kalman update, from the state-reading covariance and the readings' own."""
        whiten = whitening(innovation)
        gain = cross @ whiten.T
        self.mean = within_bounds(self.system, self.mean + gain @ (whiten @ residual))
        self.covariance = downdate(self.covariance, gain)
