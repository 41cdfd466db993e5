"""Clairais's per-vehicle update: fuse each observed crossing, and edit the vehicles around it."""

from collections import deque
from itertools import takewhile
from typing import NamedTuple

from sumo_dp.estimation.models.meso.mixtures import gaussian
from sumo_dp.estimation.models.meso.road import CrossingRoad


class Crossing(NamedTuple):
    """A vehicle seen at `time`, with that variance. Its window ends halfway to the next one."""

    time: float
    variance: float
    window_end: float
    congested: bool


def synthesise(start: float, end: float, count: int, congested: bool) -> list[Crossing]:
    """Crossings spread evenly over a count's interval, each anywhere within its own window."""
    headway = (end - start) / max(count, 1)
    return [
        Crossing(start + (n + 0.5) * headway, headway**2 / 12, start + (n + 1) * headway, congested)
        for n in range(count)
    ]


def edit(road: CrossingRoad, cell: int, seen: deque[Crossing], until: float, sd: float) -> None:
    """Let the crossings seen up to `until` decide the exits of a held cell.

    Free traffic: fuse the nearest vehicle in the window and delete the rest, or insert one.
    Congested traffic: fuse the first and delay the rest, or advance the next.
    `sd` is the standard deviation of the model's own crossing times.
    """
    queue, free_time = road.inside[cell], road.free_time[cell]
    while seen and seen[0].time <= until:
        crossing = seen.popleft()
        due = _due(queue, free_time, crossing.window_end)
        if not crossing.congested:
            misses = [(abs(time - crossing.time), time) for time in due]
            expected = min(misses, default=(0.0, crossing.time))[1]
            for _ in due:
                queue.popleft()
            queue.appendleft(expected - free_time)
        elif due:
            expected = road.next_crossing(cell)
        else:
            continue
        time = crossing.time
        if expected <= crossing.window_end:
            time = gaussian(expected, sd**2).fused(time, crossing.variance).mean
        road.cross(cell, max(time, due[0]) if crossing.congested else time)


def _due(entered: deque[float], free_time: float, end: float) -> list[float]:
    """When each vehicle that could leave by `end` would do so, if nothing held it back."""
    return list(takewhile(lambda time: time <= end, (entry + free_time for entry in entered)))
