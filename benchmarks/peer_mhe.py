"""do-mpc on the very windows that `mhe` solved in a run, from the same start to the same cost.

    python -m benchmarks.peer_mhe    # compares do-mpc's settings on the tuning seed

do-mpc is favoured: its program is built for each window's own numbers, which is not timed, and its
best iterate is judged by the true cost, which it does not have to work out.
"""

import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import casadi
import numpy as np
import pandas as pd

from benchmarks.solver_windows import Solve, solves_of
from sumo_dp import load_scenario
from sumo_dp.estimation.estimators.filtering import within_bounds
from sumo_dp.estimation.estimators.mhe.window import Window
from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.models.system import traced
from sumo_dp.experiment.plan import make_plan
from sumo_dp.units import Floats

warnings.filterwarnings("ignore", module="casadi")
with warnings.catch_warnings(action="ignore"):
    import do_mpc

CLOSE_ENOUGH, TUNING_SEED = 1.01, 101


class Setting(NamedTuple):
    """IPOPT's Hessian, and whether states are kept in by bounds or by the program's projection."""

    hessian: str = "gauss-newton"
    bounds: bool = True
    tolerance: float = 0.3
    iterations: int = 15


TUNED = Setting()
"""The quickest of `SETTINGS` that comes close enough on the tuning seed."""
SETTINGS = [
    TUNED,
    *(Setting(hessian=hessian) for hessian in ("exact", "limited-memory")),
    Setting(bounds=False),
    *(Setting(tolerance=tolerance) for tolerance in (1, 0.1)),
    *(Setting(iterations=iterations) for iterations in (8, 30)),
]


def follow(system: RoadSystem, window: Window, unknowns: Floats) -> tuple[list[Floats], float]:
    """The states that a and w give, and the program's cost."""
    used = window.root.shape[1]
    states = [within_bounds(system, window.prior + window.root @ unknowns[:used])]
    cost = unknowns @ unknowns
    for stage in window.stages:
        count, sources = len(stage.inputs), stage.shared.shape[1]
        own, shared = np.split(
            unknowns[used:][: stage.own.size + count * sources], [stage.own.size]
        )
        noise, used = stage.own * own.reshape(count, -1), used + len(own) + len(shared)
        noise[:, : len(stage.shared)] += shared.reshape(count, -1) @ stage.shared.T
        for step, inputs in enumerate(stage.inputs):
            start = states[-1] + (step == 0) * stage.jump
            moved = system.transition(start[:, None], inputs[:, None])[:, 0]
            states.append(within_bounds(system, moved + noise[step]))
            if measured := stage.measurements.get(step):
                miss = measured.weights @ system.observables(states[-1][:, None])[:, 0]
                cost += ((miss - measured.values) ** 2 / measured.variances).sum()
    return states, float(cost) / 2


