"""The crossing-time model on a corridor with ramps, solved in the order of time."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterable
from copy import copy

import numpy as np

from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

OUTSIDE = -1
_GOLDEN = (math.sqrt(5) - 1) / 2


class CrossingRoad:
    """Each cell is a first-in, first-out queue of entry times.

    A vehicle leaves once it has had time to cross (dx/u), the next cell has room (a place is free
    dx/w after a vehicle leaves it), and the headways allow it. Before each entry stands one more
    queue, of arrivals. Off-ramps take evenly spaced vehicles, and a full one blocks the mainline.
    When both sides of a merge wait, they take turns in proportion to their lanes.
    """

    def __init__(self, corridor: Corridor, time: float) -> None:
        self.corridor, self.time = corridor, time
        cells, mainline = len(corridor), corridor.mainline_count
        self.entries = [0, *corridor.on_ramps.tolist()]
        queues = cells + len(self.entries)
        self.ahead = [*range(1, mainline), *[OUTSIDE] * (cells - mainline + 1), *self.entries]
        self.off_ramp = {corridor.junction(r) - 1: r for r in corridor.off_ramps.tolist()}
        joining = {corridor.junction(r) - 1: r for r in corridor.on_ramps.tolist()}
        for before, ramp in joining.items():
            self.ahead[ramp] = before + 1
        lanes = corridor.lanes.tolist()
        self._share = {r: lanes[r] / (lanes[r] + lanes[before]) for before, r in joining.items()}
        senders = [*range(cells, queues), *range(mainline), *corridor.off_ramps.tolist()]
        self._nodes = [(cell, joining.get(cell)) for cell in senders]

        self.inside: list[deque[float]] = [deque() for _ in range(queues)]
        self._left: list[deque[float]] = [deque() for _ in range(queues)]
        self._last_in, self._last_out = [-math.inf] * queues, [-math.inf] * queues
        self._owed, self._turn = [0.5] * queues, [0.0] * queues
        self._spread = 0.0
        self.passed = [0] * queues
        """How many vehicles have left each cell."""
        self.split = [0.0] * cells
        """The share of the mainline's vehicles that takes each off-ramp."""
        self.headway = [0.0] * queues
        """The least time between two exits from each cell, beyond what its diagram asks."""
        self.held: set[int] = set()
        """Cells whose exits someone else decides, through `cross`."""
        self.log: list[tuple[int, float, float]] | None = None
        """If a list, it gets the cell, entry time and exit time of every crossing."""

    def set_diagram(self, free_speed: Floats, wave_speed: float, jam_density: Floats) -> None:
        lengths, none = self.corridor.lengths, [0.0] * len(self.entries)
        self.capacity = free_speed * wave_speed * jam_density / (free_speed + wave_speed)
        self.free_time: list[float] = (lengths / free_speed).tolist() + none
        self._wave_time: list[float] = (lengths / wave_speed).tolist() + none
        self._gap: list[float] = (1 / self.capacity).tolist() + none
        self._places: list[int] = np.maximum(np.rint(jam_density * lengths), 1).astype(int).tolist()

    def copy(self) -> "CrossingRoad":
        twin = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | set):
                setattr(twin, name, copy(value))
        twin.inside, twin._left = ([*map(deque, queues)] for queues in (self.inside, self._left))
        return twin

    def vehicles(self) -> Floats:
        return np.array([len(queue) for queue in self.inside[: len(self.corridor)]], dtype=float)

    def arrive(self, entry: int, times: Iterable[float]) -> None:
        """Queue vehicles at the mainline entry (0) or an on-ramp (1 and up)."""
        self.inside[len(self.corridor) + entry].extend(times)

    def schedule(self, entry: int, flow: float, until: float) -> None:
        """Queue evenly spaced arrivals, at this flow (veh/s), from now to `until`."""
        queue = len(self.corridor) + entry
        owed = self._owed[queue]
        count, self._owed[queue] = divmod(owed + flow * (until - self.time), 1)
        self.arrive(entry, (self.time + (n + 1 - owed) / flow for n in range(int(count))))

    def advance(self, until: float) -> None:
        """Make every crossing up to this time. Exact for steps of at most dx/u and dx/w."""
        for left, wave_time in zip(self._left, self._wave_time, strict=True):
            while left and left[0] + wave_time <= self.time:
                left.popleft()
        for cell, ramp in self._nodes:
            while True:
                time = math.inf if cell in self.held else self.next_crossing(cell)
                merging = math.inf if ramp is None else self.next_crossing(ramp)
                if time > until and merging > until:
                    break
                if ramp is None:
                    self.cross(cell, time)
                    continue
                joins = merging < time or (merging == time and self._turn[ramp] > 0)
                self.cross(ramp if joins else cell, min(time, merging))
                self._turn[ramp] = max(-1, min(self._turn[ramp] + self._share[ramp] - joins, 1))
        self.time = until

    def next_crossing(self, cell: int) -> float:
        """max(demand, supply) of the cell's first vehicle, or infinity if that is not yet known."""
        if not (queue := self.inside[cell]):
            return math.inf
        gap = max(self._gap[cell], self.headway[cell])
        time = max(queue[0] + self.free_time[cell], self._last_out[cell] + gap, self.time)
        if (target := self._target(cell)) == OUTSIDE:
            return time
        left = self._left[target]
        if (awaited := len(self.inside[target]) + len(left) - self._places[target]) >= len(left):
            return math.inf
        if awaited >= 0:
            time = max(time, left[awaited] + self._wave_time[target])
        return max(time, self._last_in[target] + self._gap[target])

    def cross(self, cell: int, time: float) -> None:
        """Move the cell's first vehicle on at this time."""
        target, entered = self._target(cell), self.inside[cell].popleft()
        if cell in self.off_ramp:
            self._owed[cell] = (self._owed[cell] + self.split[self.off_ramp[cell]]) % 1
        self._left[cell].append(time)
        self._last_out[cell] = time
        self.passed[cell] += 1
        if target != OUTSIDE:
            self._last_in[target] = max(time, self._last_in[target])
            self.inside[target].append(self._last_in[target])
        if self.log is not None:
            self.log.append((cell, entered, time))

    def change(self, cell: int, vehicles: int) -> int:
        """Insert or delete vehicles, spread along the cell. Returns the change that fitted."""
        queue = self.inside[cell]
        vehicles = max(-len(queue), min(vehicles, max(0, self._places[cell] - len(queue))))
        for _ in range(abs(vehicles)):
            self._spread = (self._spread + _GOLDEN) % 1
            if vehicles > 0:
                insort(queue, self.time - self._spread * self.free_time[cell])
            else:
                del queue[int(self._spread * len(queue))]
        return vehicles

    def _target(self, cell: int) -> int:
        ramp = self.off_ramp.get(cell)
        if ramp is not None and self._owed[cell] + self.split[ramp] >= 1:
            return ramp
        return self.ahead[cell]
