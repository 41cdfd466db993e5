"""What connected vehicles believe about themselves when their position fixes are noisy."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from sumo_dp.curator.sensors.keyed import keyed_normal
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.road.corridor import Corridor
from sumo_dp.tracks.onboard import OnboardFilter

_OFF_THE_MAP = 10_000.0
"""Metres beyond the corridor's ends at which a wild fix is cut off."""


class Gps:
    """Each vehicle filters its own fixes, whose errors depend on the seed, its id and the time.

    The error is along the road: a vehicle knows whether it is on the mainline or on a ramp.
    """

    def __init__(self, noise_sd: float, seed: int, corridor: Corridor, top_speed: float) -> None:
        self._noise_sd, self._seed = noise_sd, seed
        self._corridor, self._top_speed = corridor, top_speed
        self._filter = OnboardFilter(noise_sd)

    def believed(self, snapshot: Snapshot, trips: TripSnapshot) -> TripSnapshot:
        """The trips with each connected vehicle's filtered cell, position and speed."""
        corridor, chosen = self._corridor, trips.connected
        vehicles = list(compress(snapshot.vehicles, chosen.tolist()))
        keys = (f"{vehicle}|{snapshot.time:.6f}" for vehicle in vehicles)
        start, end = corridor.boundaries[[0, -1]]
        true = np.fmin(np.fmax(trips.position[chosen], start - _OFF_THE_MAP), end + _OFF_THE_MAP)
        fixes = true + self._noise_sd * keyed_normal(self._seed, "gps", keys)
        position, speed = trips.position.astype(float), trips.speed.astype(float)
        self._filter.forget(snapshot.reuses)
        position[chosen], speed[chosen] = self._filter.step(
            snapshot.time, vehicles, fixes, speed[chosen]
        )
        self._filter.forget(Counter(snapshot.finished) - Counter(snapshot.reuses))
        on_mainline = chosen & (trips.cell < corridor.mainline_count)
        return replace(
            trips,
            cell=np.where(on_mainline, corridor.cell_at(position), trips.cell),
            position=position,
            speed=np.fmin(speed, self._top_speed),
        )