class DoMpcWindow(casadi.Callback):
    """One window in do-mpc's multiple shooting, where the noises are its unknown inputs."""

    def __init__(self, solve: Solve, setting: Setting) -> None:
        super().__init__()
        self._system, self._window = system, window = solve.system, solve.window
        self._iterates: list[tuple[float, casadi.DM]] = []
        start, _ = follow(system, window, window.guess)
        # IPOPT works best on states of one size.
        self._scale = np.linalg.norm(window.root, axis=1) + 1e-4
        self._peer = peer = do_mpc.estimator.MHE(self._model(setting), ["a"])
        peer.settings.n_horizon, peer.settings.t_step = len(start) - 1, 1.0
        peer.settings.meas_from_data = True
        peer.set_objective(casadi.sumsqr(peer._v), casadi.sumsqr(peer._p_est) / 2)
        if setting.bounds:
            peer.bounds["lower", "_x", "x"] = system.lower / self._scale
            peer.bounds["upper", "_x", "x"] = system.upper / self._scale
        peer.set_tvp_fun(lambda time: peer.get_tvp_template())
        peer.prepare_nlp()
        noises, misses = self._complete(setting)
        self._unknowns = casadi.Function("unknowns", [peer.opt_x], [noises])
        self.construct("watcher")
        peer.settings.nlpsol_opts = self._options(setting, casadi.vertcat(noises, misses))
        peer.create_nlp()
        self._start_from(start)

    def solve(self) -> tuple[float, list[tuple[float, float]]]:
        """CPU seconds in all, and the seconds and the true cost at each iterate."""
        started = time.process_time()
        self._peer.solve()
        seconds, problem = time.process_time() - started, (self._system, self._window)
        return seconds, [
            (when - started, follow(*problem, self._unknowns(iterate).full().ravel())[1])
            for when, iterate in self._iterates
        ]

    def _model(self, setting: Setting) -> do_mpc.model.Model:
        system, stages = self._system, self._window.stages
        model, size = do_mpc.model.Model("discrete", "SX"), len(system.mean)
        self._shares = np.any([stage.shared for stage in stages], axis=0)
        pattern = casadi.sparsify(casadi.DM(1.0 * self._shares)).sparsity()
        state = model.set_variable("_x", "x", (size, 1)) * self._scale
        model.set_variable("_p", "a", (self._window.root.shape[1], 1))
        own_w = model.set_variable("_u", "own_w", (size, 1))
        shared_w = model.set_variable("_u", "shared_w", (pattern.size2(), 1))
        sizes = {"jump": size, "inputs": system.input_size, "own": size, "shared": pattern.nnz()}
        jump, inputs, own, shared = (
            model.set_variable("_tvp", k, (n, 1)) for k, n in sizes.items()
        )
        moved = traced(system).transition(state + jump, inputs) + own * own_w
        moved[: pattern.size1()] += casadi.SX(pattern, shared) @ shared_w
        model.set_rhs("x", self._kept_in(moved, setting) / self._scale)
        model.set_meas("unused", 0 * state[0])
        model.setup()
        return model

    def _complete(self, setting: Setting) -> tuple[casadi.SX, casadi.SX]:
        """Add the first state, the noises' cost and the releases. Returns what is squared."""
        peer, window, first = self._peer, self._window, 0
        x, noises, misses = peer.opt_x, [peer.opt_x["_p_est"]], []
        for stage in window.stages:
            steps = range(first, first := first + len(stage.inputs))
            noises += [x["_u", step, name] for name in ("own_w", "shared_w") for step in steps]
            for step, (weights, values, variances, _) in stage.measurements.items():
                seen = traced(self._system).observables(x["_x", steps[step] + 1, -1] * self._scale)
                read = casadi.sparsify(casadi.DM(weights.toarray())) @ seen
                misses.append((read - values) / np.sqrt(variances))
        peer.nlp_obj += casadi.sumsqr(casadi.vertcat(*noises[1:], *misses)) / 2
        arrival = window.prior + casadi.sparsify(casadi.DM(window.root)) @ noises[0]
        peer.nlp_cons.append(x["_x", 0, -1] - self._kept_in(arrival, setting) / self._scale)
        peer.nlp_cons_lb.append(np.zeros(len(window.prior)))
        peer.nlp_cons_ub.append(np.zeros(len(window.prior)))
        return casadi.vertcat(*noises), casadi.vertcat(*misses)

    def _options(self, setting: Setting, squared: casadi.SX) -> dict[str, object]:
        peer = self._peer
        ipopt = {"max_iter": setting.iterations, "print_level": 0, "sb": "yes", "mu_init": 1e-3}
        ipopt |= dict.fromkeys(("tol", "constr_viol_tol", "compl_inf_tol"), setting.tolerance)
        # These took a quarter off MUMPS's time.
        ipopt |= dict.fromkeys(("mumps_pivot_order", "mumps_permuting_scaling", "mumps_scaling"), 0)
        ipopt |= {"fast_step_computation": "yes"}
        ipopt |= {"bound_push": 1e-6, "bound_frac": 1e-6, "constr_mult_init_max": 0}
        options = {"ipopt": ipopt, "print_time": False, "iteration_callback": self}
        if setting.hessian == "limited-memory":
            ipopt["hessian_approximation"] = setting.hessian
        elif setting.hessian == "gauss-newton":
            slopes = casadi.jacobian(
                casadi.vertcat(squared, peer.opt_x["_v", :][0]), peer.opt_x.cat
            )
            factor = casadi.SX.sym("factor")
            others = casadi.SX.sym("multipliers", casadi.vertcat(*peer.nlp_cons).numel())
            arguments = [peer.opt_x.cat, peer.opt_p.cat, factor, others]
            hessian = factor * casadi.triu(slopes.T @ slopes)
            options["hess_lag"] = casadi.Function("nlp_hess_l", arguments, [hessian])
        return options | {"calc_lam_p": False, "no_nlp_grad": True}

    def _start_from(self, states: list[Floats]) -> None:
        peer, window = self._peer, self._window
        start = np.zeros(peer.n_opt_x)
        start[self._unknowns(np.arange(len(start))).full().ravel().astype(int)] = window.guess
        peer.opt_x_num.master = casadi.DM(start)
        for step, state in enumerate(states):
            peer.opt_x_num["_x", step, -1] = state / self._scale
        data = (
            [(step == 0) * stage.jump, inputs, stage.own[step], stage.shared.T[self._shares.T]]
            for stage in window.stages
            for step, inputs in enumerate(stage.inputs)
        )
        for step, values in enumerate(data):
            peer.opt_p_num["_tvp", step] = np.concatenate(values)

    def _kept_in(self, state: casadi.SX, setting: Setting) -> casadi.SX:
        lower, upper = self._system.lower, self._system.upper
        return state if setting.bounds else casadi.fmin(casadi.fmax(state, lower), upper)

    def eval(self, given: list[casadi.DM]) -> list[bool]:
        self._iterates.append((time.process_time(), casadi.DM(given[0])))
        return [False]

    def __deepcopy__(self, memo: object) -> "DoMpcWindow":
        """do-mpc copies its options for its log."""
        return self

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, number: int) -> casadi.Sparsity:
        wanted = casadi.nlpsol_out(number) == "x"
        return casadi.Sparsity.dense(self._peer.n_opt_x) if wanted else casadi.Sparsity(0, 0)


