"""CasADi's solvers, set up for a window's program, and the rule by which they stop."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np
import threadpoolctl

from sumo_dp.estimation.estimators.mhe.objective import Objective
from sumo_dp.estimation.models.buffered import Buffered
from sumo_dp.units import Floats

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
    """Minimises an objective, with the data that it holds at the time.

    The Hessian is about the identity or more, so half the squared gradient bounds what is left to
    gain. A solve has converged once that is less than the tolerance. The model has corners, at
    which the gradient never vanishes. So it has also converged once its last few iterations
    together have gained less than the tolerance. A start must meet the stricter `_least_gradient`.
    """

    def __init__(self, method: Method, objective: Objective) -> None:
        self._method, self._progress = method, _Progress(objective, method.tolerance)
        self._objective, self._least_gradient = objective, _least_gradient(method.tolerance)

    @cached_property
    def _solver(self) -> Buffered:
        """Many sizes of window come only once, and their start may need no solver."""
        method, objective = self._method, self._objective
        unknowns, parameters = casadi.MX.sym("unknowns", objective.size), casadi.MX.sym("none", 0)
        # Uno's interface would derive the dense Hessian, which a quasi-Newton method never uses.
        arguments = [unknowns, parameters, *(casadi.MX.sym("multiplier", n) for n in (1, 0))]
        unused = casadi.Function("nlp_hess_l", arguments, [casadi.MX.eye(unknowns.numel())])
        options = {
            method.plugin: dict(method.options),
            "cache": {"nlp_hess_l": unused},
            "iteration_callback": self._progress,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "error_on_fail": False,
        }
        problem = {"x": unknowns, "p": parameters, "f": objective.function(unknowns)}
        return Buffered(casadi.nlpsol("window", method.plugin, problem, options))

    def __call__(self, starts: Sequence[Floats]) -> Minimum:
        """From the best of `starts`. The cost is not finite if the solver found no point at all."""
        progress = self._progress
        progress.restart(starts)
        gradient = self._objective.gradient(progress.best)
        at_rest = bool(progress.costs) and gradient @ gradient < self._least_gradient**2
        converged = bool(at_rest) or self._iterate()
        cost, iterations = min(progress.costs, default=np.nan), max(len(progress.costs) - 1, 0)
        return Minimum(progress.best.copy(), cost, iterations, converged)

    def _iterate(self) -> bool:
        progress, solver = self._progress, self._solver
        try:
            with _blas(self._method.plugin).limit(limits=1):
                found = solver(progress.best)[0]
        except RuntimeError:
            # Uno reports a line search that gave up as an error. Its last iterate still stands.
            return progress.converged
        progress.visit(found)
        return progress.converged or bool(solver.stats()["success"])


class _Progress(casadi.Callback):
    """Sees every iterate, keeps the best, and stops the solver when it has converged."""

    def __init__(self, objective: Objective, tolerance: float) -> None:
        super().__init__()
        self._objective, self._tolerance, self.converged = objective, tolerance, False
        self.costs: list[float] = []
        self.best = np.zeros(objective.size)
        self.construct("progress")

    def restart(self, starts: Sequence[Floats]) -> None:
        self.costs, self.converged = [], False
        self.best[:] = 0.0
        for start in starts:
            self.visit(start)
        del self.costs[:-1]

    def visit(self, unknowns: Floats) -> None:
        if (cost := self._objective.cost(unknowns)) < min(self.costs, default=np.inf):
            self.best[:] = unknowns
            self.costs.append(cost)

    def eval_buffer(self, given: Sequence[memoryview], stop: Sequence[memoryview]) -> int:
        self.visit(unknowns := np.frombuffer(given[0]))
        if costs := self.costs:
            gradient = self._objective.gradient(unknowns)
            gain = float(gradient @ gradient) / 2
            if len(costs) > _STALL_ITERATIONS:
                gain = min(gain, costs[-1 - _STALL_ITERATIONS] - costs[-1])
            self.converged = gain < self._tolerance * costs[-1]
        np.frombuffer(stop[0])[0] = self.converged
        return 0

    def has_eval_buffer(self) -> bool:
        return True

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_name_in(self, number: int) -> str:
        return str(casadi.nlpsol_out(number))

    def get_sparsity_in(self, number: int) -> casadi.Sparsity:
        wanted = casadi.nlpsol_out(number) == "x"
        return casadi.Sparsity.dense(len(self.best)) if wanted else casadi.Sparsity(0, 0)
