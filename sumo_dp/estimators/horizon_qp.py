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

from sumo_dp.estimators.filtering import kalman_gain
from sumo_dp.units import Floats

_SIZE_STEP = 8
_ROUNDS = 20
_VIOLATION = 1e-7


class LinearStage(NamedTuple):
    """x_k = A x_(k-1) + b + noise of covariance Q;  y = C x_k + errors of variances R."""

    transition: Floats
    offset: Floats
    noise: Floats
    slope: Floats
    values: Floats
    variances: Floats


def solve_horizon(
    mean: Floats, covariance: Floats, stages: Sequence[LinearStage], lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The best state at each knot, as rows, and how far the readings cut the last covariance."""
    prior = [mean]
    for stage in stages:
        prior.append(stage.transition @ prior[-1] + stage.offset)
    unmeasured = np.array(prior)
    shape = unmeasured.shape

    # Each reading, and later each bound, is a linear probe of the whole trajectory.
    counts = np.cumsum([0, *(len(stage.values) for stage in stages)])
    probes = np.zeros((*shape, counts[-1]))
    for knot, stage in enumerate(stages, start=1):
        probes[knot, :, counts[knot - 1] : counts[knot]] = stage.slope.T
    responses = _respond(covariance, stages, probes)
    probes = probes.reshape(unmeasured.size, -1)
    hessian = probes.T @ responses + np.diag(np.concatenate([s.variances for s in stages]))
    targets = np.concatenate([stage.values for stage in stages]) - unmeasured.ravel() @ probes
    last = responses[-shape[1] :]
    learned = kalman_gain(last, hessian) @ last.T if counts[-1] else np.zeros_like(covariance)

    # A multiplier's sign: 0 for a reading, 1 for a lower bound, -1 for an upper one.
    signs = np.zeros(counts[-1])
    held = np.zeros((2, *shape), dtype=bool)
    for _ in range(_ROUNDS):
        states = unmeasured + (responses @ _solve_dual(hessian, targets, signs)).reshape(shape)
        broken = np.array([states < lower - _VIOLATION, states > upper + _VIOLATION]) & ~held
        if not broken.any():
            break
        held |= broken
        side, knot, state = np.nonzero(broken)
        probes = np.zeros((*shape, len(side)))
        probes[knot, state, np.arange(len(side))] = 1.0
        added, places = _respond(covariance, stages, probes), knot * shape[1] + state
        hessian = np.block([[hessian, responses[places].T], [responses[places], added[places]]])
        responses = np.hstack([responses, added])
        limits = np.where(side, upper[state], lower[state])
        targets = np.concatenate([targets, limits - unmeasured[knot, state]])
        signs = np.concatenate([signs, 1 - 2 * side])
    return np.clip(states, lower, upper), learned


def _respond(covariance: Floats, stages: Sequence[LinearStage], probes: Floats) -> Floats:
    """The trajectory's prior covariance times each probe, by a backward and a forward sweep."""
    adjoint = probes.copy()
    for knot in range(len(stages), 0, -1):
        adjoint[knot - 1] += stages[knot - 1].transition.T @ adjoint[knot]
    responses = [covariance @ adjoint[0]]
    for stage, pull in zip(stages, adjoint[1:], strict=True):
        responses.append(stage.transition @ responses[-1] + stage.noise @ pull)
    return np.vstack(responses)


def _solve_dual(hessian: Floats, targets: Floats, signs: Floats) -> Floats:
    """Minimise m' hessian m / 2 - targets' m, each multiplier keeping to its sign."""
    if not (count := len(targets)):
        return np.zeros(0)
    size = -(-count // _SIZE_STEP) * _SIZE_STEP
    scale = 1 / np.sqrt(hessian.diagonal())
    matrix, (gradient, low, high, solution) = np.eye(size), np.zeros((4, size))
    matrix[:count, :count] = (hessian + hessian.T) / 2 * scale * scale[:, None]
    matrix[np.arange(count), np.arange(count)] += 1e-9 * np.abs(signs)
    gradient[:count] = -targets * scale
    low[:], high[:] = -np.inf, np.inf
    low[:count][signs > 0], high[:count][signs < 0] = 0.0, 0.0
    solver = _solver(size)
    buffer, evaluate = solver.buffer()
    for name, array in (("h", matrix.ravel()), ("g", gradient), ("lbx", low), ("ubx", high)):
        buffer.set_arg(solver.index_in(name), memoryview(array))
    buffer.set_res(solver.index_out("x"), memoryview(solution))
    evaluate()
    if not buffer.stats()["success"]:
        raise ArithmeticError("CasADi could not solve the horizon's quadratic program")
    return np.asarray(solution[:count] * scale)


@cache
def _solver(size: int) -> casadi.Function:
    structure = {"h": casadi.Sparsity.dense(size, size), "a": casadi.Sparsity(0, size)}
    return casadi.conic("horizon", "daqp", structure, {"error_on_fail": False})
