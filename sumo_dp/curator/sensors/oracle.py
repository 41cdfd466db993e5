"""The true boundary inputs of the published case study. They bypass the privacy mechanism."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Ints


class Oracle(Channel):
    """At every tick: the flow and mean speed of vehicles entering, and the density at each exit."""

    name = "boundary"

    def __init__(self, corridor: Corridor, clock: Clock) -> None:
        self._corridor, self._clock = corridor, clock
        self._entries = [0, *corridor.on_ramps.tolist()]
        self._exits = [corridor.mainline_count - 1, *corridor.off_ramps.tolist()]
        self.sensors: Sequence[Sensor] = tuple(
            Sensor(f"{side}-{cell}", "boundary", (cell,), float(corridor.centres[cell]), *reports)
            for side, cells, reports in (
                ("entry", self._entries, (clock.step, clock.step, 1.0, ("flow", "speed"))),
                ("exit", self._exits, (clock.step, clock.step, 1.0, ("density",))),
            )
            for cell in cells
        )
        self._known: Ints | None = None

    @classmethod
    def deploy(cls, deployment: Deployment) -> "Oracle | None":
        wanted = deployment.sensors.boundary == "oracle"
        return cls(deployment.corridor, deployment.clock) if wanted else None

    def observe(self, tick: int, trips: TripSnapshot) -> Tally:
        known = trips.trip if self._known is None else self._known
        new = ~np.isin(trips.trip, known)
        self._known = trips.trip
        span = self._clock.time(tick - 1), self._clock.time(tick)
        ones = np.ones(len(new))
        plan = []
        for cell in self._entries:
            name, entering = f"entry-{cell}", new & (trips.cell == cell)
            limit = float(self._corridor.speed_limits[cell])
            flow = Slot(name, "flow", *span, PER_HOUR / self._clock.step, self.name)
            speed = Slot(name, "speed", *span, KM_H, self.name, 1, limit)
            plan += [(flow, entering, ones), (speed, entering, trips.speed)]
        for cell in self._exits:
            scale = PER_KM / float(self._corridor.lengths[cell])
            density = Slot(f"exit-{cell}", "density", *span, scale, self.name)
            plan.append((density, trips.cell == cell, ones))
        parts = [
            (trips.trip[chosen], np.full(chosen.sum(), number), amount[chosen])
            for number, (_, chosen, amount) in enumerate(plan)
        ]
        return Tally.gather(self.name, [slot for slot, _, _ in plan], parts)
