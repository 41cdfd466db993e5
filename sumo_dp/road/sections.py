"""Edges and junctions as one kind of thing: a section of road with lanes side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np
from sumolib.net import Net
from sumolib.net.connection import Connection
from sumolib.net.edge import Edge
from sumolib.net.lane import Lane

from sumo_dp.road.graph import car_lanes, driving_connections, is_driving_lane, speed_limit
from sumo_dp.units import Floats

SHORTEST_LANE = 0.1
"""Metres. SUMO gives no lane less."""


class LaneSpan(NamedTuple):
    """Lane positions `begin` to `end`, which lie at corridor positions `start` to `stop`."""

    lane: Lane
    begin: float
    end: float
    start: float
    stop: float


@dataclass(frozen=True, eq=False)
class Section:
    """An edge, or (with `edge` None) the way across a junction from one edge to the next.

    A track is one lane of an edge, or the internal lanes of one connection end to end. Tracks may
    differ in length: each is stretched to the section's. `middle` holds the tracks open to cars.
    """

    edge: Edge | None
    tracks: Sequence[Sequence[Lane]]
    middle: Sequence[Sequence[Lane]]
    lanes: int
    speed_limit: float

    @cached_property
    def length(self) -> float:
        return fmean(sum(map(lane_length, track)) for track in self.middle)

    @property
    def width(self) -> float:
        return self.lanes * fmean(track[0].getWidth() for track in self.middle)


@dataclass(frozen=True)
class Part:
    """Metres `begin` to `end` of a section, beginning at corridor position `start`."""

    section: Section
    begin: float
    end: float
    start: float

    @property
    def length(self) -> float:
        return self.end - self.begin

    @property
    def stop(self) -> float:
        return self.start + self.length

    def spans(self) -> Iterator[LaneSpan]:
        """The piece of each lane that lies in this part."""
        origin = self.start - self.begin
        for track in self.section.tracks:
            scale = sum(map(lane_length, track)) / self.section.length
            ahead = 0.0
            for lane in track:
                low = max(self.begin * scale, ahead)
                high = min(self.end * scale, ahead + lane_length(lane))
                if high > low:
                    start, stop = origin + low / scale, origin + high / scale
                    yield LaneSpan(lane, low - ahead, high - ahead, start, stop)
                ahead += lane_length(lane)

    def shape(self) -> Floats:
        """The centre line. As in SUMO, a lane's positions are spread evenly over its shape."""
        lines = [
            np.array([point for lane in track for point in lane.getShape()])
            for track in self.section.middle
        ]
        shares = [_shares_along(line) for line in lines]
        low, high = self.begin / self.section.length, self.end / self.section.length
        corners = shares[len(lines) // 2]
        at = np.concatenate([[low], corners[(corners > low) & (corners < high)], [high]])
        sampled = [
            [np.interp(at, share, coordinate) for coordinate in line.T]
            for line, share in zip(lines, shares, strict=True)
        ]
        return np.mean(sampled, axis=0).T


def lane_length(lane: Lane) -> float:
    return max(lane.getLength(), SHORTEST_LANE)


def edge_section(edge: Edge) -> Section:
    """An edge without its sidewalks. Closed lanes stay, since a simulation can open them."""
    lanes = [lane for lane in edge.getLanes() if is_driving_lane(lane) or not lane.getPermissions()]
    middle = [[lane] for lane in car_lanes(edge)]
    return Section(edge, [[lane] for lane in lanes], middle, len(middle), speed_limit(edge))


def junction_section(net: Net, before: Edge, after: Edge) -> Section | None:
    """The internal lanes between two edges, or None in a network built without them."""
    tracks = {link: _internal_lanes(net, link) for link in before.getConnections(after)}
    middle = [tracks[link] for link in driving_connections(before, after) if tracks[link]]
    if not middle:
        return None
    kept = [t for t in tracks.values() if t in middle or (t and not t[0].getPermissions())]
    lanes = min(len(car_lanes(before)), len(car_lanes(after)))
    return Section(None, kept, middle, lanes, min(speed_limit(before), speed_limit(after)))


def sections_along(net: Net, edges: Sequence[Edge]) -> list[Section]:
    """Consecutive edges with the junctions between them."""
    sections: list[Section | None] = [edge_section(edges[0])]
    for before, after in pairwise(edges):
        sections += [junction_section(net, before, after), edge_section(after)]
    return [section for section in sections if section is not None]


def _internal_lanes(net: Net, link: Connection) -> list[Lane]:
    lanes: list[Lane] = []
    name = link.getViaLaneID()
    while name and (lane := net.getLane(name)) not in lanes:
        lanes.append(lane)
        name = next((onward.getViaLaneID() for onward in lane.getOutgoing()), "")
    return lanes


def _shares_along(line: Floats) -> Floats:
    """How far along a line each of its points is, from 0 to 1."""
    distance = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    return distance / distance[-1] if distance[-1] > 0 else np.linspace(0, 1, len(line))
