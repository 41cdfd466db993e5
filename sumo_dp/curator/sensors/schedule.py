"""Which zones are queried at each report. A schedule is fixed in advance."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sumo_dp.road.corridor import Corridor

Zone = tuple[int, ...]


@dataclass(frozen=True)
class Schedule:
    """Sets of disjoint zones, taken in turn. Each set is held for `hold` reports."""

    turns: Sequence[Sequence[Zone]]
    hold: int = 1

    def turn(self, report: int) -> int:
        return (report // self.hold) % len(self.turns)


def whole_road(corridor: Corridor, zone_length: float, stagger: bool) -> Schedule:
    """Zones that tile the mainline, and one for each ramp."""
    count = corridor.mainline_count
    width = int(np.clip(round(zone_length * count / corridor.length), 1, count))
    ramps = [(ramp,) for ramp in range(count, len(corridor))]
    turns = []
    for shift in range(width if stagger else 1):
        cuts = sorted({0, *range(shift, count, width), count})
        turns.append([tuple(range(first, last)) for first, last in pairwise(cuts)] + ramps)
    return Schedule(turns)


def rotating(corridor: Corridor, queried: int, hold: int) -> Schedule:
    """Evenly spread mainline cells that move one cell on at every turn, wrapping around."""
    count = corridor.mainline_count
    first = [place * count // queried for place in range(queried)]
    turns = [sorted(((cell + shift) % count,) for cell in first) for shift in range(count)]
    return Schedule(turns, hold)
