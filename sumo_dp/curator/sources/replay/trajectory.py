"""One vehicle's recorded fixes, and where it was between them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sumo_dp.curator.sources.crossings import LONGEST_GAP, Fix, is_driven
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TIME_TOLERANCE


class _Record(NamedTuple):
    time: float
    fix: Fix
    joined: bool
    """The vehicle was in sight since its fix before."""


class Trajectory:
    """Depends on this vehicle's fixes alone, and not on the times at which others report.

    Two fixes are joined unless they are more than `LONGEST_GAP` apart. A vehicle that reports at
    every `step` of the simulation and then misses one has been teleported, so that gap stays too.
    """

    def __init__(self, step: float) -> None:
        self._step = step
        self._records: deque[_Record] = deque()
        self._due = -math.inf
        """The last time at which a fix would be joined to the newest."""

    def extend(self, time: float, fix: Fix, needed_from: float) -> bool:
        """Add a fix, and say whether it is joined to the one before."""
        records, joined = self._records, time <= self._due + TIME_TOLERANCE
        every_step = joined and abs(time - records[-1].time - self._step) < TIME_TOLERANCE
        self._due = time + (self._step if every_step else LONGEST_GAP)
        records.append(_Record(time, fix, joined))
        self._drop_before(needed_from)
        return joined

    def leave(self) -> None:
        """The vehicle went off the road after its newest fix."""
        self._due = self._records[-1].time

    def may_go_on(self, time: float, read_to: float) -> bool:
        """Whether a fix after `read_to` could still bear on `time`.

        That holds of a vehicle last seen at `time` too, which may clear a loop at that instant.
        """
        return self._records[-1].time <= time + TIME_TOLERANCE and read_to < self._due

    def is_over(self, time: float) -> bool:
        return self._due < time - TIME_TOLERANCE

    def at(self, time: float, corridor: Corridor) -> Fix | None:
        """Moved along in a straight line between two fixes. Times must not go back."""
        self._drop_before(time)
        since, before, _ = self._records[0]
        if abs(since - time) <= TIME_TOLERANCE:
            return before
        if since > time or len(self._records) == 1 or not self._records[1].joined:
            return None
        until, after, _ = self._records[1]
        share = (time - since) / (until - since)
        if min(before.cell, after.cell) < 0 or not is_driven(before, after, until - since):
            return before if share < 0.5 else after
        position = before.position + share * (after.position - before.position)
        cell = int(corridor.cell_at(np.array(position)))
        first, last = corridor.cells[before.cell], corridor.cells[after.cell]
        if first.kind != "mainline" and (position < first.end or first is last):
            cell = before.cell
        elif last.kind != "mainline" and position >= last.start:
            cell = after.cell
        speed = before.speed + share * (after.speed - before.speed)
        return Fix(before.lane, cell, position, speed, before.length)

    def _drop_before(self, time: float) -> None:
        while len(self._records) > 1 and self._records[1].time <= time + TIME_TOLERANCE:
            self._records.popleft()
