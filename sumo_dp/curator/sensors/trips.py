"""Numbers each trip, and decides which vehicles are connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sumo_dp.curator.sensors.keyed import keyed_uniform
from sumo_dp.curator.sources.traffic import Presence, Snapshot
from sumo_dp.units import Bools, Floats, Ints


@dataclass(frozen=True)
class TripSnapshot:
    """A snapshot with trip numbers in place of vehicle ids, and speeds made safe to add up."""

    trip: Ints
    connected: Bools
    cell: Ints
    position: Floats
    speed: Floats
    presences: Sequence[Presence]
    presence_trip: Ints
    finished: Sequence[int]


class TripRegister:
    """Whether a vehicle is connected depends only on the seed and its id."""

    def __init__(self, penetration: float, seed: int, top_speed: float) -> None:
        self._penetration = penetration
        self._seed = seed
        self._top_speed = top_speed
        self._count = 0
        # Twice the trip's number, plus one if it is connected.
        self._codes: dict[str, int] = {}

    def number(self, snapshot: Snapshot) -> TripSnapshot:
        codes = self._look_up(snapshot.vehicles)
        on_loops = self._look_up([presence.vehicle for presence in snapshot.presences])
        finished = [self._codes.pop(name) >> 1 for name in snapshot.finished if name in self._codes]
        return TripSnapshot(
            trip=codes >> 1,
            connected=(codes & 1).astype(bool),
            cell=snapshot.cell,
            position=snapshot.position,
            speed=np.fmin(np.fmax(snapshot.speed, 0.0), self._top_speed),
            presences=snapshot.presences,
            presence_trip=on_loops >> 1,
            finished=finished,
        )

    def _look_up(self, vehicles: Sequence[str]) -> Ints:
        codes = self._codes
        if new := list(dict.fromkeys(name for name in vehicles if name not in codes)):
            connected = keyed_uniform(self._seed, "connected", new) < self._penetration
            for name, is_connected in zip(new, connected.tolist(), strict=True):
                codes[name] = 2 * self._count + is_connected
                self._count += 1
        return np.array([codes[name] for name in vehicles], dtype=np.int64)
