"""Makes drivers slow down for incidents, and leave the lanes that those close.

SUMO's own signs and closures hold for whole edges, so each driver is told instead. We lower only
the speed that a driver wants, and ask for lane changes: SUMO's models still keep the gaps safe.
Nothing is added to the simulation, so there is nothing to hide from the sensors or the truth.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.curator.sources.incidents.site import Driver, Site
from sumo_dp.road.layout import Layout
from sumo_dp.units import KM_H, TIME_TOLERANCE

_BRAKING = 2.5
"""m/s². Firm but comfortable: SUMO's cars brake at up to 4.5 outside emergencies."""
_HARDEST_BRAKING = 4.0
"""m/s², which is SUMO's default for trucks. A driver who would need more drives on."""
_SIGHT = 400.0
"""Metres ahead of an incident in which drivers react: enough to stop from 160 km/h."""
_MERGE_ZONE = 200.0
"""Metres ahead of a closure in which drivers change lane, about a motorway's merge lane."""
_COURTESY_ZONE = 50.0
"""Metres ahead of a closure in which a driver is let in, so that the lanes merge in turn."""
_PASSING_SPEED = 60 / KM_H
"""m/s beside closed lanes, a usual limit at roadworks."""
_CLEARANCE = 1.0
"""Metres that drivers stop short of a closure, and leave beyond their minimum gap to let one in."""
_SHORT_JUNCTION = 5.0
"""Metres. No car fits in less, and a request made there would meet the next edge's lane numbers."""
_STANDING = 0.001
"""m/s. Some car-following models divide by the desired speed, so it is never 0."""
_WAIT_FOR_A_GAP = 0b11 << 8
"""Bits of SUMO's lane change mode. Without them a driver who is asked to change lane brakes to find
a gap, and the queue's head stands at the start of the merge zone."""

Limit = tuple[Driver, float]
"""A driver, and the highest speed (m/s) in the next step."""


