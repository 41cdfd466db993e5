"""The road that makes up each ramp cell."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sumolib.net.edge import Edge

from sumo_dp.road.graph import RoadGraph
from sumo_dp.road.sections import Part, Section, edge_section, junction_section


@dataclass(frozen=True)
class _Reach:
    """A section `distance` metres from the mainline, reached over the sections in `behind`.

    `depth` is the same distance less the mainline's junction.
    """

    section: Section
    distance: float
    depth: float
    behind: tuple["_Reach", ...] = ()


@dataclass
class Ramp:
    """The edges that enter, or leave, at one boundary. `touching` maps each to its mainline edge.

    `cut_ramps` fills in `parts`, all the road in the cell, and `line`, the longest way through
    those parts in driving order.
    """

    entering: bool
    position: float
    touching: dict[Edge, Edge] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    line: list[Part] = field(default_factory=list)


def cut_ramps(graph: RoadGraph, mainline: set[Edge], ramps: Sequence[Ramp], length: float) -> None:
    """Give each ramp up to `length` metres of road, and no metre to two of them."""
    reaches = [_follow(graph, mainline, ramp, length) for ramp in ramps]
    depths = {
        (ramp.entering, reach.section.tracks[0][0]): reach.depth
        for ramp, found in zip(ramps, reaches, strict=True)
        for reach in found
    }
    exits = {edge for ramp in ramps if not ramp.entering for edge in ramp.touching}
    for ramp, found in zip(ramps, reaches, strict=True):
        parts: dict[Section, Part] = {}
        for reach in found:
            section = reach.section
            taken = min(section.length, _room(reach, length))
            rival = depths.get((not ramp.entering, section.tracks[0][0]))
            if rival is not None:
                # An off-ramp leads back to an on-ramp: each keeps the road that is nearer to it.
                taken = min(taken, (rival + section.length - reach.depth) / 2)
            if taken > 1e-6:
                parts[section] = _part(ramp, section, reach.distance, taken)
        last = max(
            (reach for reach in found if reach.section in parts),
            key=lambda reach: reach.distance + parts[reach.section].length,
        )
        line = [parts[reach.section] for reach in (*last.behind, last) if reach.section in parts]
        ramp.line = line[::-1] if ramp.entering else line
        ramp.parts = list(parts.values())
        if ramp.entering:
            ramp.parts += _ways_across(graph, ramp, exits)


def _follow(graph: RoadGraph, mainline: set[Edge], ramp: Ramp, length: float) -> list[_Reach]:
    """Walk away from the mainline, onto each edge whose whole traffic uses this ramp."""
    away, back = (graph.before, graph.after) if ramp.entering else (graph.after, graph.before)

    def junction(near: Edge, far: Edge) -> Section | None:
        return junction_section(graph.net, *((far, near) if ramp.entering else (near, far)))

    def beyond(reach: _Reach, section: Section) -> _Reach:
        step = reach.section.length
        return _Reach(section, reach.distance + step, reach.depth + step, (*reach.behind, reach))

    found: list[_Reach] = []
    edges: dict[Edge, _Reach] = {}
    for edge, main in ramp.touching.items():
        if crossing := junction(main, edge):
            found.append(_Reach(crossing, 0.0, -crossing.length))
        edges[edge] = beyond(found[-1], edge_section(edge)) if crossing else _start(edge)
    waiting = list(edges)
    while waiting:
        for edge in away[waiting.pop(0)]:
            if edge in edges or edge in mainline or not all(near in edges for near in back[edge]):
                continue
            ways = []
            for near in back[edge]:
                crossing = junction(near, edge)
                ways.append(beyond(edges[near], crossing) if crossing else edges[near])
            if any(_room(way, length) <= 0 for way in ways):
                continue
            found += [way for way in ways if way.section.edge is None]
            onward = (beyond(way, edge_section(edge)) for way in ways)
            edges[edge] = max(onward, key=lambda reach: reach.distance)
            waiting.append(edge)
    return found + list(edges.values())


def _start(edge: Edge) -> _Reach:
    return _Reach(edge_section(edge), 0.0, 0.0)


def _room(reach: _Reach, length: float) -> float:
    """Metres of the cell that are left. However long its junction, a ramp gets some of its edge."""
    return max(length - reach.distance, length / 4 - reach.depth)


def _part(ramp: Ramp, section: Section, distance: float, taken: float) -> Part:
    """The `taken` metres of a section that are nearest to the mainline."""
    if ramp.entering:
        start = ramp.position - distance - taken
        return Part(section, section.length - taken, section.length, start)
    return Part(section, 0.0, taken, ramp.position + distance)


def _ways_across(graph: RoadGraph, ramp: Ramp, exits: set[Edge]) -> list[Part]:
    """Internal lanes from an on-ramp straight to an off-ramp. They hold vehicles, not room."""
    crossings = (
        junction_section(graph.net, edge, after)
        for edge in ramp.touching
        for after in graph.after[edge]
        if after in exits and after.getFromNode() is edge.getToNode()
    )
    return [
        _part(ramp, replace(crossing, lanes=0), 0.0, crossing.length)
        for crossing in crossings
        if crossing
    ]
