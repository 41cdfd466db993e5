"""Checks a scenario against its road, and settles everything that it leaves open."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from sumo_dp.experiment.design import filled, with_model_defaults, with_release_defaults
from sumo_dp.experiment.field_data import FieldData
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.experiment.timing import choose_clock, divides
from sumo_dp.models.parameters import Parameters
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Corridor
from sumo_dp.road.layout import Layout, build_layout
from sumo_dp.road.settings import MILEPOST_KEYS
from sumo_dp.sources.field_traffic import TraceSource
from sumo_dp.sources.fleet import read_fleet, type_lengths
from sumo_dp.sources.live import LiveSource
from sumo_dp.sources.padding import Padded
from sumo_dp.sources.replay import FcdSource
from sumo_dp.sources.stations import LoopPlan, plan_stations
from sumo_dp.sources.sumocfg import SumoConfig, last_departure, read_config
from sumo_dp.sources.traffic import Source, Station

TRAFFIC_FILE = "traffic.fcd.xml.gz"
_END_ROUNDING = 900


@dataclass(frozen=True)
class Simulation:
    """The SUMO side of a plan."""

    config: SumoConfig
    layout: Layout
    loops: LoopPlan


@dataclass(frozen=True)
class Plan:
    """`scenario` is fully resolved: running it again gives this same plan."""

    scenario: Scenario
    corridor: Corridor
    clock: Clock
    stations: tuple[Station, ...]
    simulation: Simulation | None = None
    """None for field data."""
    field: FieldData | None = None
    """None for a simulation."""
    end_from_trips: bool = False
    """No end was given, so it was taken from the last departure."""


def make_plan(scenario: Scenario) -> Plan:
    if scenario.source.loops or scenario.source.traces:
        from sumo_dp.experiment.field_plan import make_field_plan

        return make_field_plan(scenario)
    if scenario.source.sumocfg is None:
        raise fault(
            scenario,
            'no traffic is named. Add [source] with sumocfg = "X.sumocfg", or [source.loops] or '
            '[source.traces] with file = "X.csv".',
        )
    for key in MILEPOST_KEYS:
        if getattr(scenario.road, key) not in (None, ()):
            raise fault(scenario, f"road.{key} is for field data; the network gives it. Remove it.")
    config = read_config(scenario.source.sumocfg)
    open_ended = scenario.time.end is None and config.end is None
    layout = build_layout(config.net, scenario.road)
    corridor, loops = layout.corridor, scenario.sensors.loops
    loop_plan = plan_stations(
        layout, config, loops.use, loops.count, loops.positions_m, loops.exits
    )
    scenario = with_model_defaults(scenario, corridor, read_fleet(config))
    stable_step = Parameters.of(corridor, scenario.model).longest_step(corridor)
    if config.step > stable_step:
        needed = math.ceil(config.step / stable_step * corridor.lengths[0] / 50 + 0.5) * 50
        raise fault(
            scenario,
            f"in one {config.step:g} s step of {config.path.name}, traffic crosses a whole cell. "
            f"Shorten its step-length, or --set road.cell_length_m={needed}.",
        )
    clock = choose_clock(
        scenario, *_span(scenario, config), config.step, stable_step, len(corridor)
    )
    if clock.begin == config.begin and "load-state" not in config.options:
        clock = replace(clock, starts_empty=True)
    scenario = filled(
        with_release_defaults(scenario, corridor, clock),
        {
            "time.begin": clock.begin,
            "time.end": clock.end,
            "time.step_s": clock.step,
            "time.output_interval_s": clock.output_interval,
        },
    )
    if config.end is not None and clock.end > config.end:
        # Under TraCI, SUMO goes on past its own end for as long as it is stepped.
        config = replace(config, end=clock.end)
    simulation = Simulation(config, layout, loop_plan)
    return Plan(
        scenario, corridor, clock, loop_plan.stations, simulation, end_from_trips=open_ended
    )


def open_source(plan: Plan, folder: Path | None = None) -> Source:
    """Start the plan's traffic. SUMO's log, and the trajectories if asked for, go to `folder`."""
    if plan.field:
        return TraceSource(plan.field.fixes, plan.corridor)
    scenario, simulation = plan.scenario, plan.simulation
    assert simulation
    if scenario.source.fcd:
        config = simulation.config
        road = simulation.layout, simulation.loops
        lengths = type_lengths(config)
        return Padded(FcdSource(scenario.source.fcd, *road, step=config.step, lengths=lengths))
    return LiveSource(
        simulation.config,
        simulation.layout,
        simulation.loops,
        seed=scenario.seed,
        backend=scenario.source.backend,
        log=folder / "sumo.log" if folder else None,
        fcd=folder / TRAFFIC_FILE if folder and scenario.output.traffic else None,
    )


def _span(scenario: Scenario, config: SumoConfig) -> tuple[float, float]:
    begin = config.begin if scenario.time.begin is None else scenario.time.begin
    if begin < config.begin or (
        begin > config.begin and not divides(config.step, begin - config.begin)
    ):
        raise fault(
            scenario,
            f"time.begin must be {config.begin:g}, where {config.path.name} begins, or a whole "
            f"number of its {config.step:g} s steps later.",
        )
    end = scenario.time.end or config.end
    if end is None:
        if (last := last_departure(config)) is None:
            raise fault(scenario, f"{config.path.name} has no end time. Set time.end.")
        end = _END_ROUNDING * max(1, math.ceil(last / _END_ROUNDING))
    return begin, float(end)
