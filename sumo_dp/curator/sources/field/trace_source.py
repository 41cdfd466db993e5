"""Recorded traces as a source of snapshots."""

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.road.corridor import Corridor


class TraceSource:
    """Each vehicle between two of its fixes, by linear interpolation from those two alone.

    `fixes` has id, time, x and perhaps speed, sorted by id and time. None is an empty road.
    An id is one trip for all time, so one that comes back has nothing left to spend.
    """

    def __init__(self, fixes: pd.DataFrame | None, corridor: Corridor) -> None:
        if fixes is None:
            fixes = pd.DataFrame({"id": [], "time": [], "x": []})
        self._corridor = corridor
        vehicle = fixes["id"].to_numpy(object)
        time, x = fixes["time"].to_numpy(float), fixes["x"].to_numpy(float)
        speed = fixes["speed"].to_numpy(float) if "speed" in fixes else np.full(len(x), np.nan)
        first = np.flatnonzero((vehicle[1:] == vehicle[:-1]) & (np.diff(time) <= LONGEST_GAP))
        first = first[np.argsort(time[first], kind="stable")]
        pair = np.array([first, first + 1])
        self._vehicle, self._time, self._x = vehicle[first], time[pair], x[pair]
        travelled = np.diff(self._x, axis=0) / np.diff(self._time, axis=0)
        self._speed = np.where(np.isfinite(speed[pair]), speed[pair], travelled).clip(min=0)
        self._seen: set[str] = set()

    def advance(self, time: float) -> Snapshot:
        low, high = np.searchsorted(self._time[0], [time - LONGEST_GAP - 1, time], side="right")
        legs = np.arange(low, high)[self._time[1, low:high] > time]
        (start, end), road = self._time[:, legs], self._corridor
        weights = np.array([end - time, time - start]) / (end - start)
        position, speed = ((v[:, legs] * weights).sum(axis=0) for v in (self._x, self._speed))
        on_road = (road.boundaries[0] <= position) & (position <= road.boundaries[-1])
        vehicles, position = self._vehicle[legs[on_road]].tolist(), position[on_road]
        self._seen.update(vehicles)
        return Snapshot(time, vehicles, road.cell_at(position), position, speed[on_road])

    def statistics(self) -> dict[str, float]:
        return {"traces": len(self._seen)}

    def close(self) -> None:
        """Nothing is open."""
