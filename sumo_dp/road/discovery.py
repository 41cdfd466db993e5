"""Finding the freeways of a network, and the mainline between two edges."""

import difflib
import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from sumolib.net import Net
from sumolib.net.edge import Edge

from sumo_dp.errors import InputError
from sumo_dp.road.graph import (
    Branch,
    RoadClass,
    RoadGraph,
    car_lanes,
    road_class,
    speed_limit,
    turn_angle,
)
from sumo_dp.road.sections import sections_along
from sumo_dp.road.settings import RoadSettings

FREEWAY_SPEED = 22.0
"""m/s: from 80 km/h up, a road that is not typed as a motorway may still be one."""
LONGEST_GAP = 1500.0
"""Metres of slower or differently typed road, such as road works, that a freeway runs through."""
BRANCH_COST = {Branch.MAIN: 0.0, Branch.FORK: 30.0, Branch.SIDE: 300.0}
"""Seconds that the search adds for taking each kind of branch."""
SIDE_ROAD_FACTOR = 5.0
"""How many times over the search counts the time spent off the freeway."""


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
    found = [
        FoundCorridor(
            edges=tuple(edge.getID() for edge in edges),
            length=sum(section.length for section in sections_along(net, edges)),
            on_ramps=len(graph.entering(edges)),
            off_ramps=len(graph.leaving(edges)),
        )
        for edges in _freeways(graph)
    ]
    return sorted(found, key=lambda corridor: -corridor.length)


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
        return max(freeways, key=_length)

    freeway = _freeway_edges(graph)
    edges = stops[:1]
    for first, last in pairwise(stops):
        edges += _route(graph, freeway, first, last)[1:]
    if len(set(edges)) < len(edges):
        twice = next(edge for edge in edges if edges.count(edge) > 1)
        raise InputError(
            f"the road passes edge {twice.getID()!r} twice. Give the via edges in driving order."
        )
    if settings.to_edge is None:
        edges += _farthest(graph, edges[-1], freeway - set(edges))[1:]
    if settings.from_edge is None:
        edges = _farthest(graph, edges[0], freeway - set(edges), upstream=True)[:-1] + edges
    return edges


def _named_edge(graph: RoadGraph, name: str) -> Edge:
    known = {edge.getID(): edge for edge in graph.edges}
    if name in known:
        return known[name]
    if graph.net.hasEdge(name):
        why = "lies inside a junction" if name.startswith(":") else "is closed to motor traffic"
        raise InputError(f"edge {name!r} {why}. Name an edge of the freeway.")
    folded = {known_name.casefold(): known_name for known_name in known}
    nearest = difflib.get_close_matches(name.casefold()[:200], folded, n=3, cutoff=0)
    listed = ", ".join(repr(folded[match]) for match in nearest)
    raise InputError(f"there is no edge {name[:200]!r}. The nearest names are {listed}.")


def _route(graph: RoadGraph, freeway: set[Edge], first: Edge, last: Edge) -> list[Edge]:
    """The quickest way once ramps and side roads are made dear."""

    def steps(edge: Edge) -> Iterable[tuple[Edge, float]]:
        for after in graph.after[edge]:
            time = after.getLength() / speed_limit(after)
            factor = 1 if after in freeway else SIDE_ROAD_FACTOR
            yield after, time * factor + BRANCH_COST[graph.branch(edge, after)]

    reached = _search(first, steps, last)
    if last in reached:
        return _path(reached, last)
    remedy = (
        "They connect in the reverse order: swap them."
        if first in _search(last, steps, first)
        else "Choose two edges of one carriageway, in driving order."
    )
    raise InputError(f"edge {first.getID()!r} is not connected to {last.getID()!r}. {remedy}")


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
    """Take the longest run of freeway edges out of the network until none is left."""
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
        runs = sorted((_farthest(graph, start, left) for start in starts), key=_length)
        for run in reversed(runs):
            if left.issuperset(run):
                left.difference_update(run)
                freeways.append(run)
    return [run for run in freeways if not _is_ramp(graph, run, freeways)]


def _is_ramp(graph: RoadGraph, run: list[Edge], freeways: list[list[Edge]]) -> bool:
    """Whether a run is only a side branch of a longer one, as fast ramps without a type are."""
    joins = {e for e in graph.before[run[0]] if graph.branch(e, run[0]) == Branch.SIDE}
    joins |= {e for e in graph.after[run[-1]] if graph.branch(run[-1], e) == Branch.SIDE}
    if _length(run) > LONGEST_GAP and all(len(car_lanes(edge)) > 1 for edge in run):
        return False
    return any(not joins.isdisjoint(other) and _length(other) > _length(run) for other in freeways)


def _farthest(
    graph: RoadGraph, start: Edge, within: set[Edge], upstream: bool = False
) -> list[Edge]:
    """The longest drive from `start` (or to it) that takes no side branch, in driving order."""

    def steps(edge: Edge) -> Iterable[tuple[Edge, float]]:
        for other in (graph.before if upstream else graph.after)[edge]:
            branch = graph.branch(other, edge) if upstream else graph.branch(edge, other)
            if other in within and branch < Branch.SIDE:
                yield other, other.getLength() / speed_limit(other) + BRANCH_COST[branch]

    reached = _search(start, steps)
    distance: dict[Edge | None, float] = {None: 0.0}
    for edge, previous in reached.items():
        distance[edge] = distance[previous] + edge.getLength()
    path = _path(reached, max(reached, key=distance.__getitem__))
    return path[::-1] if upstream else path


def _search(
    start: Edge, steps: Callable[[Edge], Iterable[tuple[Edge, float]]], goal: Edge | None = None
) -> dict[Edge, Edge | None]:
    """Dijkstra's search: the edges reached, cheapest first, each with the one it came from."""
    reached: dict[Edge, Edge | None] = {}
    queue: list[tuple[float, Edge, Edge | None]] = [(0.0, start, None)]
    while queue and goal not in reached:
        cost, edge, previous = heapq.heappop(queue)
        if edge not in reached:
            reached[edge] = previous
            for other, step in steps(edge):
                if other not in reached:
                    heapq.heappush(queue, (cost + step, other, edge))
    return reached


def _path(reached: dict[Edge, Edge | None], last: Edge) -> list[Edge]:
    path = [last]
    while (previous := reached[path[-1]]) is not None:
        path.append(previous)
    return path[::-1]


def _length(edges: list[Edge]) -> float:
    return sum(edge.getLength() for edge in edges)
