"""Which edges lead to which for motor traffic, and which way is the main road at a junction."""

import math
from enum import IntEnum

from sumolib.net import Net
from sumolib.net.connection import Connection
from sumolib.net.edge import Edge
from sumolib.net.lane import Lane

NOT_MOTOR_TRAFFIC = frozenset(
    {"pedestrian", "bicycle", "wheelchair", "scooter", "ship", "container", "aircraft", "drone"}
    | {"tram", "rail", "rail_urban", "rail_electric", "rail_fast", "subway", "cable_car"}
)
"""SUMO's vehicle classes that never count as freeway traffic."""


class RoadClass(IntEnum):
    """What an edge's type says of it."""

    RAMP = 0
    STREET = 1
    UNKNOWN = 2
    TRUNK = 3
    MOTORWAY = 4


class Branch(IntEnum):
    """How a branch at a merge or diverge compares with the others there."""

    MAIN = 0
    FORK = 1
    SIDE = 2


def is_driving_lane(lane: Lane) -> bool:
    """Whether any motor vehicle may use the lane."""
    return not lane.getPermissions() <= NOT_MOTOR_TRAFFIC


def car_lanes(edge: Edge) -> list[Lane]:
    """The lanes open to passenger cars; on an edge that has none, such as a bus ramp, the rest."""
    driving = [lane for lane in edge.getLanes() if is_driving_lane(lane)]
    return [lane for lane in driving if lane.getPermissions() & {"passenger", "all"}] or driving


def speed_limit(edge: Edge) -> float:
    """Mean limit of the car lanes in m/s. A limit of zero, which closes an edge, reads as 0.1."""
    lanes = car_lanes(edge)
    return max(sum(lane.getSpeed() for lane in lanes) / len(lanes), 0.1)


def road_class(edge: Edge) -> RoadClass:
    """Read OpenStreetMap's types, and the word "ramp" in types that people make up."""
    name = edge.getType().lower()
    if "_link" in name or "ramp" in name:
        return RoadClass.RAMP
    if "motorway" in name:
        return RoadClass.MOTORWAY
    if "trunk" in name:
        return RoadClass.TRUNK
    return RoadClass.STREET if name.startswith("highway.") else RoadClass.UNKNOWN


def turn_angle(before: Edge, after: Edge) -> float:
    """Degrees, from 0 to 180, between the straight lines that join each edge's two junctions."""

    def heading(edge: Edge) -> float:
        (x0, y0), (x1, y1) = edge.getFromNode().getCoord(), edge.getToNode().getCoord()
        return math.degrees(math.atan2(y1 - y0, x1 - x0))

    return abs((heading(after) - heading(before) + 180) % 360 - 180)


def driving_connections(before: Edge, after: Edge) -> list[Connection]:
    """The lane-to-lane connections for motor traffic, U-turns left out.

    SUMO's own U-turn mark is not enough: a stray point in an edge's shape sets it on a mainline.
    """
    return [
        link
        for link in before.getConnections(after)
        if is_driving_lane(link.getFromLane())
        and is_driving_lane(link.getToLane())
        and not (link.getDirection() in ("t", "T") and turn_angle(before, after) > 120)
    ]


class RoadGraph:
    """The edges that motor traffic can use, with what follows and precedes each."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.edges: list[Edge] = [
            edge for edge in net.getEdges() if not edge.isSpecial() and car_lanes(edge)
        ]
        self.after: dict[Edge, list[Edge]] = {edge: [] for edge in self.edges}
        self.before: dict[Edge, list[Edge]] = {edge: [] for edge in self.edges}
        for edge in self.edges:
            for following in edge.getOutgoing():
                if following in self.before and driving_connections(edge, following):
                    self.after[edge].append(following)
                    self.before[following].append(edge)

    def branch(self, before: Edge, after: Edge) -> Branch:
        """What it is to drive from one edge to the next: the lesser of its diverge and merge."""
        return max(
            _compare(after, self.after[before], before), _compare(before, self.before[after], after)
        )

    def entering(self, mainline: list[Edge]) -> list[tuple[int, Edge]]:
        """Each edge that joins the mainline on the way, with the index of the edge it feeds."""
        own = set(mainline)
        inner = list(enumerate(mainline))[1:]
        return [(i, ramp) for i, edge in inner for ramp in self.before[edge] if ramp not in own]

    def leaving(self, mainline: list[Edge]) -> list[tuple[int, Edge]]:
        """Each edge that leaves the mainline on the way, with the index of the edge it follows."""
        own = set(mainline)
        inner = list(enumerate(mainline))[:-1]
        return [(i, ramp) for i, edge in inner for ramp in self.after[edge] if ramp not in own]

    def count_ramps(self, mainline: list[Edge]) -> tuple[int, int]:
        """On-ramps and off-ramps. One that forks into several edges at the mainline counts once."""
        sources = {frozenset(self.before[ramp] or [ramp]) for _, ramp in self.entering(mainline)}
        targets = {frozenset(self.after[ramp] or [ramp]) for _, ramp in self.leaving(mainline)}
        return len(sources), len(targets)


def _compare(edge: Edge, branches: list[Edge], stem: Edge) -> Branch:
    """Rank one of the branches that meet `stem`: by class, priority, size, then straightness."""

    def rank(branch: Edge) -> tuple[float, ...]:
        size = len(car_lanes(branch)) * round(speed_limit(branch))
        return road_class(branch), branch.getPriority(), size, -turn_angle(stem, branch)

    main = max(branches, key=rank) if len(branches) > 1 else edge
    if edge is main:
        return Branch.MAIN
    lanes = len(car_lanes(edge))
    if lanes < 2 or rank(edge)[:2] < rank(main)[:2]:
        return Branch.SIDE
    if road_class(edge) >= RoadClass.TRUNK:
        return Branch.FORK
    alike = lanes >= len(car_lanes(main)) and speed_limit(edge) >= 0.9 * speed_limit(main)
    return Branch.FORK if alike and turn_angle(stem, edge) < 60 else Branch.SIDE
