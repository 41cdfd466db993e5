"""Loop stations: how many vehicles passed, and how slowly."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.release.contributions import on_crossing
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, Floats, Ints

_CROSSING_SPEED_SHARE = 0.9
"""Of the free speed. On the tuning roads both 0.75 and 1.05 did a little worse."""


class Loops(Channel):
    """A vehicle adds 1 to a station's flow slot and its seconds on the loop to its occupancy slot.

    Occupancy is the mean over the station's lanes. A station that covers only some of the lanes
    has its flow scaled up to all of them.
    """

    name = "loops"
    quantities = ("flow", "occupancy")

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
                self.quantities,
                station.loop_length,
            )
            for number, station in enumerate(stations)
        )
        self._parts: list[tuple[Ints, Ints, Floats]] = []

    @classmethod
    def defaults(cls, deployment: Deployment) -> dict[str, Any]:
        crossing_speed = _CROSSING_SPEED_SHARE * deployment.free_speed
        return {
            "sensors.loops.interval_s": deployment.whole_steps(30),
            "sensors.loops.crossing_speed_km_h": round(crossing_speed * KM_H, 1),
        }

    @classmethod
    def deploy(cls, deployment: Deployment, coded: bool = True) -> "Loops | None":
        """Unless `coded`, stations release count and occupancy whatever the settings say."""
        settings, stations = deployment.sensors.loops, deployment.stations
        assert settings.interval_s and settings.crossing_speed_km_h
        if not stations:
            return None
        road = deployment.corridor, deployment.clock, stations, settings.interval_s
        if coded and settings.report == "crossings":
            return CodedLoops(*road, settings.crossing_speed_km_h / KM_H)
        return cls(*road)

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
            _, station, *records, _ = map(np.array, zip(*trips.presences, strict=True))
            for number, amount in enumerate(self._amounts(*records)):
                self._parts.append((trips.presence_trip, 2 * station + number, amount))
        if tick % self._interval:
            return None
        span = self._clock.time(tick - self._interval), self._clock.time(tick)
        pairs = zip(self.sensors, self._stations, strict=True)
        slots = [slot for pair in pairs for slot in self._slots(*pair, *span)]
        parts, self._parts = self._parts, []
        return Tally.gather(self.name, slots, parts)

    def _amounts(self, start: Floats, end: Floats, passed: Floats, speed: Floats) -> list[Floats]:
        """What each presence adds to each of the `quantities`."""
        covered = np.fmax(end - np.maximum(start, self._clock.begin), 0.0)
        return [passed.astype(float), np.fmin(covered, self._interval * self._clock.step)]

    def _slots(self, sensor: Sensor, station: Station, start: float, end: float) -> list[Slot]:
        scales = {"flow": PER_HOUR / sensor.share, "occupancy": 1 / station.lanes}
        return [
            Slot(sensor.name, name, start, end, scale / sensor.window, f"{sensor.name} {name}")
            for name, scale in scales.items()
        ]


class CodedLoops(Loops):
    """A crossing adds a unit vector, which turns from `queued` to `free` as its speed rises.

    It therefore spends all that a trip may spend at the station, at any speed. Count and capped
    occupancy spend about half of that in free flow.
    """

    quantities = ("free_crossings", "queued_crossings")

    def __init__(
        self,
        corridor: Corridor,
        clock: Clock,
        stations: Sequence[Station],
        interval: float,
        crossing_speed: float,
    ) -> None:
        super().__init__(corridor, clock, stations, interval)
        self.rules = {"crossing_speed": crossing_speed}

    def bounds(self, deployment: Deployment, allowance: float, share: float) -> Bounds:
        """One account for each station, which pays for one crossing."""
        loss, stations = share * allowance**2, len(self.sensors)
        bound = Bound("veh", math.sqrt(stations / loss), loss, stations)
        return Bounds(dict.fromkeys(self.quantities, bound))

    def _amounts(self, start: Floats, end: Floats, passed: Floats, speed: Floats) -> list[Floats]:
        speed, rules = np.fmax(speed, 0.0), Clipping(**self.rules)
        return [passed * on_crossing(quantity, speed, rules) for quantity in self.quantities]

    def _slots(self, sensor: Sensor, station: Station, start: float, end: float) -> list[Slot]:
        return [Slot(sensor.name, name, start, end, 1.0, sensor.name) for name in self.quantities]
