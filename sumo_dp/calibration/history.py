"""The historical traffic, held in memory, and what can be measured from it directly."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.evaluation.truth import Truth
from sumo_dp.experiment.plan import Plan, open_source
from sumo_dp.experiment.scenario import fault
from sumo_dp.units import Floats

MAX_SIGHTINGS = 50_000_000
_POINT_INTERVAL = 60.0
_ENOUGH_FOR_A_SPLIT = 30


@dataclass(frozen=True)
class Measured:
    """Points of the diagram, per lane and in SI units, and the ramps' flows where they are seen."""

    density: Floats
    flow: Floats
    inflows: Floats | None = None
    splits: Floats | None = None


def record_history(plan: Plan) -> list[Snapshot]:
    snapshots, sightings = [], 0
    with closing(open_source(plan)) as source:
        for tick in range(plan.clock.ticks + 1):
            if not (snapshot := source.advance(plan.clock.time(tick))):
                break
            snapshots.append(snapshot)
            if (sightings := sightings + len(snapshot.vehicles)) > MAX_SIGHTINGS:
                raise fault(
                    plan.scenario,
                    f"calibration holds at most {MAX_SIGHTINGS:,} vehicle positions. "
                    f"Add --set time.end={snapshot.time:g}.",
                )
    return snapshots


def measure(plan: Plan, snapshots: Sequence[Snapshot]) -> Measured:
    if plan.field is None:
        return Measured(*_cell_points(plan, snapshots), *_ramp_flows(plan, snapshots))
    if (table := plan.field.table) is None:
        raise fault(plan.scenario, "traces alone give no flows to fit. Add a loop table.")
    lanes = np.array([station.lanes for station in table.stations])
    flow = table.pool(table.count).per_second / lanes
    occupied = table.pool(table.occupancy * table.duration).per_second
    by_occupancy = occupied / (plan.scenario.model.vehicle_length_m or np.nan)
    density = flow / np.maximum(table.mean_speed(), 0.5)
    return Measured(np.where(np.isfinite(density), density, by_occupancy).ravel(), flow.ravel())


def _cell_points(plan: Plan, snapshots: Sequence[Snapshot]) -> tuple[Floats, Floats]:
    """Means over a minute, in the cells with the highest speed limit and the commonest width."""
    road, span = plan.corridor, plan.clock.steps(_POINT_INTERVAL)
    limits, lanes = road.speed_limits[: road.mainline_count], road.lanes[: road.mainline_count]
    fastest = np.flatnonzero(limits >= 0.95 * limits.max())
    cells = fastest[np.abs(lanes[fastest] - np.sort(lanes[fastest])[len(fastest) // 2]) < 0.1]
    truths = [Truth.of(snapshot, road) for snapshot in snapshots[: len(snapshots) // span * span]]
    states = np.array([(t.density, t.density * np.nan_to_num(t.speed)) for t in truths])
    means = states.reshape(-1, span, 2, len(road)).mean(axis=1)[:, :, cells] / lanes[cells]
    return means[:, 0].ravel(), means[:, 1].ravel()


def _ramp_flows(plan: Plan, snapshots: Sequence[Snapshot]) -> tuple[Floats, Floats]:
    """Mean flow at each entry, and the share of passing vehicles that took each off-ramp."""
    road = plan.corridor
    seen: list[set[str]] = [set() for _ in range(len(road))]
    for snapshot in snapshots:
        for vehicle, cell in zip(snapshot.vehicles, snapshot.cell.tolist(), strict=True):
            seen[cell].add(vehicle)
    there_at_first = set(snapshots[0].vehicles)
    duration = snapshots[-1].time - snapshots[0].time or np.inf
    inflows = [len(seen[cell] - there_at_first) / duration for cell in (0, *road.on_ramps)]
    usual = Parameters.of(road, plan.scenario.model).split
    splits, last = [], snapshots[-1]
    at_last = list(zip(last.vehicles, last.cell.tolist(), strict=True))
    for ramp in road.off_ramps.tolist():
        # A short off-ramp can be crossed between two snapshots, so count who never went on.
        junction = road.junction(ramp)
        came = seen[junction - 1] - {name for name, cell in at_last if cell == junction - 1}
        went_on = set().union(*seen[junction : min(junction + 2, road.mainline_count)])
        splits.append(
            len(came - went_on) / len(came) if len(came) >= _ENOUGH_FOR_A_SPLIT else usual[ramp]
        )
    return np.array(inflows), np.array(splits)
