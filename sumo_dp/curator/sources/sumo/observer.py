"""Snapshots of a running SUMO simulation that somebody else steps."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from sumo_dp.curator.sources.crossings import Crossings, Fix
from sumo_dp.curator.sources.presences import after_trips, join_presences, split_presences
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.traffic import Presence, Snapshot, still_there
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE

_SAME_INSTANT = 1e-9


class Observer:
    """Reads a connection (traci, a labelled connection or libsumo) through getters alone.

    Stations whose loops the simulation lacks are worked out from the vehicles' positions. So are
    all stations from the first time that the caller jumps several steps at once, because SUMO's
    loops remember one step only.
    """

    def __init__(self, connection: Any, layout: Layout, plan: LoopPlan) -> None:
        self._connection = connection
        self._layout = layout
        self._plan = plan
        self._lanes = frozenset(layout.lane_ids)
        self._step: float = connection.simulation.getDeltaT()
        self.time: float = connection.simulation.getTime()
        """The simulation's time (s) at the last `after_step`."""
        self._pieces: list[Presence] = []
        self._finished: Counter[str] = Counter()
        self._travelling: set[str] = set(connection.vehicle.getIDList())
        self._gone: set[tuple[str, str, float]] = set()
        self._lengths: dict[str, float] = {}
        self._latest = self._read_vehicles()

        existing = set(connection.inductionloop.getIDList())
        real = [all(loop.id in existing for loop in loops) for loops in plan.loops]
        self._loops = [
            (loop.id, number)
            for number, loops in enumerate(plan.loops)
            for loop in loops
            if real[number]
        ]
        self._crossings: Crossings | None = None
        if not all(real):
            self._follow_vehicles([number for number, found in enumerate(real) if not found])
        self._read_loops(self.time - self._step, self.time)

    def after_step(self) -> None:
        """Note what the last step did. Call it after every step; calling it twice does no harm."""
        simulation = self._connection.simulation
        since, now = self.time, simulation.getTime()
        if now <= since + TIME_TOLERANCE:
            return
        self.time = now
        if self._loops and now - since > 1.5 * self._step:
            self._loops = []
            self._follow_vehicles(list(range(len(self._plan.stations))))
        departed = simulation.getDepartedIDList()
        # A vehicle that a script removes between two steps may never be listed as arrived.
        replaced = self._travelling.intersection(departed)
        self._end_trips(replaced)
        self._travelling.update(departed)
        pieces = self._read_loops(since, now, replaced)
        if self._crossings is not None:
            self._latest = self._read_vehicles()
            pieces += split_presences(self._crossings.update(now, self._fixes()), since)[1]
        self._pieces += after_trips(pieces, self._finished)
        if arrived := set(simulation.getArrivedIDList()):
            present = self._connection.vehicle.getIDList() if arrived & replaced else ()
            self._end_trips(arrived.difference(present))

    def snapshot(self) -> Snapshot:
        """The vehicles now, in order of id, and what happened since the last snapshot."""
        self.after_step()
        if self._latest[0].time != self.time:
            self._latest = self._read_vehicles()
        seen, _ = self._latest
        inside = seen.cell >= 0
        vehicles = list(compress(seen.vehicles, inside.tolist()))
        state = seen.cell[inside], seen.position[inside], seen.speed[inside]
        return self.with_events(Snapshot(self.time, vehicles, *state))

    def with_events(self, state: Snapshot) -> Snapshot:
        """`state` with what has happened since the last snapshot. It does not ask SUMO."""
        pieces, finished, self._pieces, self._finished = self._pieces, self._finished, [], Counter()
        return replace(
            state,
            presences=join_presences(pieces),
            finished=sorted(finished.elements()),
            reuses=still_there(finished, state.vehicles),
        )

    def _end_trips(self, vehicles: Collection[str]) -> None:
        self._finished.update(vehicles)
        self._travelling.difference_update(vehicles)
        for vehicle in vehicles:
            self._lengths.pop(vehicle, None)
            if self._crossings is not None:
                self._crossings.forget(vehicle)

    def _read_vehicles(self) -> tuple[Snapshot, list[str]]:
        """Every vehicle on a lane, in or out of the corridor, and those lanes."""
        getters = self._connection.vehicle
        names = sorted(getters.getIDList())
        lanes = list(map(getters.getLaneID, names))
        # Parked and teleporting vehicles have no lane, and their other getters give sentinels.
        vehicles, lanes = list(compress(names, lanes)), list(filter(None, lanes))
        inside, offsets = list(map(self._lanes.__contains__, lanes)), np.zeros(len(lanes))
        offsets[inside] = list(map(getters.getLanePosition, compress(vehicles, inside)))
        speed = np.fromiter(map(getters.getSpeed, vehicles), float, len(vehicles))
        cell, position = self._layout.locate(lanes, offsets)
        return Snapshot(self.time, vehicles, cell, position, speed), lanes

    def _read_loops(
        self, since: float, now: float, replaced: Collection[str] = ()
    ) -> list[Presence]:
        """The earlier holders of the ids in `replaced` were gone before this step."""
        read = self._connection.inductionloop.getVehicleData
        pieces, gone = [], set()
        for loop, station in self._loops:
            for vehicle, length, entered, left, _ in read(loop):
                if vehicle in replaced and entered < since - _SAME_INSTANT:
                    continue
                if left >= 0:
                    # SUMO repeats a departure that falls on the boundary between two steps.
                    gone.add((loop, vehicle, left))
                    if (loop, vehicle, left) in self._gone:
                        continue
                # One that leaves by lane change or teleport does so at the step's end, uncounted.
                passed = 0 <= left < now - _SAME_INSTANT
                start = max(entered, since)
                end = max(left, start) if passed else now
                speed = self._speed(vehicle, length, left - entered) if passed else 0.0
                pieces.append(Presence(vehicle, station, start, end, passed, speed))
        self._gone = gone
        return pieces

    def _speed(self, vehicle: str, length: float, seconds_on_loop: float) -> float:
        """Its speed in the last step or, if it has left the road since, that over the loop."""
        arrived = vehicle in self._connection.simulation.getArrivedIDList()
        speed = -1.0 if arrived else self._connection.vehicle.getSpeed(vehicle)
        return speed if speed >= 0 else length / max(seconds_on_loop, _SAME_INSTANT)

    def _follow_vehicles(self, stations: list[int]) -> None:
        self._crossings = Crossings(self._layout.corridor, self._plan, stations, self._step)
        present = set(self._connection.vehicle.getIDList())
        self._crossings.update(self._latest[0].time, self._fixes(present))

    def _fixes(self, present: set[str] | None = None) -> list[tuple[str, Fix]]:
        seen, lanes = self._latest
        columns = seen.cell.tolist(), seen.position.tolist(), seen.speed.tolist()
        return [
            (vehicle, Fix(lane, cell, position, speed, self._length(vehicle)))
            for vehicle, lane, cell, position, speed in zip(
                seen.vehicles, lanes, *columns, strict=True
            )
            if present is None or vehicle in present
        ]

    def _length(self, vehicle: str) -> float:
        if vehicle not in self._lengths:
            self._lengths[vehicle] = self._connection.vehicle.getLength(vehicle)
        return self._lengths[vehicle]
