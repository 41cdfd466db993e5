"""The road of a field scenario. What is left open follows from the settings and a loop table."""

import math
from itertools import pairwise
from typing import Any

from sumo_dp.curator.sources.field.loops import LoopStation, LoopTable
from sumo_dp.experiment.planning.defaults import filled, filled_from_traffic, listed_as_derived
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.road.corridor import Corridor
from sumo_dp.road.mileposts import between_stations, cell_boundaries, milepost_corridor
from sumo_dp.units import KM_H

_SPEED_LIMIT_KM_H = 110.0
_MARGIN = 200.0
_CELL_STEPS = 50_000
"""Mainline cells times model steps that a run should stay within, to take well under a minute."""


def require(scenario: Scenario, *keys: str) -> None:
    """Refuse to read a public fact off private data."""
    for key in keys:
        table, name = key.split(".")
        if getattr(getattr(scenario, table), name) is None:
            raise fault(
                scenario,
                f"{key} is missing. It is published, so it is not taken from the traffic. "
                "Set it, or let sumo-dp init suggest it.",
            )


def station_facts(loops: LoopTable) -> dict[str, Any]:
    """The road's ends and, if the table has them, its lanes, which change between stations."""
    first, last = loops.stations[0].position, loops.stations[-1].position
    facts: dict[str, Any] = {
        "start_m": 100 * math.floor((first - _MARGIN) / 100),
        "end_m": 100 * math.ceil((last + _MARGIN) / 100),
    }
    if known := [station for station in loops.stations if station.lanes]:
        changes = [(a, b) for a, b in pairwise(known) if a.lanes != b.lanes]
        facts["lanes"] = [known[0].lanes, *(after.lanes for _, after in changes)]
        facts["lane_changes_m"] = [round((a.position + b.position) / 2, 1) for a, b in changes]
    return facts


def with_road_defaults(scenario: Scenario, loops: LoopTable | None, duration: float) -> Scenario:
    facts = station_facts(loops) if loops else {}
    changes = facts.pop("lane_changes_m", None)
    if changes is not None and scenario.road.lanes is None and not scenario.road.lane_changes_m:
        key = "road.lane_changes_m"
        scenario = scenario.changed({key: changes} | listed_as_derived(scenario, [key]))
    scenario = filled_from_traffic(scenario, {f"road.{key}": value for key, value in facts.items()})
    scenario = filled(scenario, {"road.speed_limit_km_h": _SPEED_LIMIT_KM_H})
    require(scenario, "road.start_m", "road.end_m", "road.lanes")
    road = scenario.road
    assert road.start_m is not None and road.end_m is not None and road.speed_limit_km_h
    if not 50 <= (length := road.end_m - road.start_m) <= 1e7:
        raise fault(scenario, "road.end_m must lie 50 m to 10,000 km beyond road.start_m.")
    affordable = math.sqrt(length * duration * road.speed_limit_km_h / KM_H / _CELL_STEPS)
    cell_length = min(max(affordable, min(250.0, length / 10)), 1000.0, length / 4)
    return filled(scenario, {"road.cell_length_m": 10 * math.ceil(cell_length / 10)})


def lay_road(scenario: Scenario, reporting: list[LoopStation]) -> tuple[Scenario, Corridor]:
    """Unless told where they are, put ramps wherever the stations' counts can tell of them."""
    try:
        joints = between_stations(cell_boundaries(scenario.road), [s.position for s in reporting])
        # Which stations report is judged from their readings.
        fill = filled_from_traffic if reporting else filled
        scenario = fill(scenario, {"road.on_ramps_m": joints, "road.off_ramps_m": joints})
        return scenario, milepost_corridor(scenario.road)
    except ValueError as error:
        raise fault(scenario, str(error)) from None
