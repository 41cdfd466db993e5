"""Checks every point of a grid, and turns it into runs grouped by the traffic that they share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from sumo_dp.curator.sources.sumo.stations import LoopPlan, join_plans
from sumo_dp.errors import InputError
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.scenario import Scenario, load_scenario
from sumo_dp.experiment.shipped import shipped_scenarios
from sumo_dp.files.toml import validated, with_keys
from sumo_dp.release.facts import Clock
from sumo_dp.sweep.fingerprints import fingerprint, program, traffic_program
from sumo_dp.sweep.grid import Grid, Point, describe
from sumo_dp.sweep.inputs import Files, Inputs


@dataclass
class SharedRecording:
    """One simulation, recorded at the times and loops of all the runs that replay it.

    Field data has no `clocks`: there is nothing to simulate, and each run reads the files.
    """

    key: str
    clocks: set[Clock] = field(default_factory=set)
    loops: LoopPlan = field(default_factory=LoopPlan)

    @property
    def fingerprint(self) -> str:
        times = {(float(c.begin), float(c.step), c.ticks) for c in self.clocks}
        return fingerprint(self.key, sorted(times), self.loops)


@dataclass(frozen=True)
class Job:
    """One run. `tables` are its settings as given, with the packed names of its `files`."""

    fingerprint: str
    point: Point
    seed: int
    tables: dict[str, Any]
    files: Files
    resolved: Scenario
    traffic: SharedRecording


def plan_jobs(grid: Grid) -> list[Job]:
    """A job for each point and seed. Raises InputError at the first point that cannot run."""
    inputs, jobs = Inputs(), []
    traffics: dict[str, SharedRecording] = {}
    base = cache(lambda name: _base_scenario(name, grid.folder))
    # Misspelt keys and bad values come first, since they are found without reading any road.
    scenarios = [_at(grid, point, _changed, base, point, grid.folder) for point in grid.points]
    for point, scenario in zip(grid.points, scenarios, strict=True):
        for seeded, seeds in _by_road(scenario, grid.settings.seeds):
            jobs += _at(grid, point, _jobs, point, seeded, seeds, inputs, traffics)
    return jobs


def _by_road(scenario: Scenario, seeds: tuple[int, ...]) -> list[tuple[Scenario, tuple[int, ...]]]:
    """The seeds that share a plan: all of them, unless each has a freeway of its own."""
    if scenario.source.freeway != "seed":
        return [(scenario, seeds)]
    return [(scenario.changed({"source.freeway": seed}), (seed,)) for seed in seeds]


def _at(grid: Grid, point: Point, step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except InputError as error:
        reason = str(error).replace("the scenario: ", "")
        raise InputError(f"{grid.origin}, at {describe(point.labels)}: {reason}") from None


def _base_scenario(name: str, folder: Path) -> Scenario:
    path, shipped = folder / Path(name).expanduser(), shipped_scenarios()
    return load_scenario(shipped[name] if name in shipped and not path.is_file() else path)


def _changed(base: Callable[[str], Scenario], point: Point, folder: Path) -> Scenario:
    tables = with_keys(base(point.scenario).model_dump(exclude_unset=True), point.changes)
    return validated(Scenario, tables, "the scenario", folder=folder)


def _jobs(
    point: Point,
    scenario: Scenario,
    seeds: tuple[int, ...],
    inputs: Inputs,
    traffics: dict[str, SharedRecording],
) -> list[Job]:
    plan = make_plan(scenario)
    make_collector(plan)  # finds the sensors that do not suit the mechanism or the road
    given, files = inputs.pack(scenario, exclude_unset=True)
    resolved, _ = inputs.pack(plan.scenario, exclude={"name", "seed", "output"})
    jobs = []
    for seed in seeds:
        tables = given | {"seed": seed}
        traffic_seed = None if scenario.source.fcd else seed
        key = fingerprint(traffic_program(), resolved["source"], resolved["road"], traffic_seed)
        traffic = traffics.setdefault(key, SharedRecording(key))
        if plan.simulation is not None:
            traffic.clocks.add(plan.clock)
            traffic.loops = join_plans([traffic.loops, plan.simulation.loops])
        mark = fingerprint(program(), resolved, seed)
        jobs.append(Job(mark, point, seed, tables, files, plan.scenario, traffic))
    return jobs
