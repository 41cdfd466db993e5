"""Checks every point of a grid, and turns it into runs grouped by the traffic that they share."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from sumo_dp.curator.privacy.mechanisms import MECHANISMS
from sumo_dp.curator.sources.sumo.stations import LoopPlan, join_plans
from sumo_dp.errors import InputError
from sumo_dp.estimation.interface import EstimatorFactory
from sumo_dp.experiment.plan import Plan, make_collector, make_plan
from sumo_dp.experiment.scenario import Scenario, load_scenario
from sumo_dp.experiment.shipped import shipped_scenarios
from sumo_dp.files.toml import validated, with_keys
from sumo_dp.release.facts import Clock
from sumo_dp.sweep.fingerprints import fingerprint, program, traffic_program
from sumo_dp.sweep.grid import Grid, Point, describe
from sumo_dp.sweep.inputs import Files, Inputs
from sumo_dp.sweep.own_estimators import OwnEstimators, Packed
from sumo_dp.sweep.references import BLIND, NO_DATA, NO_PRIVACY, without_data, without_privacy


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
    """One run. `tables` are its settings as given, with the packed names of its `files`.

    `references` are the runs that hold its references: the run itself, where it does.
    """

    fingerprint: str
    point: Point
    seed: int
    tables: dict[str, Any]
    files: Files
    resolved: Scenario
    traffic: SharedRecording
    own: Packed
    sensed: dict[str, float]
    references: Mapping[str, "Job"] = field(default_factory=dict)
    is_reference: bool = False

    @property
    def estimators(self) -> list[str]:
        return list(dict.fromkeys([*self.resolved.estimators.names, *self.own]))


def plan_jobs(
    grid: Grid, extra: Mapping[str, EstimatorFactory] | None = None, references: bool = False
) -> list[Job]:
    """A job for each point and seed. Raises InputError at the first point that cannot run."""
    planner, jobs = _Planner(grid.added, extra or {}, references), []
    base = cache(lambda name: _base_scenario(name, grid.folder))
    # Misspelt keys and bad values come first, since they are found without reading any road.
    variants = [_at(grid, point, _by_plan, base, point, grid) for point in grid.points]
    for point, scenarios in zip(grid.points, variants, strict=True):
        for scenario, seeds in scenarios:
            jobs += _at(grid, point, planner.jobs, point, scenario, seeds)
    return jobs


def _by_plan(
    base: Callable[[str], Scenario], point: Point, grid: Grid
) -> list[tuple[Scenario, tuple[int, ...]]]:
    """The seeds that share a plan: all of them, unless they have settings or roads of their own."""
    scenario = _changed(base(point.scenario), point.changes, grid.folder)
    if scenario.source.freeway != "seed" and not grid.settings.by_seed:
        return [(scenario, grid.settings.seeds)]
    road = ["source.freeway"] if scenario.source.freeway == "seed" else []
    return [
        (
            _changed(scenario, dict.fromkeys(road, seed) | grid.changes_of(seed), grid.folder),
            (seed,),
        )
        for seed in grid.settings.seeds
    ]


def _at(grid: Grid, point: Point, step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except InputError as error:
        reason = re.sub("the scenario( as changed)?: ", "", str(error))
        raise InputError(f"{grid.origin}, at {describe(point.labels)}: {reason}") from None


def _base_scenario(name: str, folder: Path) -> Scenario:
    path, shipped = folder / Path(name).expanduser(), shipped_scenarios()
    return load_scenario(shipped[name] if name in shipped and not path.is_file() else path)


def _changed(scenario: Scenario, changes: Mapping[str, Any], folder: Path) -> Scenario:
    tables = with_keys(scenario.model_dump(exclude_unset=True), changes)
    return validated(Scenario, tables, "the scenario", folder=folder)


class _Planner:
    """Holds what the jobs of one sweep share."""

    def __init__(
        self, added: tuple[str, ...], extra: Mapping[str, EstimatorFactory], references: bool
    ) -> None:
        self._added = added
        self._inputs, self._own, self._references = Inputs(), OwnEstimators(extra), references
        self._traffics: dict[str, SharedRecording] = {}
        self._exact_plans: dict[str, Plan] = {}

    def jobs(self, point: Point, scenario: Scenario, seeds: tuple[int, ...]) -> list[Job]:
        plan = make_plan(scenario)
        if self._added:  # only the plan knows the default bank
            bank = {"estimators.use": [*plan.scenario.estimators.use, *self._added]}
            scenario, plan = (
                scenario.changed(bank),
                replace(plan, scenario=plan.scenario.changed(bank)),
            )
        own = self._own.pack(plan.scenario.estimators)
        sensed = _sensed(plan)  # also finds the sensors that do not suit the mechanism or the road

        def jobs_of(scenario: Scenario, plan: Plan, own: Packed) -> list[Job]:
            return self._jobs(point, scenario, plan, seeds, own, sensed)

        jobs = jobs_of(scenario, plan, own)
        references = {NO_PRIVACY: jobs, NO_DATA: jobs}
        if MECHANISMS[scenario.privacy.mechanism].private:
            del references[NO_PRIVACY]
        if BLIND not in plan.scenario.estimators.use:
            del references[NO_DATA]
        if self._references:
            exact = without_privacy(scenario, plan.scenario)
            plan = self._exact_plan(exact)
            if NO_PRIVACY not in references:
                references[NO_PRIVACY] = jobs_of(exact, plan, own)
            if NO_DATA not in references:
                blind = replace(plan, scenario=without_data(plan.scenario))
                references[NO_DATA] = jobs_of(without_data(exact), blind, {})
        return [
            replace(
                job,
                references={
                    kind: replace(runs[number], is_reference=runs is not jobs)
                    for kind, runs in references.items()
                },
            )
            for number, job in enumerate(jobs)
        ]

    def _exact_plan(self, scenario: Scenario) -> Plan:
        if (key := fingerprint(scenario.model_dump(exclude_unset=True))) not in self._exact_plans:
            with warnings.catch_warnings(action="ignore"):  # its point gave them already
                self._exact_plans[key] = make_plan(scenario)
        return self._exact_plans[key]

    def _jobs(
        self,
        point: Point,
        scenario: Scenario,
        plan: Plan,
        seeds: tuple[int, ...],
        own: Packed,
        sensed: dict[str, float],
    ) -> list[Job]:
        given, files = self._inputs.pack(scenario, exclude_unset=True)
        resolved, _ = self._inputs.pack(plan.scenario, exclude={"name", "seed", "output"})
        # What counts is an estimator's code, and not where that lies.
        resolved["estimators"]["use"] = plan.scenario.estimators.names
        code = [(name, packed.digest) for name, packed in own.items()]
        jobs = []
        for seed in seeds:
            tables = given | {"seed": seed}
            traffic_seed = None if scenario.source.fcd else seed
            key = fingerprint(traffic_program(), resolved["source"], resolved["road"], traffic_seed)
            traffic = self._traffics.setdefault(key, SharedRecording(key))
            if plan.simulation is not None:
                traffic.clocks.add(plan.clock)
                traffic.loops = join_plans([traffic.loops, plan.simulation.loops])
            mark = fingerprint(program(), resolved, code, seed)
            jobs.append(Job(mark, point, seed, tables, files, plan.scenario, traffic, own, sensed))
        return jobs


def _sensed(plan: Plan) -> dict[str, float]:
    """The road's length, the share of vehicles that report, and the fixed sensors."""
    channels = Counter[str]()
    for channel in make_collector(plan).channels:
        channels[channel.name] += len(channel.sensors)
    share = plan.scenario.sensors.probes.penetration
    lines = plan.scenario.sensors.trip_lines
    return {
        "length_m": round(plan.corridor.length),
        "connected": share if channels["probes"] else 0,
        "loops": channels["loops"],
        "trip_lines": len(lines.positions_m or ()) or lines.count or 0
        if channels["trip_lines"]
        else 0,
        "exact_boundaries": bool(channels["boundary"]),
    }
