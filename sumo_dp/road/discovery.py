"""Finding the freeways of a network, and the mainline between two edges."""

import difflib
from dataclasses import dataclass
from itertools import pairwise

from sumolib.net import Net
from sumolib.net.edge import Edge

from sumo_dp.errors import InputError
from sumo_dp.files.names import name_key
from sumo_dp.road.graph import (
    Branch,
    RoadClass,
    RoadGraph,
    car_lanes,
    road_class,
    speed_limit,
    turn_angle,
)
from sumo_dp.road.routes import longest_drive, route_between
from sumo_dp.road.sections import sections_along
from sumo_dp.road.settings import RoadSettings

FREEWAY_SPEED = 22.0
"""m/s: from 80 km/h up, a road that is not typed as a motorway may still be one."""
LONGEST_GAP = 1500.0
"""Metres of slower or differently typed road, such as road works, that a freeway runs through."""


@dataclass(frozen=True)
class FoundCorridor:
    """One direction of one freeway: its edges, its metres, and the edges that enter and leave."""

    edges: tuple[str, ...]
    length: float
    on_ramps: int
    off_ramps: int


def find_corridors(net: Net) -> list[FoundCorridor]:
    """The network's freeways, longest first. No two share an edge."""
    graph = RoadGraph(net)
    return [
        FoundCorridor(
            tuple(edge.getID() for edge in edges),
            _length_with_junctions(net, edges),
            *graph.count_ramps(edges),
        )
        for edges in _freeways(graph)
    ]


def find_mainline(graph: RoadGraph, settings: RoadSettings) -> list[Edge]:
    """The mainline's edges. An end that the settings leave open is where the freeway ends."""
    names = [settings.from_edge, *settings.via, settings.to_edge]
    stops = [_named_edge(graph, name) for name in names if name is not None]
    if not stops:
        freeways = _freeways(graph)
        if not freeways:
            raise InputError(
                "no freeway found. Name the road's first and last edge: "
                "road.from_edge and road.to_edge, or --from and --to."
            )
        return freeways[0]

    freeway = _freeway_edges(graph)
    edges = stops[:1]
    for first, last in pairwise(stops):
        edges += route_between(graph, freeway, first, last)[1:]
    if len(set(edges)) < len(edges):
        twice = next(edge for edge in edges if edges.count(edge) > 1)
        raise InputError(
            f"the road passes edge {twice.getID()!r} twice. Give the via edges in driving order."
        )
    roads = freeway if freeway.issuperset(stops) else set(graph.edges)
    if settings.to_edge is None:
        edges += longest_drive(graph, edges[-1], roads - set(edges))[1:]
    if settings.from_edge is None:
        edges = longest_drive(graph, edges[0], roads - set(edges), upstream=True)[:-1] + edges
    return edges


def _named_edge(graph: RoadGraph, name: str) -> Edge:
    known = {edge.getID(): edge for edge in graph.edges}
    if name in known:
        return known[name]
    if graph.net.hasEdge(name):
        why = "lies inside a junction" if name.startswith(":") else "is closed to motor traffic"
        raise InputError(f"edge {name!r} {why}. Name an edge of the freeway.")
    if len(alike := [other for other in known if name_key(other) == name_key(name)]) == 1:
        return known[alike[0]]
    folded = {known_name.casefold(): known_name for known_name in known}
    nearest = difflib.get_close_matches(name.casefold()[:200], folded, n=3, cutoff=0)
    listed = ", ".join(repr(folded[match]) for match in nearest)
    raise InputError(f"there is no edge {name[:200]!r}. The nearest names are {listed}.")


def _freeway_edges(graph: RoadGraph) -> set[Edge]:
    """Motorways and fast roads of several lanes, or the fastest roads of a net without types."""
    classes = {edge: road_class(edge) for edge in graph.edges}
    possible = [edge for edge in graph.edges if classes[edge] >= RoadClass.UNKNOWN]
    if any(classes[edge] >= RoadClass.TRUNK for edge in possible):
        freeway = {
            edge
            for edge in possible
            if classes[edge] == RoadClass.MOTORWAY
            or (speed_limit(edge) >= FREEWAY_SPEED and len(car_lanes(edge)) > 1)
        } or {edge for edge in possible if classes[edge] == RoadClass.TRUNK}
    else:
        fast = min(FREEWAY_SPEED, 0.75 * max(map(speed_limit, possible), default=0))
        freeway = {edge for edge in possible if speed_limit(edge) >= fast}
    return freeway | {edge for end in freeway for edge in _gap_after(graph, end, freeway)}


def _gap_after(graph: RoadGraph, end: Edge, freeway: set[Edge]) -> list[Edge]:
    """The other edges that the main road runs through, if it is soon a freeway again."""
    gap: list[Edge] = []
    edge = end
    while _length(gap) <= LONGEST_GAP:
        main = [after for after in graph.after[edge] if graph.branch(edge, after) == Branch.MAIN]
        if not main or main[0] in gap:
            break
        edge = main[0]
        if edge in freeway:
            return gap if turn_angle(end, edge) < 120 else []
        gap.append(edge)
    return []


def _freeways(graph: RoadGraph) -> list[list[Edge]]:
    """Runs of freeway edges, longest first, taken out of the network until none is left."""
    left = _freeway_edges(graph)

    def feeders(edge: Edge) -> list[Edge]:
        return [e for e in graph.before[edge] if e in left and graph.branch(e, edge) < Branch.SIDE]

    def has_ramp(edge: Edge) -> bool:
        return sum(len(graph.after[before]) for before in graph.before[edge]) > 1

    freeways = []
    while left:
        starts = [edge for edge in graph.edges if edge in left and not feeders(edge)]
        # Only rings are left if nothing starts. Cut one open, away from its ramps if possible.
        starts = starts or [min((edge for edge in graph.edges if edge in left), key=has_ramp)]
        runs = sorted((longest_drive(graph, start, left) for start in starts), key=_length)
        for run in reversed(runs):
            if left.issuperset(run):
                left.difference_update(run)
                freeways.append(run)
    freeways = [run for run in freeways if not _is_ramp(graph, run, freeways)]
    return sorted(freeways, key=lambda run: -_length_with_junctions(graph.net, run))


def _is_ramp(graph: RoadGraph, run: list[Edge], freeways: list[list[Edge]]) -> bool:
    """Whether a run is only a side branch of a longer one, as fast ramps without a type are."""
    joins = {e for e in graph.before[run[0]] if graph.branch(e, run[0]) == Branch.SIDE}
    joins |= {e for e in graph.after[run[-1]] if graph.branch(run[-1], e) == Branch.SIDE}
    if _length(run) > LONGEST_GAP and all(len(car_lanes(edge)) > 1 for edge in run):
        return False
    return any(not joins.isdisjoint(other) and _length(other) > _length(run) for other in freeways)


def _length(edges: list[Edge]) -> float:
    return sum(edge.getLength() for edge in edges)


def _length_with_junctions(net: Net, edges: list[Edge]) -> float:
    return sum(section.length for section in sections_along(net, edges))
