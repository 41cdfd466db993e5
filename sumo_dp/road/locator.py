"""From SUMO's lane and lane position to cell and corridor position, for many vehicles at once."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from sumo_dp.road.corridor import Corridor
from sumo_dp.road.sections import LaneSpan, lane_length
from sumo_dp.units import Floats, Ints

_ROUNDING = 1e-6


class Locator:
    """Lays all lanes end to end on one axis, so that one binary search places every vehicle."""

    def __init__(self, corridor: Corridor, spans: Sequence[Sequence[LaneSpan]]) -> None:
        """`spans` lists, for each cell, the pieces of lane in it."""
        lanes = list(dict.fromkeys(span.lane for own in spans for span in own))
        self.numbers = {lane.getID(): number for number, lane in enumerate(lanes, start=1)}
        # Lane 0 stands for every lane off the corridor, and has one span in cell -1.
        self._lengths = np.array([0.0, *map(lane_length, lanes)])
        self._origins = np.cumsum(self._lengths + 1) - self._lengths
        rows = [(0.0, 0.0, -1, np.nan, np.nan)]
        for cell, own in enumerate(spans):
            for span in own:
                origin = self._origins[self.numbers[span.lane.getID()]]
                stretch = (span.stop - span.start) / (span.end - span.begin)
                rows.append((origin + span.begin, origin + span.end, cell, span.start, stretch))
        self._begins, self._ends, cells, self._starts, self._stretches = np.array(sorted(rows)).T
        self._cells = cells.astype(np.int64)
        self._lowest = np.array([cell.start for cell in corridor.cells] + [np.nan])
        self._highest = np.array([cell.end for cell in corridor.cells] + [np.nan])

    def __call__(self, lane_ids: Sequence[str], lane_positions: ArrayLike) -> tuple[Ints, Floats]:
        lane = np.fromiter(map(self.numbers.get, lane_ids, repeat(0)), np.int64, len(lane_ids))
        along = np.clip(np.asarray(lane_positions, dtype=float), 0, self._lengths[lane])
        key = self._origins[lane] + along
        span = np.searchsorted(self._begins, key + _ROUNDING, side="right") - 1
        cell = np.where(key <= self._ends[span] + _ROUNDING, self._cells[span], -1)
        position = self._starts[span] + (key - self._begins[span]) * self._stretches[span]
        return cell, np.clip(position, self._lowest[cell], self._highest[cell])
