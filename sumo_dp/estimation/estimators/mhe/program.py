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
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.estimation.estimators.mhe.objective import Objective, differentiable
from sumo_dp.estimation.estimators.mhe.shooting import Shooting
from sumo_dp.estimation.estimators.mhe.solvers import Method, Minimiser
from sumo_dp.estimation.models.system import System, traced
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.files.interrupts import uninterrupted
from sumo_dp.units import Floats

_PROGRAMS_KEPT = 64
_SOUND_GUESS = 1.02
"""A guess whose cost is within this factor of the linearised one bears the linearisation out."""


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
        transition, size = traced(system).transition, len(system.mean)
        state, jump, noise = (casadi.SX.sym(name, size) for name in ("x", "e", "noise"))
        inputs = casadi.SX.sym("u", system.input_size)
        moved = self._clipped(transition(state + jump, inputs) + noise)
        step = casadi.Function("step", [state, noise, jump, inputs], [moved])
        self._shooting = Shooting(Tape(step), traced(system).observables_tape)
        self._built = lru_cache(_PROGRAMS_KEPT)(self._build)

    @uninterrupted()  # CasADi takes Ctrl-C in a callback for a failed evaluation
    def solve(self, window: Window) -> Solution:
        """From the window's guess or, if that is poor, from a = w = 0 if that costs less."""
        objective, solver = self.loaded(window)
        starts = [window.guess]
        if not objective.cost(window.guess) <= _SOUND_GUESS * window.linear_cost:
            starts.append(0 * window.guess)
        unknowns, cost, iterations, converged = solver(starts)
        objective.cost(unknowns)
        return Solution(self._shooting.states(), cost, iterations, converged)

    def loaded(self, window: Window) -> tuple[Objective, Minimiser]:
        data, inputs = [window.prior, window.root], list[Floats]()
        jumps, measured = dict[int, Floats](), dict[int, Measurement]()
        for stage in window.stages:
            data += [stage.own.T, stage.shared]
            jumps[first := len(inputs)] = stage.jump
            measured |= {first + step: each for step, each in stage.measurements.items()}
            inputs += stage.inputs
        self._shooting.load(jumps, inputs, measured)
        objective, solver = self._built(tuple(np.shape(part) for part in data))
        objective.load(np.concatenate([np.ravel(part, order="F") for part in data]))
        return objective, solver

    def _build(self, shapes: Sequence[tuple[int, ...]]) -> tuple[Objective, Minimiser]:
        """For data of these shapes."""
        prior, root, *stages = data = [casadi.MX.sym("data", *shape) for shape in shapes]
        unknowns = [casadi.MX.sym("a", root.size2())]
        drivers = [self._clipped(prior + root @ unknowns[0])]
        for own, shared in zip(stages[::2], stages[1::2], strict=True):
            rows, count = own.shape
            unknowns += [casadi.MX.sym("w", sources, count) for sources in (rows, shared.size2())]
            others = casadi.MX(rows - shared.size1(), count)
            drivers.append(own * unknowns[-2] + casadi.vertcat(shared @ unknowns[-1], others))
        x, p, driven = (casadi.veccat(*parts) for parts in (unknowns, data, drivers))
        misfit = differentiable("misfit", driven.numel(), self._shooting)
        objective = Objective(x, p, casadi.sumsqr(x) / 2 + misfit(driven), misfit)
        return objective, Minimiser(self._method, objective)

    def _clipped(self, state: casadi.SX | casadi.MX) -> casadi.SX | casadi.MX:
        return casadi.fmin(casadi.fmax(state, self._system.lower), self._system.upper)
