"""Numbers each trip, and decides which vehicles are connected."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from sumo_dp.curator.sensors.keyed import keyed_uniform
from sumo_dp.curator.sources.traffic import Presence, Snapshot
from sumo_dp.units import Bools, Floats, Ints

_Key = str | tuple[str, int]
"""A trip: its vehicle's id and, in the rare case that there are any, that id's reuses."""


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
        self._codes: dict[_Key, int] = {}

    def number(self, snapshot: Snapshot) -> TripSnapshot:
        keys: Sequence[_Key] = snapshot.vehicles
        if snapshot.reuses:
            keys = [_key(name, snapshot.reuses.get(name, 0)) for name in snapshot.vehicles]
        codes = self._look_up(keys)
        on_loops = self._look_up([_key(each.vehicle, each.reuses) for each in snapshot.presences])
        return TripSnapshot(
            trip=codes >> 1,
            connected=(codes & 1).astype(bool),
            cell=snapshot.cell,
            position=snapshot.position,
            speed=np.fmin(np.fmax(snapshot.speed, 0.0), self._top_speed),
            presences=snapshot.presences,
            presence_trip=on_loops >> 1,
            finished=self._close(snapshot.finished),
        )

    def _look_up(self, trips: Sequence[_Key]) -> Ints:
        codes = self._codes
        found = np.fromiter(map(codes.get, trips, repeat(-1)), np.int64, len(trips))
        if unknown := (found < 0).nonzero()[0].tolist():
            new = dict.fromkeys(trips[row] for row in unknown)
            names = (trip if isinstance(trip, str) else trip[0] for trip in new)
            draws = keyed_uniform(self._seed, "connected", names)
            for trip, is_connected in zip(new, (draws < self._penetration).tolist(), strict=True):
                codes[trip] = 2 * self._count + is_connected
                self._count += 1
            found[unknown] = [codes[trips[row]] for row in unknown]
        return found

    def _close(self, finished: Sequence[str]) -> list[int]:
        """The numbers of the trips that are over. One that has taken over an id goes on."""
        codes, numbers = self._codes, []
        for name, count in Counter(finished).items():
            over = (_key(name, reuses) for reuses in range(count))
            numbers += [codes.pop(trip) >> 1 for trip in over if trip in codes]
            if (name, count) in codes:
                codes[name] = codes.pop((name, count))
        return numbers


def _key(name: str, reuses: int) -> _Key:
    return (name, reuses) if reuses else name
