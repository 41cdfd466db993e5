"""Loop stations: how many vehicles passed, and for how long the loops were covered."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import PER_HOUR, Floats, Ints


class Loops(Channel):
    """A vehicle adds 1 to a station's flow slot and its seconds on the loop to its occupancy slot.

    Occupancy is the mean over the station's lanes. A station that covers only some of the lanes
    has its flow scaled up to all of them.
    """

    name = "loops"

    def __init__(
        self, corridor: Corridor, clock: Clock, stations: Sequence[Station], interval: float
    ) -> None:
        self._clock, self._stations = clock, stations
        self._interval = clock.steps(interval)
        self.sensors: Sequence[Sensor] = tuple(
            Sensor(
                f"loop-{number}",
                "loop",
                (station.cell,),
                station.position,
                interval,
                interval,
                min(1.0, station.lanes / max(1, int(corridor.lanes[station.cell] + 0.01))),
            )
            for number, station in enumerate(stations)
        )
        self._parts: list[tuple[Ints, Ints, Floats]] = []

    @classmethod
    def defaults(cls, deployment: Deployment) -> dict[str, Any]:
        penetration = max(deployment.sensors.probes.penetration, 0.01)
        return {
            "privacy.split.loops": round(0.01 / penetration**2, 3),
            "sensors.loops.interval_s": deployment.whole_steps(30),
        }

    @classmethod
    def deploy(cls, deployment: Deployment) -> "Loops | None":
        interval = deployment.sensors.loops.interval_s
        assert interval
        if not deployment.stations:
            return None
        return cls(deployment.corridor, deployment.clock, deployment.stations, interval)

    def bounds(self, deployment: Deployment, allowance: float, share: float) -> Bounds:
        """Two accounts for each station: one count, and `privacy.occupancy_cap_s` over it."""
        loss, stations = share * allowance**2, len(self.sensors)
        count_sd = math.sqrt(2 * stations / loss)
        occupancy_sd = count_sd * deployment.privacy.occupancy_cap_s
        return Bounds(
            {
                "flow": Bound("veh", count_sd, loss / 2, stations),
                "occupancy": Bound("s", occupancy_sd, loss / 2, stations),
            }
        )

    def observe(self, tick: int, trips: TripSnapshot) -> Tally | None:
        if trips.presences and tick:
            _, station, start, end, passed = map(np.array, zip(*trips.presences, strict=True))
            covered = np.fmax(end - np.maximum(start, self._clock.begin), 0.0)
            covered = np.fmin(covered, self._interval * self._clock.step)
            self._parts.append((trips.presence_trip, 2 * station, passed.astype(float)))
            self._parts.append((trips.presence_trip, 2 * station + 1, covered))
        if tick % self._interval:
            return None
        span = self._clock.time(tick - self._interval), self._clock.time(tick)
        slots = [
            Slot(sensor.name, quantity, *span, scale / sensor.window, f"{sensor.name} {quantity}")
            for sensor, station in zip(self.sensors, self._stations, strict=True)
            for quantity, scale in (
                ("flow", PER_HOUR / sensor.share),
                ("occupancy", 1 / station.lanes),
            )
        ]
        parts, self._parts = self._parts, []
        return Tally.gather(self.name, slots, parts)
