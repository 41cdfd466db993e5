"""What made-up traffic needs of a user's simulation: its ways in and out, and its vehicle types.

No vehicle, trip, flow or route of the simulation is used.
"""

from dataclasses import dataclass
from typing import Self

from sumolib.net.edge import Edge

from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig
from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType, type_shares
from sumo_dp.experiment.plan import Simulation
from sumo_dp.road.corridor import Corridor
from sumo_dp.road.graph import RoadGraph, car_lanes
from sumo_dp.road.network import read_network
from sumo_dp.units import KM_H

DEFAULT_TYPE = "DEFAULT_VEHTYPE"
_OUTSIDE_M = 200.0
"""Road beyond the corridor on which vehicles appear and vanish, where the network has it."""
_SLOWEST = 70 / KM_H
"""A type with a lower top speed is no freeway traffic."""
_HEAVY_SHARE = 0.1
"""Of the types that are not cars, where no distribution gives their share."""
_HEADWAY_SLACK_S = 0.25
"""What imperfect driving adds to the time gap."""


@dataclass(frozen=True)
class Way:
    """Edges that lead into mainline edge number `index`, or out of it, in driving order."""

    index: int
    edges: tuple[str, ...]
    lanes: int


@dataclass(frozen=True)
class Roadway:
    """The first of `entries` and the last of `exits` are the mainline's own ends."""

    config: SumoConfig
    corridor: Corridor
    mainline: tuple[str, ...]
    lanes: tuple[int, ...]
    """Of each mainline edge."""
    entries: tuple[Way, ...]
    exits: tuple[Way, ...]
    fleet: dict[str, float]
    """Each vehicle type's share."""
    lane_capacity: float
    """Roughly, in veh/s: one vehicle per headway at the speed limit."""

    @classmethod
    def of(cls, simulation: Simulation) -> Self:
        graph, corridor = RoadGraph(read_network(simulation.config.net)), simulation.layout.corridor
        mainline = [graph.net.getEdge(name) for name in simulation.layout.edges]
        taken = set(mainline)

        def way(index: int, edge: Edge, entering: bool) -> Way:
            chain = _outwards(edge, graph.before if entering else graph.after, taken)
            names = [each.getID() for each in chain if each not in taken]
            return Way(index, tuple(names[::-1] if entering else names), len(car_lanes(edge)))

        def open_to_cars(ramps: list[tuple[int, Edge]]) -> list[tuple[int, Edge]]:
            return [(index, edge) for index, edge in ramps if edge.allows("passenger")]

        entries = [(0, mainline[0]), *open_to_cars(graph.entering(mainline))]
        exits = [*open_to_cars(graph.leaving(mainline)), (len(mainline) - 1, mainline[-1])]
        ways_in = tuple(way(index, edge, True) for index, edge in entries)
        ways_out = tuple(way(index, edge, False) for index, edge in exits)
        driven = {graph.net.getEdge(name) for each in ways_in + ways_out for name in each.edges}
        fleet = _fleet(simulation.config, taken | driven)
        limit = float(corridor.speed_limits[: corridor.mainline_count].mean())
        headway = sum(
            share * (kind.time_gap + _HEADWAY_SLACK_S + (kind.length + kind.min_gap) / limit)
            for kind, share in fleet.values()
        )
        return cls(
            simulation.config,
            corridor,
            simulation.layout.edges,
            tuple(len(car_lanes(edge)) for edge in mainline),
            ways_in,
            ways_out,
            {name: share for name, (_, share) in fleet.items()},
            1 / headway,
        )


def _outwards(edge: Edge, onward: dict[Edge, list[Edge]], mainline: set[Edge]) -> list[Edge]:
    """The edge, and those beyond it for as far as there is one way to go."""
    chain = [edge]
    while sum(each.getLength() for each in chain if each not in mainline) < _OUTSIDE_M:
        ahead = onward[chain[-1]]
        if len(ahead) != 1 or ahead[0] in {*mainline, *chain} or not ahead[0].allows("passenger"):
            break
        chain += ahead
    return chain


def _fleet(config: SumoConfig, edges: set[Edge]) -> dict[str, tuple[VehicleType, float]]:
    """The types that may drive on all these edges, with shares that add up to 1."""
    types = {
        name: (vehicle_class == "passenger", vehicle, share)
        for name, (vehicle_class, vehicle, share) in type_shares(config).items()
        if vehicle.max_speed >= _SLOWEST
        and share != 0
        and all(edge.allows(vehicle_class) for edge in edges)
    }
    if not any(is_car or share for is_car, _, share in types.values()):
        types.setdefault(DEFAULT_TYPE, (True, VehicleType(), None))
    loose = [is_car for is_car, _, share in types.values() if share is None]
    weights = {
        name: share or (1 - _HEAVY_SHARE if is_car else _HEAVY_SHARE) / loose.count(is_car)
        for name, (is_car, _, share) in types.items()
    }
    return {name: (types[name][1], each / sum(weights.values())) for name, each in weights.items()}
