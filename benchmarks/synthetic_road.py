"""A road of any size with made-up vehicles, for tests and benchmarks that need no SUMO."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.experiment.plan import Plan
from sumo_dp.experiment.planning.defaults import with_model_defaults, with_release_defaults
from sumo_dp.experiment.scenario import Scenario
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Cell, Corridor
from sumo_dp.units import Floats

CELL_LENGTH, LANES, FREE_SPEED, STEP = 100.0, 3, 28.0, 3.0
_SPACING, _TIME_GAP = 7.5 / LANES, 1.5 / LANES


def synthetic_plan(cells: int, seconds: float, changes: Mapping[str, Any]) -> Plan:
    """A straight road with an unused on-ramp and off-ramp in every ten cells."""
    road = [Cell("mainline", n * CELL_LENGTH, CELL_LENGTH, LANES, FREE_SPEED) for n in range(cells)]
    for kind, first in (("on_ramp", 2), ("off_ramp", 6)):
        road += [
            Cell(kind, n * CELL_LENGTH, CELL_LENGTH, 1, 20.0) for n in range(first, cells - 1, 10)
        ]
    corridor, clock = Corridor(tuple(road)), Clock(0.0, seconds, STEP, STEP)
    scenario = with_model_defaults(Scenario().changed(changes), corridor, VehicleType(time_gap=1.2))
    return Plan(with_release_defaults(scenario, corridor, clock), corridor, clock, ())


def synthetic_traffic(
    plan: Plan, flow: float, limit: Callable[[float, Floats], Floats | float]
) -> Iterator[Snapshot]:
    """Newell's car following from a steady `flow` (veh/s), under a `limit(time, positions)`."""
    length = plan.corridor.length
    count = round(flow * (plan.clock.end + length / FREE_SPEED))
    position = length - FREE_SPEED / max(flow, 1e-9) * np.arange(count)
    names, speed = np.arange(count).astype(str), np.full(count, FREE_SPEED)
    for tick in range(plan.clock.ticks + 1):
        on = (position >= 0) & (position < length)
        cell = plan.corridor.cell_at(position[on])
        yield Snapshot(tick * STEP, names[on].tolist(), cell, position[on], speed[on])
        for _ in range(round(STEP / _TIME_GAP)):
            room = (np.append(np.inf, -np.diff(position))[:count] - _SPACING) / _TIME_GAP
            speed = np.clip(room, 0.0, np.minimum(FREE_SPEED, limit(tick * STEP, position)))
            position = position + speed * _TIME_GAP


def slow_stretch(place: float, start: float, speed: float) -> Callable[[float, Floats], Floats]:
    """A limit of `speed` on the cell at `place`, from `start` seconds on."""

    def limit(time: float, position: Floats) -> Floats:
        inside = (time >= start) & (position >= place) & (position < place + CELL_LENGTH)
        return np.where(inside, speed, np.inf)

    return limit
