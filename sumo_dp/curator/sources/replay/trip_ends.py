"""Fills in the ends of trips that fall between the records of a file with a period."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from sumo_dp.curator.sources.crossings import Fix
from sumo_dp.curator.sources.presences import TIME_DIGITS
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TIME_TOLERANCE

Frame = tuple[float, dict[str, Fix | None]]
"""A time, and the fixes made then. None says that the vehicle is off the road."""

_SHORTEST = 0.001
"""Seconds. A shorter end is lost in the rounding of times."""


def with_trip_ends(frames: Iterable[Frame], period: float, corridor: Corridor) -> Iterator[Frame]:
    """The fixes on the corridor, and one more where each vehicle enters and leaves it."""
    since, before = -math.inf, dict[str, Fix | None]()
    for time, found in chain(frames, [(math.inf, {})]):
        fixes = {vehicle: fix for vehicle, fix in found.items() if fix is None or fix.cell >= 0}
        staying = before.keys() & fixes.keys() if time - since < period + TIME_TOLERANCE else set()
        ends: list[Frame] = []
        for vehicle, fix in before.items():
            if fix and vehicle not in staying:
                last = _end(since, vehicle, fix, period, corridor)
                ends += [*last, (last[0][0] if last else since, {vehicle: None})]
        for vehicle, fix in fixes.items():
            if fix and vehicle not in staying:
                ends += _end(time, vehicle, fix, -period, corridor)
        yield from sorted(ends, key=lambda frame: frame[0])
        if time < math.inf:
            yield time, fixes
        since, before = time, fixes


def _end(time: float, vehicle: str, fix: Fix, period: float, corridor: Corridor) -> list[Frame]:
    """The vehicle keeps its speed to the road's end, or back to its start if `period` is negative.

    If that takes over a period, it left or joined on the way, on average after half of one.
    """
    own, ahead = corridor.cells[fix.cell], period > 0
    start, stop = corridor.boundaries[[0, -1]].tolist()
    start = own.start if own.kind == "on_ramp" else start
    stop = own.end if own.kind == "off_ramp" else stop
    distance = (stop if ahead else start) - fix.position
    reached = abs(distance) < fix.speed * abs(period)
    seconds = distance / fix.speed if reached else period / 2
    if abs(seconds) < _SHORTEST:
        return []
    position = min(max(fix.position + max(fix.speed, 0) * seconds, start), stop)
    on_ramp = own.kind != "mainline" and own.start <= position <= own.end
    cell = fix.cell if on_ramp else int(corridor.cell_at(np.array(position)))
    moved = fix._replace(cell=cell, position=position)
    return [(round(time + seconds, TIME_DIGITS), {vehicle: moved})]
