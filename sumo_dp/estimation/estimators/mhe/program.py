"""The nonlinear program of one window, written in CasADi.

    minimise    ( |a|^2 + sum |w_k|^2 + sum |y_k - C_k h(x_k)|^2 ) / 2
    subject to  x_0 = clip(prior + L a),   x_k = clip(f(x_(k-1) + e_k, u_k) + G_k w_k)

L L' is the arrival covariance, G G' the process noise, e the jumps of one hypothesis's events, and
clip the projection onto the states' bounds. The releases y and their weights C are whitened.

The states are eliminated (single shooting), so every iterate obeys the model and the bounds. The
unknowns a and w have unit variance, which leaves the Hessian close to the identity plus a term of
low rank. A quasi-Newton method then needs few iterations, and each costs one backward sweep.
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.estimation.estimators.mhe.solvers import Method, Minimiser
from sumo_dp.estimation.models.algebra import symbolic
from sumo_dp.estimation.models.system import System
from sumo_dp.units import Floats

_ROW_STEP = 8
"""Releases are padded to a multiple of this, so that a lost report needs no new program."""
_PROGRAMS_KEPT = 64


class Stage(NamedTuple):
    """Steps after a `jump` of the state. `measurements` are by step, from 0.

    The noise is a `CovarianceRoot` whose `own` part has a row for each step.
    """

    jump: Floats
    own: Floats
    shared: Floats
    inputs: Sequence[Floats]
    measurements: Mapping[int, Measurement]


class Window(NamedTuple):
    """`prior` and `root` are the mean and a square root of the covariance of the first state.

    `guess` holds a, then each stage's own and shared w, step by step. It solves the linearised
    program, at `linear_cost`.
    """

    prior: Floats
    root: Floats
    stages: Sequence[Stage]
    guess: Floats
    linear_cost: float


class Solution(NamedTuple):
    """`states` has a column for the end of each step."""

    states: Floats
    cost: float
    iterations: int
    converged: bool


class Program:
    """Solves windows of one system by one method."""

    def __init__(self, system: System, method: Method) -> None:
        self._system, self._method = system, method
        size, algebra = len(system.mean), symbolic()
        state, noise = (casadi.SX.sym(name, size) for name in ("state", "noise"))
        inputs = casadi.SX.sym("inputs", system.input_size)
        moved = self._clipped(system.transition(state, inputs, algebra) + noise)
        # A function keeps its derivatives, so each length of stage is differentiated once.
        self._steps = cache(
            casadi.Function("step", [state, inputs, noise], [casadi.cse(moved)]).mapaccum
        )
        observables = casadi.cse(system.observables(state, algebra))
        self._observables = casadi.Function("observables", [state], [observables])
        self._built = lru_cache(_PROGRAMS_KEPT)(self._build)

    def solve(self, window: Window) -> Solution:
        """From the window's guess, or from a = w = 0 if that costs less."""
        data = [window.prior, window.root]
        for stage in window.stages:
            data += [stage.jump, stage.own.T, stage.shared, np.transpose(stage.inputs)]
            for weights, values, variances, _ in stage.measurements.values():
                rows = np.column_stack([weights, values]) / np.sqrt(variances)[:, None]
                data.append(np.pad(rows, [(0, -len(rows) % _ROW_STEP), (0, 0)]))
        steps = tuple(tuple(stage.measurements) for stage in window.stages)
        solver, states = self._built(steps, tuple(np.shape(part) for part in data))
        parameters = np.concatenate([np.ravel(part, order="F") for part in data])
        unknowns, cost, iterations, converged = solver(parameters, [window.guess, 0 * window.guess])
        return Solution(states(unknowns, parameters).full(), cost, iterations, converged)

    def _build(
        self, measured: Sequence[Sequence[int]], shapes: Sequence[tuple[int, ...]]
    ) -> tuple[Minimiser, casadi.Function]:
        """The solver, and the states as a function of its solution, for data of these shapes."""
        symbols = [casadi.MX.sym("data", *shape) for shape in shapes]
        data = iter(symbols)
        prior, root = next(data), next(data)
        unknowns = [casadi.MX.sym("a", root.size2())]
        state, states, misfit = self._clipped(prior + root @ unknowns[0]), [], 0
        for steps in measured:
            jump, own, shared, inputs = (next(data) for _ in range(4))
            count = inputs.size2()
            unknowns += [casadi.MX.sym("w", rows, count) for rows in (own.size1(), shared.size2())]
            others = casadi.MX(own.size1() - shared.size1(), count)
            noise = own * unknowns[-2] + casadi.vertcat(shared @ unknowns[-1], others)
            path = self._steps(count)(state + jump, inputs, noise)
            for step in steps:
                observed = casadi.vertcat(self._observables(path[:, step]), -1)
                misfit += casadi.sumsqr(next(data) @ observed)
            state = path[:, -1]
            states.append(path)
        x, p = casadi.veccat(*unknowns), casadi.veccat(*symbols)
        solver = Minimiser(self._method, x, p, (casadi.sumsqr(x) + misfit) / 2)
        return solver, casadi.Function("states", [x, p], [casadi.horzcat(*states)])

    def _clipped(self, state: casadi.SX | casadi.MX) -> casadi.SX | casadi.MX:
        return casadi.fmin(casadi.fmax(state, self._system.lower), self._system.upper)
