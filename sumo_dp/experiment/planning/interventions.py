"""Checks what a scenario changes in its simulation: incidents, demand and SUMO's options."""

import math
from collections.abc import Sequence
from pathlib import Path

from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.curator.sources.sumo.options import parse_options
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, parse_time, read_config
from sumo_dp.errors import InputError
from sumo_dp.experiment.scenario import Scenario, SourceSettings, fault
from sumo_dp.road.corridor import Corridor


def refuse_interventions(scenario: Scenario, reason: str) -> None:
    """For traffic that is not simulated."""
    for key in ("incidents", "demand_scale", "options"):
        if getattr(scenario.source, key) not in (getattr(SourceSettings(), key), ()):
            raise fault(scenario, f"source.{key} changes a simulation, and {reason}. Remove it.")


def configuration_of(scenario: Scenario, sumocfg: Path) -> SumoConfig:
    """The SUMO configuration, with the scenario's options and demand laid over it."""
    try:
        overrides = parse_options(scenario.source.options)
    except InputError as error:
        raise fault(scenario, str(error)) from None
    if (parse_time(overrides.get("step-length", "1")) or 0) < 0.001:
        raise fault(scenario, "in source.options, give --step-length at least 0.001 seconds.")
    if (factor := scenario.source.demand_scale) != 1:
        own = read_config(sumocfg).options.get("scale", "1")
        try:
            overrides["scale"] = repr(factor * float(own))
        except ValueError:
            raise InputError(f"{sumocfg}: scale is {own!r}. Give a number.") from None
    return read_config(sumocfg, overrides)


def check_incidents(scenario: Scenario, incidents: Sequence[Incident], corridor: Corridor) -> None:
    for incident in incidents:
        which = f"in source.incidents, the one at {incident.position_m:g} m"
        if incident.position_m >= corridor.length:
            raise fault(
                scenario,
                f"{which} is off the corridor. Give position_m from 0 to {corridor.length:.0f}.",
            )
        starts, stops = corridor.boundaries[:-1], corridor.boundaries[1:]
        touched = (stops > incident.position_m + 1) & (starts < incident.stop_m - 1)
        # A cell in which a lane ends has a fraction of it.
        lanes = math.floor(min(corridor.lanes[: len(starts)][touched], default=1) + 0.01)
        if (incident.lanes_closed or 0) >= lanes:
            raise fault(
                scenario,
                f"{which} closes every lane: the road has {lanes} there. Close fewer, or stop the "
                "traffic with speed_km_h = 1.",
            )