class IncidentControl:
    """Call `before_step` before every single step of the simulation, and `release` on leaving."""

    def __init__(self, connection: Any, layout: Layout, incidents: Sequence[Incident]) -> None:
        self._connection, self._vehicles = connection, connection.vehicle
        self._step: float = connection.simulation.getDeltaT()
        end = layout.corridor.length
        self._sites = [
            (each, Site(connection, layout, each.position_m - _SIGHT, min(each.stop_m, end)))
            for each in incidents
        ]
        self._own_factors: dict[str, float] = {}
        self._own_modes: dict[str, int] = {}
        self._wanted_lanes: dict[str, int] = {}

    def before_step(self) -> None:
        if not self._sites:
            return
        now = self._connection.simulation.getTime() + TIME_TOLERANCE
        limits: dict[Driver, float] = {}
        for incident, site in self._sites:
            if incident.begin_s <= now < incident.end_s:
                for driver, limit in self._limits(incident, site.drivers()):
                    limits[driver] = min(limit, limits.get(driver, math.inf))
        self._impose(limits)
        self._steer()

    def release(self) -> None:
        """Give every driver their own desired speed and lane changes back."""
        self._impose({})
        self._steer()

    def _limits(self, incident: Incident, drivers: list[Driver]) -> Iterator[Limit]:
        speed = incident.speed_km_h / KM_H if incident.speed_km_h else _PASSING_SPEED
        for driver in drivers:
            yield driver, self._approach_speed(incident.position_m - driver.position, speed)
        if incident.lanes_closed:
            yield from self._close_lanes(incident, incident.lanes_closed, drivers)

    def _close_lanes(
        self, incident: Incident, count: int, drivers: list[Driver]
    ) -> Iterator[Limit]:
        led: set[int] = set()
        for place, driver in enumerate(drivers):
            lane, ahead = driver.lane, incident.position_m - driver.position
            closed = min(count, lane.abreast - 1)
            if not closed or lane.rank > closed or self._must_keep_left(driver, incident, closed):
                continue
            fleeting = lane.in_junction and lane.stop - lane.start < _SHORT_JUNCTION
            if ahead <= _MERGE_ZONE and not fleeting:
                # Asking for its own lane keeps a driver out of the closed one beside it.
                self._wanted_lanes[driver.id] = lane.number - (lane.rank < closed)
            if lane.rank < closed and self._can_slow(driver, ahead, 0.0):
                yield driver, self._approach_speed(ahead - _CLEARANCE, 0.0)
                if ahead <= _COURTESY_ZONE and lane.rank not in led:
                    led.add(lane.rank)
                    yield from self._let_in(driver, drivers[place + 1 :])

    def _let_in(self, merging: Driver, behind: list[Driver]) -> Iterator[Limit]:
        """The first driver in the next lane who can stay behind the merging one does so."""
        rear = merging.position - self._vehicles.getLength(merging.id)
        for driver in behind:
            if driver.lane.rank == merging.lane.rank + 1:
                gap = rear - driver.position - self._vehicles.getMinGap(driver.id)
                if self._can_slow(driver, gap, merging.speed):
                    yield driver, self._approach_speed(gap - _CLEARANCE, 0.0, merging.speed)
                    return

    def _must_keep_left(self, driver: Driver, incident: Incident, closed: int) -> bool:
        """Whether the driver's route leaves by a closed lane, as at an exit on the median side."""
        lane = driver.lane
        if lane.in_junction:
            return False
        reach = [best[1] for best in self._vehicles.getBestLanes(driver.id)]
        first_closed = lane.number + lane.rank + 1 - closed
        needed = min(max(reach, default=0.0), incident.stop_m + _COURTESY_ZONE - lane.start)
        return max(reach[:first_closed], default=0.0) < needed - _CLEARANCE

    def _approach_speed(self, distance: float, target: float, leader: float = 0.0) -> float:
        """The speed from which to reach `target` in `distance`, braking after one more step.

        This is Krauss's safe speed, with the step as the reaction time.
        """
        lag = _BRAKING * self._step
        room = target**2 + leader**2 + 2 * _BRAKING * max(distance, 0.0)
        return max(target, math.sqrt(lag**2 + room) - lag)

    def _can_slow(self, driver: Driver, distance: float, target: float) -> bool:
        speed = max(0.0, driver.speed - _HARDEST_BRAKING * self._step / 2)
        return distance >= 0 and speed**2 - target**2 <= 2 * _HARDEST_BRAKING * distance

    def _impose(self, limits: dict[Driver, float]) -> None:
        """A driver wants the lane's limit times a speed factor, which thus carries our limit."""
        vehicles, earlier, self._own_factors = self._vehicles, self._own_factors, {}
        for driver, limit in limits.items():
            own = earlier.get(driver.id) or vehicles.getSpeedFactor(driver.id)
            speed = max(limit, driver.speed - _HARDEST_BRAKING * self._step, _STANDING)
            factor = speed / max(self._connection.lane.getMaxSpeed(driver.lane.id), _STANDING)
            if factor < own:
                self._own_factors[driver.id] = own
                vehicles.setSpeedFactor(driver.id, factor)
        for vehicle in self._still_there(earlier.keys() - self._own_factors.keys()):
            vehicles.setSpeedFactor(vehicle, earlier[vehicle])

    def _steer(self) -> None:
        vehicles, modes = self._vehicles, self._own_modes
        wanted, self._wanted_lanes = self._wanted_lanes, {}
        for vehicle, lane in wanted.items():
            if vehicle not in modes:
                modes[vehicle] = vehicles.getLaneChangeMode(vehicle)
                vehicles.setLaneChangeMode(vehicle, modes[vehicle] | _WAIT_FOR_A_GAP)
            vehicles.changeLane(vehicle, lane, self._step)
        for vehicle in self._still_there(modes.keys() - wanted.keys()):
            vehicles.setLaneChangeMode(vehicle, modes[vehicle])
        self._own_modes = {vehicle: modes[vehicle] for vehicle in wanted}

    def _still_there(self, vehicles: set[str]) -> set[str]:
        return vehicles.intersection(self._vehicles.getLoadedIDList()) if vehicles else vehicles
