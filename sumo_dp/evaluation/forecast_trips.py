"""Real trips over the whole mainline, timed from snapshots."""

from typing import Generic, TypeVar

import numpy as np

from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Bools

Note = TypeVar("Note")

_TOP_SPEED = 70.0
_TIDY_INTERVAL_S = 30.0


class TripTimer(Generic[Note]):
    """Watches only the two ends of the road, and holds only vehicles that are still on it."""

    def __init__(self, corridor: Corridor, step: float) -> None:
        self._corridor, self._step = corridor, step
        self._start, self._end = corridor.boundaries[[0, -1]].tolist()
        merges = [corridor.cells[ramp].end for ramp in corridor.on_ramps]
        diverges = [corridor.cells[ramp].start for ramp in corridor.off_ramps]
        self._head_end = min([self._start + _TOP_SPEED * step, *merges])
        self._tail_start = max([self._end - _TOP_SPEED * step, *diverges])
        self._head: set[str] | None = None
        self._tail: dict[str, float] = {}
        self._tidied = -np.inf
        self.under_way: dict[str, tuple[float, Note]] = {}

    def see(self, snapshot: Snapshot, note: Note) -> list[tuple[float, Note]]:
        """The seconds of each trip that has just ended, with the note given when it began."""
        on_mainline = snapshot.cell < self._corridor.mainline_count

        def times_to(place: float, chosen: Bools) -> dict[str, float]:
            """When each chosen vehicle passes the place, at its speed and within one step."""
            rows = (on_mainline & chosen).nonzero()[0]
            ahead = (place - snapshot.position[rows]) / np.maximum(snapshot.speed[rows], 0.1)
            times = snapshot.time + ahead.clip(-self._step, self._step)
            vehicles = (snapshot.vehicles[row] for row in rows.tolist())
            return dict(zip(vehicles, times.tolist(), strict=True))

        head = times_to(self._start, snapshot.position < self._head_end)
        tail = times_to(self._end, snapshot.position >= self._tail_start)
        ended = []
        for vehicle, arrival in self._tail.items():
            if vehicle not in tail and (trip := self.under_way.pop(vehicle, None)):
                ended.append((arrival - trip[0], trip[1]))
        if self._head is not None:
            self.under_way |= {v: (time, note) for v, time in head.items() if v not in self._head}
        self._head, self._tail = set(head), tail
        if snapshot.time - self._tidied >= _TIDY_INTERVAL_S:
            self._tidied, present = snapshot.time, set(snapshot.vehicles)
            self.under_way = {v: trip for v, trip in self.under_way.items() if v in present}
        return [(seconds, note) for seconds, note in ended if seconds > 0]
