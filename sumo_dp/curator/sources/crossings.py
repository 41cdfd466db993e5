"""Loop presences worked out from trajectories, where SUMO's own loops cannot be read."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sumo_dp.curator.sources.sumo.stations import LoopPlan, edge_of
from sumo_dp.curator.sources.traffic import Presence
from sumo_dp.road.corridor import Corridor

LONGEST_GAP = 120.0
"""A vehicle is out of sight between two fixes that are more than this many seconds apart."""
TOP_SPEED = 100.0
"""A vehicle that moves faster than this many m/s between two fixes was teleported."""
_SLACK = 5.0
"""Metres that a vehicle may seem to move backwards, since parallel lanes differ in length."""


class Fix(NamedTuple):
    """Where a vehicle's front is. `cell` is -1 off the corridor, and `position` is then unused."""

    lane: str
    cell: int
    position: float
    speed: float
    length: float


def is_driven(before: Fix, after: Fix, duration: float) -> bool:
    """Whether a vehicle can have driven from one fix to the other."""
    return -_SLACK <= after.position - before.position <= TOP_SPEED * duration


class Crossings:
    """Follows each vehicle over the chosen stations, using that vehicle's own fixes alone.

    It keeps to SUMO's rules. A vehicle moves at a steady speed and then changes lane, and it counts
    when its rear clears the loop. One that arrives on a loop sideways or by insertion has been on
    it for the whole of that step.
    """

    def __init__(
        self, corridor: Corridor, plan: LoopPlan, stations: Collection[int], step: float
    ) -> None:
        self._cells = corridor.cells
        self._stations = plan.stations
        self._step = step
        self._order = sorted(stations, key=lambda number: plan.stations[number].position)
        self._positions = [plan.stations[number].position for number in self._order]
        self._lanes = [{loop.lane for loop in loops} for loops in plan.loops]
        self._edges = [{edge_of(lane) for lane in lanes} for lanes in self._lanes]
        self._longest_loop = max((station.loop_length for station in plan.stations), default=0.0)
        self._last: dict[str, tuple[float, Fix]] = {}
        self._over: dict[str, set[int]] = {}

    def update(self, time: float, fixes: Iterable[tuple[str, Fix]]) -> list[Presence]:
        """`follow` every vehicle that there is. One that is missing is forgotten."""
        present = dict(fixes)
        for vehicle in self._last.keys() - present.keys():
            self.forget(vehicle)
        return [piece for pair in present.items() for piece in self.follow(time, *pair)]

    def follow(self, time: float, vehicle: str, fix: Fix) -> list[Presence]:
        """The presences between the vehicle's last fix and this one."""
        since, previous = self._last.get(vehicle) or (time - self._step, None)
        was_over = self._over.pop(vehicle, ())
        before, after = _bridge(previous, fix, time - since, bool(was_over))
        self._last[vehicle] = time, after
        if before is None and after.cell < 0:
            return []
        rear = (before or after).position - after.length - self._longest_loop
        first, pieces = bisect_left(self._positions, rear), []
        for number in self._order[first : bisect_right(self._positions, after.position)]:
            if number in was_over or self._on_path(number, before, after):
                pieces += self._cross(vehicle, number, before, after, since, time)
        return pieces

    def forget(self, vehicle: str) -> None:
        """Its next fix starts afresh."""
        self._last.pop(vehicle, None)
        self._over.pop(vehicle, None)

    def _cross(
        self, vehicle: str, number: int, before: Fix | None, after: Fix, since: float, time: float
    ) -> list[Presence]:
        place = self._stations[number].position
        cleared_at = place + after.length + self._stations[number].loop_length
        if (before or after).position > cleared_at:
            return []
        covering = after.position <= cleared_at
        if covering:
            self._over.setdefault(vehicle, set()).add(number)
        pieces = []
        if before is not None and self._has_loop(number, before.lane, after.lane):
            start, end = since, time
            pace = (time - since) / max(after.position - before.position, 1e-12)
            if before.position < place:
                start = since + (place - before.position) * pace
            if not covering:
                end = since + (cleared_at - before.position) * pace
            speed = 0.0 if covering else after.speed
            pieces.append(Presence(vehicle, number, start, max(start, end), not covering, speed))
        sideways = before is None or (
            before.lane != after.lane and edge_of(before.lane) == edge_of(after.lane)
        )
        if covering and sideways and self._has_loop(number, after.lane):
            pieces.append(Presence(vehicle, number, max(since, time - self._step), time, False))
        return pieces

    def _has_loop(self, number: int, *lanes: str) -> bool:
        """Whether the first of the lanes on the station's edge has a loop; true if none is."""
        for lane in lanes:
            if edge_of(lane) in self._edges[number]:
                return lane in self._lanes[number]
        return True

    def _on_path(self, number: int, before: Fix | None, after: Fix) -> bool:
        """Ramps share their positions with the mainline beside them, so tell the two apart."""
        station = self._stations[number]
        visited = [fix.cell for fix in (before, after) if fix is not None and fix.cell >= 0]
        if self._cells[station.cell].kind != "mainline":
            return station.cell in visited
        return bool(visited) and not any(
            (cell.kind == "on_ramp" and station.position < cell.end)
            or (cell.kind == "off_ramp" and station.position > cell.start)
            for cell in (self._cells[index] for index in visited)
        )


def _bridge(
    before: Fix | None, after: Fix, duration: float, over_loop: bool
) -> tuple[Fix | None, Fix]:
    """Both ends of a move, with an end off the corridor reckoned from the speed.

    The start is None if the vehicle did not drive here along the corridor.
    """
    if before is None or (before.cell < 0 and after.cell < 0 and not over_loop):
        return None, after
    if after.cell < 0:
        after = after._replace(position=before.position + after.speed * duration)
    elif before.cell < 0:
        before = before._replace(position=after.position - after.speed * duration)
    return (before if is_driven(before, after, duration) else None), after
