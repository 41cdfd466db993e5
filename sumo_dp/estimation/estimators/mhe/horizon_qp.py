"""The bound-constrained quadratic program at the heart of moving-horizon estimation.

    minimise  |x_0 - prior|^2 / P  +  sum |x_k - A_k x_(k-1) - b_k|^2 / Q_k
                                   +  sum |y_k - C_k x_k|^2 / R_k,     lower <= x_k <= upper

It is solved in its dual form, with one multiplier per reading and per bound that matters. That
program is small however many states there are, and needs no inverse of P or Q. CasADi solves it
exactly with the active-set method DAQP.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import casadi
import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sumo_dp.estimation.estimators.filtering import root_of
from sumo_dp.units import Floats

_SIZE_STEP = 8
_ROUNDS = 20
_JITTER = 1e-9
_VIOLATION = 1e-7


class LinearStage(NamedTuple):
    """x_k = A x_(k-1) + b + noise of covariance Q;  y = C x_k + errors of variances R."""

    transition: Floats
    offset: Floats
    noise: Floats
    observation: Floats
    values: Floats
    variances: Floats


def solve_horizon(
    mean: Floats, covariance: Floats, stages: Sequence[LinearStage], lower: Floats, upper: Floats
) -> Floats:
    """The best state at each knot, as rows."""
    prior = [mean]
    for stage in stages:
        prior.append(stage.transition @ prior[-1] + stage.offset)
    unmeasured = np.array(prior)
    shape = unmeasured.shape

    # Each reading, and later each bound, is a linear probe of the whole trajectory.
    counts = np.cumsum([0, *(len(stage.values) for stage in stages)])
    probes = np.zeros((*shape, counts[-1]))
    for knot, stage in enumerate(stages, start=1):
        probes[knot, :, counts[knot - 1] : counts[knot]] = stage.observation.T
    responses = _respond(covariance, stages, probes)
    probes = probes.reshape(unmeasured.size, -1)
    innovation = probes.T @ responses + np.diag(np.concatenate([s.variances for s in stages]))
    residuals = np.concatenate([stage.values for stage in stages]) - unmeasured.ravel() @ probes
    factor = cho_factor(innovation, check_finite=False)
    unbounded = unmeasured.ravel() + responses @ cho_solve(factor, residuals, check_finite=False)

    # Only bounds that the solution runs into enter the program, until it breaks no other.
    lower, upper, states = np.tile(lower, shape[0]), np.tile(upper, shape[0]), unbounded
    held, pushes = np.empty(0, dtype=int), np.empty((len(states), 0))
    for _ in range(_ROUNDS):
        broken = (states < lower - _VIOLATION) | (states > upper + _VIOLATION)
        if not len(added := np.setdiff1d(np.flatnonzero(broken), held)):
            break
        probes = np.zeros((len(states), len(added)))
        probes[added, np.arange(len(added))] = 1.0
        moved = _respond(covariance, stages, probes.reshape(*shape, -1))
        explained = cho_solve(factor, responses[added].T, check_finite=False)
        pushes = np.hstack([pushes, moved - responses @ explained])
        held = np.concatenate([held, added])
        room = lower[held] - unbounded[held], upper[held] - unbounded[held]
        states = unbounded + pushes @ _multipliers(pushes[held], *room)
    return np.clip(states, lower, upper).reshape(shape)


def _respond(covariance: Floats, stages: Sequence[LinearStage], probes: Floats) -> Floats:
    """The trajectory's prior covariance times each probe, by a backward and a forward sweep."""
    adjoint = probes.copy()
    for knot in range(len(stages), 0, -1):
        adjoint[knot - 1] += stages[knot - 1].transition.T @ adjoint[knot]
    responses = [covariance @ adjoint[0]]
    for stage, pull in zip(stages, adjoint[1:], strict=True):
        responses.append(stage.transition @ responses[-1] + stage.noise @ pull)
    return np.vstack(responses)


def _multipliers(covariance: Floats, low: Floats, high: Floats) -> Floats:
    """The m for which the move `covariance @ m` is the likeliest one between `low` and `high`."""
    count = len(low)
    size = -(-count // _SIZE_STEP) * _SIZE_STEP
    scale = 1 / np.sqrt(np.maximum(covariance.diagonal(), _JITTER**2))
    # With covariance = L L', that is the shortest w whose move L w keeps within the bounds.
    root = np.eye(size)
    root[:count, :count] = root_of(covariance * scale * scale[:, None] + _JITTER * np.eye(count))
    limits = np.full((2, size), [[-np.inf], [np.inf]])
    limits[:, :count] = low * scale, high * scale
    solver = _solver(size)
    solution = solver(h=casadi.DM.eye(size), g=0, a=root, lba=limits[0], uba=limits[1])
    if not solver.stats()["success"]:
        # Bounds on states that move as one can contradict each other. The caller then projects.
        return np.zeros(count)
    return np.asarray(-solution["lam_a"].full()[:count, 0] * scale)


@cache
def _solver(size: int) -> casadi.Function:
    dense = casadi.Sparsity.dense(size, size)
    return casadi.conic("horizon", "daqp", {"h": dense, "a": dense}, {"error_on_fail": False})