def windows_of(scenario: str, seed: int, count: int, changes: dict | None = None) -> list[Solve]:
    """Drawn at random from a run, once the window has its full length."""
    changes = {"seed": seed, "estimators.use": "mhe", "forecast.enabled": False} | (changes or {})
    solves = solves_of(make_plan(load_scenario(scenario, changes)))
    drawn = np.random.default_rng(seed).choice(range(3, len(solves)), count, replace=False)
    return [solves[number] for number in drawn]


def beside_do_mpc(solves: list[Solve], setting: Setting = TUNED) -> Iterator[dict[str, float]]:
    for solve in solves:
        started = time.process_time()
        solve.again()
        ours = time.process_time() - started
        seconds, iterates = DoMpcWindow(solve, setting).solve()
        good = [when for when, cost in iterates if cost <= CLOSE_ENOUGH * solve.solution.cost]
        yield {
            "unknowns": len(solve.window.guess),
            "our_ms": 1000 * ours,
            "our_iterations": solve.solution.iterations,
            "do_mpc_ms": 1000 * seconds,
            "do_mpc_iterations": len(iterates) - 1,
            "reached": bool(good),
            "do_mpc_ideal_ms": 1000 * min([seconds, *good]),
        }


if __name__ == "__main__":
    for name in ("incident", "typical"):
        tuning = windows_of(name, TUNING_SEED, 6)
        means = {each: pd.DataFrame(beside_do_mpc(tuning, each)).mean() for each in SETTINGS}
        print(name, pd.DataFrame(means).T.round(1).to_string(), sep="\n", flush=True)
