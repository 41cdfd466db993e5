"""Feeds the pipeline from a simulation that somebody else steps."""

import warnings
from contextlib import suppress
from typing import Any

from sumo_dp.curator.sources.incidents.control import IncidentControl
from sumo_dp.curator.sources.sumo.live import COUNTERS
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, Simulation, make_plan
from sumo_dp.experiment.planning.defaults import filled_from_traffic
from sumo_dp.experiment.planning.timing import divides
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.plugin.stepping import running_connection
from sumo_dp.units import TIME_TOLERANCE


def plan_for(scenario: Scenario, connection: Any) -> tuple[Plan, Simulation]:
    """The scenario's plan, checked against the running simulation."""
    now, step = connection.simulation.getTime(), connection.simulation.getDeltaT()
    source = scenario.source
    if (source.sumocfg is None and source.freeway is None) or source.fcd:
        raise fault(scenario, "its traffic is recorded. Attach a scenario that SUMO simulates.")
    if source.demand_scale != 1:
        scale = f"--scale {source.demand_scale:g}"
        raise fault(scenario, f"unset source.demand_scale, and start your SUMO with {scale}.")
    if source.options:
        options = " ".join(source.options)
        raise fault(scenario, f"unset source.options, and start your SUMO with {options}.")
    if scenario.output.traffic:
        raise fault(scenario, "unset output.traffic, and start your SUMO with --fcd-output.")
    plan = make_plan(scenario)
    if now > plan.clock.begin + TIME_TOLERANCE:
        if scenario.time.begin is not None or now >= plan.clock.end:
            raise fault(
                scenario,
                f"it covers {plan.clock.begin:g} to {plan.clock.end:g} s, and the simulation is "
                f"at {now:g} s. Attach earlier, or change time.begin and time.end.",
            )
        # The script may have waited for something in the traffic.
        plan = make_plan(filled_from_traffic(scenario, {"time.begin": now}))
    simulation, wait = plan.simulation, plan.clock.begin - now
    assert simulation is not None
    if missing := set(simulation.layout.lane_ids) - set(connection.lane.getIDList()):
        raise fault(
            scenario,
            f"the running simulation has no lane {min(missing)}. "
            f"Start it on {simulation.config.net}.",
        )
    if not divides(step, plan.clock.step) or (wait > TIME_TOLERANCE and not divides(step, wait)):
        raise fault(
            scenario,
            f"the running simulation's steps of {step:g} s miss the model's, which are "
            f"{plan.clock.step:g} s from {plan.clock.begin:g} s. Change time.step_s or time.begin.",
        )
    return plan, simulation


class Follower:
    """Call `after_step` once on attaching, and then after every single step."""

    def __init__(self, pipeline: Pipeline, simulation: Simulation, connection: Any) -> None:
        self._pipeline, self._simulation, self._connection = pipeline, simulation, connection
        self._step: float = connection.simulation.getDeltaT()
        self._time: float = connection.simulation.getTime()
        self._observer: Observer | None = None
        self._incidents = IncidentControl(connection, simulation.layout, simulation.incidents)
        self._warned = self._drained = False
        self.statistics = dict.fromkeys([*COUNTERS, "peak_backlog"], 0.0)

    def after_step(self) -> None:
        due, now = self._pipeline.next_time, self._connection.simulation.getTime()
        self._incidents.before_step()
        if due is None:
            self._warn_if_stale(now)
            return
        if not -TIME_TOLERANCE <= now - self._time <= self._step + TIME_TOLERANCE:
            raise SumoDpError(
                f"The simulation went from {self._time:g} to {now:g} s without stepping there. "
                "Leave the `with` block before loading a state or a simulation, and attach again."
            )
        self._time = now
        self._drained = not self._connection.simulation.getMinExpectedNumber()
        if self._observer is None:
            if now < due - self._step - TIME_TOLERANCE:
                return
            layout, loops = self._simulation.layout, self._simulation.loops
            self._observer = Observer(self._connection, layout, loops)
        self._observer.after_step()
        if now >= due - TIME_TOLERANCE:
            self._count()
            self._pipeline.step(self._observer.snapshot())

    def run_out(self) -> None:
        """If the traffic is over, go on to the end with an empty road, to hide when it ended."""
        while self._drained and (due := self._pipeline.next_time) is not None:
            empty = Snapshot.empty(due)
            self._pipeline.step(self._observer.with_events(empty) if self._observer else empty)

    def close(self) -> None:
        """End the incidents, unless the simulation has itself been closed."""
        with suppress(InputError):
            running_connection(self._connection)
            self._incidents.release()

    def _count(self) -> None:
        read, figures = self._connection.simulation.getParameter, self.statistics
        for name, key in COUNTERS.items():
            figures[name] = float(read("", f"stats.{key}"))
        figures["peak_backlog"] = max(figures["peak_backlog"], figures["final_backlog"])

    def _warn_if_stale(self, now: float) -> None:
        clock = self._pipeline.plan.clock
        if now > clock.end + clock.step and not self._warned:
            self._warned = True
            warnings.warn(
                f"The scenario ended at {clock.end:g} s, so the estimates no longer change. "
                "Set time.end to go on.",
                stacklevel=1,
            )
