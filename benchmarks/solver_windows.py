"""The windows that `mhe` solves in a real run, each solved again by IPOPT."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sumo_dp.estimation.estimators.mhe.program import Program, Solution
from sumo_dp.estimation.estimators.mhe.solvers import ipopt
from sumo_dp.estimation.estimators.mhe.window import Window
from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, make_plan, open_source
from sumo_dp.experiment.scenario import load_scenario

SHOCK = 0.15
"""A jump of density from one mainline cell to the next, as a share of the jam density."""


class Solve(NamedTuple):
    system: RoadSystem
    window: Window
    solution: Solution
    again: Callable[[], Solution]

    @property
    def has_shock(self) -> bool:
        cells = self.system.corridor.mainline_count
        load = self.solution.states[:cells] / self.system.parameters.jam_density[:cells, None]
        return bool(np.diff(load, axis=0).max() > SHOCK)

    @property
    def touches_a_bound(self) -> bool:
        """Fading starts at its bound, so only the traffic's own states count."""
        rows = slice(self.system.states["diagram"].stop)
        states, system = self.solution.states[rows].T, self.system
        return bool(((states <= system.lower[rows]) | (states >= system.upper[rows])).any())


def solves_of(plan: Plan) -> list[Solve]:
    """Run a plan that has `mhe` in its bank."""
    pipeline, solves = Pipeline(plan), []
    for part in pipeline.operator.bank.members["mhe"].parts:

        def recorded(window, solve=part.filter.program.solve, system=part.system):
            solves.append(Solve(system, window, solve(window), partial(solve, window)))
            return solves[-1].solution

        part.filter.program.solve = recorded
    with closing(open_source(plan)) as source:
        pipeline.drive(source)
    return solves


def beside_ipopt(solves: list[Solve], iterations: int) -> Iterator[dict[str, float]]:
    """IPOPT starts where `mhe` does, and stops only once it gains less than a millionth."""
    references = {solve.system: Program(solve.system, ipopt(iterations, 1e-6)) for solve in solves}
    for solve in solves:
        ours, theirs = solve.solution, references[solve.system].solve(solve.window)
        yield {
            "seconds": ours.states.shape[1] * solve.system.clock.step,
            "shock": solve.has_shock,
            "bound": solve.touches_a_bound,
            "iterations": ours.iterations,
            "converged": ours.converged,
            "linear_cost": solve.window.linear_cost,
            "cost": ours.cost,
            "ipopt_iterations": theirs.iterations,
            "ipopt_cost": theirs.cost,
        }


def solved_again(job: tuple[dict[str, Any], int, int]) -> list[dict[str, Any]]:
    """A row for each of some evenly spaced windows of one case on a generated freeway."""
    case, windows, iterations = job
    changes = case | {"estimators.use": "mhe", "forecast.enabled": False}
    labels = {"road": changes["seed"], "case": changes.pop("name")}
    solves = solves_of(make_plan(load_scenario("freeway", changes)))
    chosen = np.linspace(len(solves) // 5, len(solves) - 1, windows, dtype=int)
    return [labels | row for row in beside_ipopt([solves[n] for n in chosen], iterations)]
