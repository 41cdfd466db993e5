"""Feeds the pipeline from a simulation that somebody else steps."""

import warnings
from dataclasses import replace
from typing import Any

from sumo_dp.curator.sources.incidents.control import IncidentControl
from sumo_dp.curator.sources.replay.fcd import is_on
from sumo_dp.curator.sources.sumo.clients import check_version
from sumo_dp.curator.sources.sumo.counters import Counters
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, Simulation, make_plan
from sumo_dp.experiment.planning.defaults import filled_from_traffic
from sumo_dp.experiment.planning.timing import divides
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.plugin.connections import Link
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE

_SAME_LENGTH = 1.0
"""Metres, by which a lane may differ when another version of netconvert rebuilds it."""
_ATTACH_AGAIN = (
    "Leave the `with` block before loading a state or another simulation, and attach again."
)


def plan_for(scenario: Scenario, connection: Any) -> tuple[Plan, Simulation]:
    """The scenario's plan, checked against the running simulation."""
    check_version(connection)
    now = connection.simulation.getTime()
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
    if plan.clock.starts_empty and (
        now < plan.clock.begin - TIME_TOLERANCE or connection.simulation.getOption("load-state")
    ):
        plan = replace(plan, clock=replace(plan.clock, starts_empty=False))
    assert plan.simulation is not None
    _check_fit(plan, plan.simulation, connection)
    return plan, plan.simulation


def _check_fit(plan: Plan, simulation: Simulation, connection: Any) -> None:
    """SUMO's command line can overrule the configuration that the plan was made from."""
    scenario, step = plan.scenario, connection.simulation.getDeltaT()
    wait = plan.clock.begin - connection.simulation.getTime()
    if is_on(connection.simulation.getOption("mesosim")):
        raise fault(
            scenario,
            "the running simulation is mesoscopic, which gives vehicles no lane or position. "
            "Start SUMO without --mesosim.",
        )
    if difference := _other_network(simulation.layout, connection):
        raise fault(
            scenario,
            f"the running simulation {difference}. Start it on {simulation.config.net}, or name "
            "its network in the configuration.",
        )
    if not divides(step, plan.clock.step) or (wait > TIME_TOLERANCE and not divides(step, wait)):
        raise fault(
            scenario,
            f"the running simulation's steps of {step:g} s miss the model's, which are "
            f"{plan.clock.step:g} s from {plan.clock.begin:g} s. Change time.step_s or time.begin.",
        )


def _other_network(layout: Layout, connection: Any) -> str | None:
    """How the corridor differs in SUMO's network, as it does in a variant with the same names."""
    if missing := set(layout.lane_ids) - set(connection.lane.getIDList()):
        return f"has no lane {min(missing)}"
    for edge in dict.fromkeys(lane.getEdge() for lane in layout.lanes.values()):
        if (lanes := connection.edge.getLaneNumber(edge.getID())) != edge.getLaneNumber():
            return f"has {lanes} lanes on edge {edge.getID()}, and not {edge.getLaneNumber()}"
    for name, lane in layout.lanes.items():
        if abs((length := connection.lane.getLength(name)) - lane.getLength()) > _SAME_LENGTH:
            return f"has {length:.0f} m of lane {name}, and not {lane.getLength():.0f} m"
    return None


class Follower:
    """Call `after_step` once on attaching, and then after every single step.

    It follows one simulation. Another in its place is an error until the run's end, and gets a
    warning after that, since the run is then whole.
    """

    def __init__(self, pipeline: Pipeline, simulation: Simulation, link: Link) -> None:
        self._pipeline, self._simulation, self._link = pipeline, simulation, link
        self._connection = connection = link.connection
        self._step: float = connection.simulation.getDeltaT()
        self._time: float = connection.simulation.getTime()
        self._attached_at = self._time
        self._observer: Observer | None = None
        self._incidents = IncidentControl(connection, simulation.layout, simulation.incidents)
        self._counters = Counters()
        self._warned = self._drained = False
        self._replaced = ""
        """What happened, once another simulation has taken the place of ours."""

    @property
    def statistics(self) -> dict[str, float]:
        return self._counters.figures

    def check(self) -> None:
        """For the script's questions. No step of a restarted traci reaches us, to tell it then."""
        self.notice_restart()
        if self._replaced and self._pipeline.next_time is not None:
            raise SumoDpError(f"{self._replaced}. {_ATTACH_AGAIN}")

    def notice_restart(self) -> None:
        if not self._replaced and self._link.has_successor():
            self._replace(f"SUMO was closed at {self._time:g} s and started again")

    def before_steps(self) -> None:
        self._read_clock(0.0)
        if self._time == self._attached_at and not self._replaced:
            # A load before the first step leaves the clock as it was.
            _check_fit(self._pipeline.plan, self._simulation, self._connection)
            if (step := self._connection.simulation.getDeltaT()) != self._step:
                self._replace(f"The simulation's step went from {self._step:g} to {step:g} s")
        if self._replaced:
            self.check()

    def after_step(self) -> None:
        self._read_clock(self._step)
        if self._replaced:
            self.check()
            return
        due, now = self._pipeline.next_time, self._time
        self._incidents.before_step()
        if due is None:
            self._warn_if_stale(now)
            return
        self._drained = not self._connection.simulation.getMinExpectedNumber()
        if self._observer is None:
            if now < due - self._step - TIME_TOLERANCE:
                return
            layout, loops = self._simulation.layout, self._simulation.loops
            self._observer = Observer(self._connection, layout, loops)
        self._observer.after_step()
        if now >= due - TIME_TOLERANCE:
            self._counters.read(self._connection)
            self._pipeline.step(self._observer.snapshot())

    def run_out(self) -> None:
        """If the traffic is over, go on to the end with an empty road, to hide when it ended."""
        self._read_clock(0.0)
        self.notice_restart()
        if self._replaced and self._pipeline.next_time is not None:
            warnings.warn(
                f"{self._replaced}. The run was cut off there. {_ATTACH_AGAIN}", stacklevel=1
            )
        while self._drained and (due := self._pipeline.next_time) is not None:
            empty = Snapshot.empty(due)
            self._pipeline.step(self._observer.with_events(empty) if self._observer else empty)

    def close(self) -> None:
        """End the incidents, unless the simulation has itself been closed or replaced."""
        if self._simulation.incidents and self._read_clock(0.0):
            self._incidents.release()

    def _read_clock(self, stepped: float) -> bool:
        """Whether SUMO still runs our simulation, which may have gone on by `stepped` seconds."""
        if self._replaced or (now := self._link.time()) is None:
            return False
        if -TIME_TOLERANCE <= now - self._time <= stepped + TIME_TOLERANCE:
            self._time = now
            return True
        self._replace(
            f"The simulation went from {self._time:g} to {now:g} s without stepping there"
        )
        return False

    def _replace(self, what_happened: str) -> None:
        self._replaced = what_happened
        if self._pipeline.next_time is None:
            warnings.warn(
                f"{what_happened}. The run had ended, so the estimates are still those of "
                f"{self._pipeline.plan.clock.end:g} s before that. {_ATTACH_AGAIN}",
                stacklevel=1,
            )

    def _warn_if_stale(self, now: float) -> None:
        clock = self._pipeline.plan.clock
        if now > clock.end + clock.step and not self._warned:
            self._warned = True
            warnings.warn(
                f"The scenario ended at {clock.end:g} s, so the estimates no longer change. "
                "Set time.end to go on.",
                stacklevel=1,
            )
