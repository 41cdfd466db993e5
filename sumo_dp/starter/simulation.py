"""A first scenario for someone's own SUMO simulation: short, commented, and ready to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from sumo_dp.curator.sources.sumo.sumocfg import read_config
from sumo_dp.experiment.plan import Plan, make_collector, make_plan
from sumo_dp.experiment.rewrite import values_for, with_values
from sumo_dp.experiment.scenario import FORMAT, Scenario
from sumo_dp.files.toml import relative_to
from sumo_dp.road.discovery import find_corridors
from sumo_dp.road.network import read_network

_TEMPLATE = """\
# {headline}
# Paths are relative to this file. A setting that is left out is chosen to suit the road.
format = {format}
name = {name}
seed = 1

[source]
sumocfg = {sumocfg}

[road]
from_edge = {from_edge}
to_edge = {to_edge}
{via}# cell_length_m = {cell_length}

[time]  # simulation seconds; traffic before `begin` is simulated but not sensed
begin = {begin:.12g}
end = {end:.12g}

[sensors.probes]
penetration = 1.0  # share of vehicles that are connected

[sensors.loops]
use = "auto"  # the network's own loops if it has any; or "placed", or "none"
report = "crossings"  # a code of each vehicle's speed; "occupancy" for loops that measure none

[privacy]  # for one whole trip, over all sensors
mechanism = "bounded"
epsilon = 1.0
delta = 0.05  # the case study's value, and weak: use 1e-5 or less for real trips
{derived}
[estimators]
use = {estimators}
"""
_DERIVED = "# Taken from the traffic, and so a bypass until you run: sumo-dp confirm THIS_FILE\n"


@dataclass(frozen=True)
class Starter:
    """`found` lists the network's corridors, where the choice was left to us. `notes` say how field
    files were read."""

    text: str
    headline: str
    plan: Plan
    found: list[dict[str, Any]]
    notes: tuple[str, ...] = ()


def start_from_sumo(
    sumocfg: Path,
    target: Path,
    from_edge: str | None,
    to_edge: str | None,
    via: tuple[str, ...],
    changes: Mapping[str, Any] | None = None,
) -> Starter:
    config = read_config(sumocfg)
    found = []
    if from_edge is None and to_edge is None and not via:
        found = [
            {
                "from_edge": corridor.edges[0],
                "to_edge": corridor.edges[-1],
                "length_m": round(corridor.length),
                "on_ramps": corridor.on_ramps,
                "off_ramps": corridor.off_ramps,
            }
            for corridor in find_corridors(read_network(config.net))
        ]
    road = {"from_edge": from_edge, "to_edge": to_edge, "via": via}
    chosen = {"road": road, "sensors.loops.report": "crossings"}
    plan = make_plan(
        Scenario().changed({"source.sumocfg": config.path, **chosen, **(changes or {})})
    )
    make_collector(plan)
    edges, headline = describe(plan)["edges"], headline_of(plan)
    text = _TEMPLATE.format(
        headline=headline,
        format=FORMAT,
        name=as_toml(target.stem),
        sumocfg=as_toml(relative_to(target.parent)(config.path)),
        from_edge=as_toml(edges[0]),
        to_edge=as_toml(edges[-1]),
        via=f"via = {as_toml(list(via))}\n" if via else "",
        cell_length=round(plan.corridor.length / plan.corridor.mainline_count, -1),
        begin=plan.clock.begin,
        end=plan.clock.end,
        estimators=as_toml(list(plan.scenario.estimators.use)),
        derived=derived_lines(plan.scenario.privacy.derived),
    )
    text = with_values(text, values_for(plan.scenario, changes or (), target))
    return Starter(text, headline, plan, found)


def describe(plan: Plan) -> dict[str, Any]:
    corridor = plan.corridor
    cells = len(corridor.on_ramps), len(corridor.off_ramps)
    on_ramps, off_ramps = plan.simulation.layout.ramp_counts if plan.simulation else cells
    return {
        "edges": list(plan.simulation.layout.edges) if plan.simulation else [],
        "length_m": round(corridor.length),
        "mainline_cells": corridor.mainline_count,
        "on_ramps": on_ramps,
        "off_ramps": off_ramps,
        "on_ramp_cells": len(corridor.on_ramps),
        "off_ramp_cells": len(corridor.off_ramps),
        "stations": len(plan.stations),
    }


def headline_of(plan: Plan) -> str:
    facts = describe(plan)
    return (
        f"{facts['length_m']} m, {plan.clock.begin:.12g} to {plan.clock.end:.12g} s. Cells: "
        f"{facts['mainline_cells']}, on-ramps: {facts['on_ramps']}, off-ramps: "
        f"{facts['off_ramps']}, loop stations in use: {facts['stations']}."
    )


def derived_lines(keys: Sequence[str]) -> str:
    """For the [privacy] table."""
    listed = "".join(f"    {as_toml(key)},\n" for key in keys)
    return f"{_DERIVED}derived = [\n{listed}]\n" if keys else ""


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table.as_string()
    return str(tomlkit.item(value).as_string())
