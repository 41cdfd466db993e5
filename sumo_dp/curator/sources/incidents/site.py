"""The lanes at an incident and ahead of it, and the vehicles on them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sumo_dp.curator.sources.sumo.stations import edge_of
from sumo_dp.road.layout import Layout


class SiteLane(NamedTuple):
    """A mainline lane whose position p lies at corridor position `start + stretch * p` (m).

    `rank` counts the car lanes between it and the median, and `abreast` those of its edge.
    """

    id: str
    start: float
    stretch: float
    stop: float
    rank: int
    abreast: int

    @property
    def number(self) -> int:
        """SUMO's number of the lane, which rises toward the median."""
        return int(self.id.rpartition("_")[2])

    @property
    def in_junction(self) -> bool:
        return self.id.startswith(":")


class Driver(NamedTuple):
    """A vehicle with the corridor position of its front (m) and its speed (m/s)."""

    position: float
    id: str
    speed: float
    lane: SiteLane


class Site:
    """The mainline from `first` to `last` metres. Below 0, it takes in the edges that feed it."""

    def __init__(self, connection: Any, layout: Layout, first: float, last: float) -> None:
        self._connection, self._first, self._last = connection, first, last
        spans = dict(self._mainline(layout))
        spans |= dict(self._feeders(layout.edges[0], 0.0, set(layout.edges)))
        self._lanes = [
            self._describe(lane, start, stop)
            for lane, (start, stop) in spans.items()
            if stop >= first and start <= last
        ]

    def drivers(self) -> list[Driver]:
        """The vehicles on the site, the foremost first."""
        vehicles, found = self._connection.vehicle, []
        for lane in self._lanes:
            for vehicle in self._connection.lane.getLastStepVehicleIDs(lane.id):
                position = lane.start + lane.stretch * vehicles.getLanePosition(vehicle)
                if self._first <= position <= self._last:
                    found.append(Driver(position, vehicle, vehicles.getSpeed(vehicle), lane))
        return sorted(found, reverse=True)

    def _mainline(self, layout: Layout) -> Iterator[tuple[str, tuple[float, float]]]:
        for lane in layout.lane_ids:
            ends = [0.0, self._connection.lane.getLength(lane)]
            cells, positions = layout.locate([lane, lane], ends)
            if all(0 <= cell < layout.corridor.mainline_count for cell in cells):
                yield lane, (float(positions[0]), float(positions[1]))

    def _feeders(
        self, edge: str, stop: float, seen: set[str]
    ) -> Iterator[tuple[str, tuple[float, float]]]:
        """The lanes that lead to `edge`, which starts at `stop`. Junctions count as no length."""
        if stop <= self._first:
            return
        edges, lanes = self._connection.edge, self._connection.lane
        for feeder in self._connection.junction.getIncomingEdges(edges.getFromJunction(edge)):
            own = [f"{feeder}_{index}" for index in range(edges.getLaneNumber(feeder))]
            onward = {edge_of(link[0]) for lane in own for link in lanes.getLinks(lane)}
            if edge in onward and feeder not in seen and not feeder.startswith(":"):
                seen.add(feeder)
                start = stop - lanes.getLength(own[0])
                yield from ((lane, (start, stop)) for lane in own)
                yield from self._feeders(feeder, start, seen)

    def _describe(self, lane: str, start: float, stop: float) -> SiteLane:
        lanes, edge = self._connection.lane, edge_of(lane)
        beside = [f"{edge}_{n}" for n in range(self._connection.edge.getLaneNumber(edge))]
        for_cars = [other for other in beside if "passenger" not in lanes.getDisallowed(other)]
        rank = sum(other in for_cars for other in beside[beside.index(lane) + 1 :])
        stretch = (stop - start) / lanes.getLength(lane)
        return SiteLane(lane, start, stretch, stop, rank, len(for_cars))
