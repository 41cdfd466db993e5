"""The nonlinear program of one window. CasADi gives its steps, and calls its solver.

    minimise    ( |a|^2 + sum |w_k|^2 + sum |y_k - C_k h(x_k)|^2 ) / 2
    subject to  x_0 = clip(prior + L a),   x_k = clip(f(x_(k-1) + e_k, u_k) + G_k w_k)

L L' is the arrival covariance, G G' the process noise, e the jumps of one hypothesis's events, and
clip the projection onto the states' bounds. The releases y and their weights C are whitened.

The states are eliminated (single shooting), so every iterate obeys the model and the bounds. The
unknowns a and w have unit variance, which leaves the Hessian close to the identity plus a term of
low rank. A quasi-Newton method then needs few iterations, and each costs one backward sweep.
"""

from typing import NamedTuple

import casadi

from sumo_dp.estimation.estimators.mhe.objective import Objective
from sumo_dp.estimation.estimators.mhe.solvers import Method, Minimiser
from sumo_dp.estimation.estimators.mhe.window import Window
from sumo_dp.estimation.models.system import System, traced
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.files.interrupts import uninterrupted
from sumo_dp.units import Floats

_SOUND_GUESS = 1.02
"""A guess whose cost is within this factor of the linearised one bears the linearisation out."""


class Solution(NamedTuple):
    """`states` has a column for the end of each step."""

    states: Floats
    cost: float
    iterations: int
    converged: bool


class Program:
    """Solves windows of one system by one method."""

    def __init__(self, system: System, method: Method) -> None:
        self._minimise, functions = Minimiser(method), traced(system)
        state, jump, noise = (casadi.SX.sym(name, len(system.mean)) for name in ("x", "e", "w"))
        inputs = casadi.SX.sym("u", system.input_size)
        inside = casadi.fmin(casadi.fmax(state, system.lower), system.upper)
        clip = casadi.Function("clip", [state], [inside])
        moved = clip(functions.transition(state + jump, inputs) + noise)
        step = casadi.Function("step", [state, noise, jump, inputs], [moved])
        self._tapes = Tape(clip), Tape(step), functions.observables_tape

    @uninterrupted()  # CasADi takes Ctrl-C in a callback for a failed evaluation
    def solve(self, window: Window) -> Solution:
        """From the window's guess or, if that is poor, from a = w = 0 if that costs less."""
        objective, starts = self.objective(window), [window.guess]
        if not objective.cost(window.guess) <= _SOUND_GUESS * window.linear_cost:
            starts.append(0 * window.guess)
        unknowns, cost, iterations, converged = self._minimise(objective, starts)
        return Solution(objective.states(unknowns), cost, iterations, converged)

    def objective(self, window: Window) -> Objective:
        return Objective(window, *self._tapes)
