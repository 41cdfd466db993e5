"""CasADi's solvers, set up for a window's program, and the rule by which they stop."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import casadi
import numpy as np
import threadpoolctl

from sumo_dp.estimation.estimators.mhe.callbacks import Watcher, differentiable
from sumo_dp.estimation.estimators.mhe.objective import Objective
from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.units import Floats

_UNKNOWNS_KEPT = 60_000
"""In the solvers that one section keeps, unless the newest has more. An unknown takes 600 bytes."""
_MEMORY = 15
"""Steps that L-BFGS remembers."""
_STALL_ITERATIONS = 4
_SHORTEST_STEP = 1e-5
"""Of the quasi-Newton step. The line search gives up below it."""


class Method(NamedTuple):
    """A CasADi plugin with its options. `tolerance` is a share of the cost."""

    plugin: str
    options: Mapping[str, Any]
    tolerance: float


class Minimum(NamedTuple):
    unknowns: Floats
    cost: float
    iterations: int
    converged: bool


def _least_gradient(tolerance: float) -> float:
    """It leaves `tolerance` of a cost of 10 to gain, which is that of only twenty releases."""
    return math.sqrt(20 * tolerance)


def uno(iterations: int, tolerance: float) -> Method:
    """L-BFGS with Armijo's line search, by Vanaret and Leyffer's Uno."""
    options = {
        "hessian_model": "LBFGS",
        "quasi_newton_memory_size": _MEMORY,
        "inertia_correction_strategy": "none",
        "globalization_mechanism": "LS",
        "LS_min_step_length": _SHORTEST_STEP,
        "max_iterations": iterations,
        "residual_norm": "L2",
        "dual_tolerance": _least_gradient(tolerance),
        "logger": "SILENT",
    }
    return Method("uno", options, tolerance)


def ipopt(iterations: int, tolerance: float) -> Method:
    """The reference, and what stands in where CasADi was built without Uno. It is far slower."""
    options = {
        "hessian_approximation": "limited-memory",
        "max_iter": iterations,
        "tol": max(tolerance, 1e-9),
        "print_level": 0,
        "sb": "yes",
    }
    return Method("ipopt", options, tolerance)


def default_method(iterations: int, tolerance: float) -> Method:
    return (uno if casadi.has_nlpsol("uno") else ipopt)(iterations, tolerance)


class _CasadiBlas(threadpoolctl.OpenBLASController):
    """CasADi's wheel has a copy of its own. More threads would change its rounding."""

    filename_prefixes = ("libcasadi-tp-openblas",)


threadpoolctl.register(_CasadiBlas)


@cache
def _blas(plugin: str) -> threadpoolctl.ThreadpoolController:
    """That copy is loaded with the plugin, so an earlier controller does not know it."""
    casadi.has_nlpsol(plugin)
    return threadpoolctl.ThreadpoolController().select(prefix=list(_CasadiBlas.filename_prefixes))


class Minimiser:
    """Minimises objectives by one method.

    The Hessian is about the identity or more, so half the squared gradient bounds what is left to
    gain. A solve has converged once that is less than the tolerance. The model has corners, at
    which the gradient never vanishes. So it has also converged once its last few iterations
    together have gained less than the tolerance. A start must meet the stricter `_least_gradient`.
    """

    def __init__(self, method: Method) -> None:
        self._method, self._least_gradient = method, _least_gradient(method.tolerance)
        self._solvers: dict[int, _Solver] = {}

    def __call__(self, objective: Objective, starts: Sequence[Floats]) -> Minimum:
        """From the best of `starts`. The cost is not finite if the solver found no point at all."""
        progress = _Progress(objective, self._method.tolerance, starts)
        gradient = objective.gradient(progress.best)
        at_rest = bool(progress.costs) and gradient @ gradient < self._least_gradient**2
        converged = bool(at_rest) or self._solver(objective.size).run(progress)
        cost, iterations = min(progress.costs, default=np.nan), max(len(progress.costs) - 1, 0)
        return Minimum(progress.best, cost, iterations, converged)

    def _solver(self, size: int) -> "_Solver":
        """Windows come in a few sizes again and again, and in many others only once."""
        solver = self._solvers.pop(size, None)
        while self._solvers and size + sum(self._solvers) > _UNKNOWNS_KEPT:
            del self._solvers[next(iter(self._solvers))]
        self._solvers[size] = solver or _Solver(self._method, size)
        return self._solvers[size]


class _Progress:
    """Sees every iterate of one solve, keeps the best, and tells when it has converged."""

    def __init__(self, objective: Objective, tolerance: float, starts: Sequence[Floats]) -> None:
        self.objective, self._tolerance, self.converged = objective, tolerance, False
        self.costs, self.best = list[float](), np.zeros(objective.size)
        for start in starts:
            self.visit(start)
        del self.costs[:-1]

    def visit(self, unknowns: Floats) -> None:
        if (cost := self.objective.cost(unknowns)) < min(self.costs, default=np.inf):
            self.best[:] = unknowns
            self.costs.append(cost)

    def stops_at(self, unknowns: Floats) -> bool:
        self.visit(unknowns)
        if costs := self.costs:
            gradient = self.objective.gradient(unknowns)
            gain = float(gradient @ gradient) / 2
            if len(costs) > _STALL_ITERATIONS:
                gain = min(gain, costs[-1 - _STALL_ITERATIONS] - costs[-1])
            self.converged = gain < self._tolerance * costs[-1]
        return self.converged


class _Solver:
    """A CasADi solver for any objective of this size."""

    def __init__(self, method: Method, size: int) -> None:
        self._plugin = method.plugin
        # Callbacks that referred to the solver would keep it alive until a search for cycles.
        self._current = current = SimpleNamespace(progress=None)
        self._watcher = Watcher(size, lambda at: current.progress.stops_at(at))
        self._cost = differentiable(
            size,
            lambda at: current.progress.objective.cost(at),
            lambda at: current.progress.objective.gradient(at),
        )
        unknowns, parameters = casadi.MX.sym("unknowns", size), casadi.MX.sym("none", 0)
        # Uno's interface would derive the dense Hessian, which a quasi-Newton method never uses.
        arguments = [unknowns, parameters, *(casadi.MX.sym("multiplier", n) for n in (1, 0))]
        unused = casadi.Function("nlp_hess_l", arguments, [casadi.MX.eye(size)])
        options = {
            method.plugin: dict(method.options),
            "cache": {"nlp_hess_l": unused},
            "iteration_callback": self._watcher,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "error_on_fail": False,
        }
        problem = {"x": unknowns, "p": parameters, "f": self._cost(unknowns)}
        self._solve = Buffered(casadi.nlpsol("window", method.plugin, problem, options))

    def run(self, progress: _Progress) -> bool:
        """Go on from its best point. Returns whether that converged."""
        self._current.progress = progress
        try:
            with _blas(self._plugin).limit(limits=1):
                found = self._solve(progress.best)[0]
        except RuntimeError:
            # Uno reports a line search that gave up as an error. Its last iterate still stands.
            return progress.converged
        finally:
            self._current.progress = None
        progress.visit(found)
        return progress.converged or bool(self._solve.stats()["success"])
