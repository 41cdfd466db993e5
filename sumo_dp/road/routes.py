"""Ways through the road graph that keep to the main road."""

import heapq
from collections.abc import Callable, Iterable

from sumolib.net.edge import Edge

from sumo_dp.errors import InputError
from sumo_dp.road.graph import Branch, RoadGraph, speed_limit

BRANCH_COST = {Branch.MAIN: 0.0, Branch.FORK: 30.0, Branch.SIDE: 300.0}
"""Seconds that the search adds for taking each kind of branch."""
SIDE_ROAD_FACTOR = 5.0
"""How many times over the search counts the time spent off the freeway."""


def route_between(graph: RoadGraph, freeway: set[Edge], first: Edge, last: Edge) -> list[Edge]:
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


def longest_drive(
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
