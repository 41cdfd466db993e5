"""Sensors that watch stretches of road: connected vehicles, and fixed cell sensors."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.schedule import Schedule, Zone, rotating, whole_road
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.errors import InputError
from sumo_dp.release.contributions import MEANS, in_zone
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Floats, Ints


class Zones(Channel):
    """Density in each queried zone, with either its flow or its mean speed.

    At every tick of the window a vehicle adds 1/n to the zone's density slot (time spent) and its
    speed over n to the flow slot (distance driven), n being the ticks in the window. A mean speed
    is that of the window's last tick, and an empty zone reads the speed limit.

    With a `reference_speed`, speeds are capped at it and a vehicle at speed v adds only
    (1 - v/reference_speed)/n, its delay, to an excess density. Density is then the excess plus
    flow/reference_speed. A vehicle in free flow spends next to nothing of its allowance on this.

    With `penetration` None the zones see every vehicle, connected or not.
    """

    def __init__(
        self,
        name: str,
        corridor: Corridor,
        clock: Clock,
        schedule: Schedule,
        *,
        interval: float,
        window: float,
        penetration: float | None,
        second: Literal["flow", "speed"],
        reference_speed: float | None = None,
    ) -> None:
        self.name, self.on_board = name, penetration is not None
        self._corridor, self._clock, self._schedule = corridor, clock, schedule
        self._interval, self._window = clock.steps(interval), clock.steps(window)
        self._everyone = penetration is None
        self._share = 1.0 if penetration is None else penetration
        self._reference_speed = reference_speed
        self._quantities = ("excess_density" if reference_speed else "density", second)
        self._rules = Clipping(reference_speed=reference_speed or 0.0)
        self._sensors = {
            zone: Sensor(
                f"{name}-{zone[0]}" + (f"-{zone[-1]}" if len(zone) > 1 else ""),
                "zone",
                zone,
                float(np.average(corridor.centres[[*zone]], weights=corridor.lengths[[*zone]])),
                interval,
                window,
                self._share,
                self._quantities,
            )
            for zone in sorted({zone for turn in schedule.turns for zone in turn})
        }
        self._lengths = {zone: float(corridor.lengths[[*zone]].sum()) for zone in self._sensors}
        self.sensors: Sequence[Sensor] = tuple(self._sensors.values())
        self._zone_of_cell = np.full((len(schedule.turns), len(corridor)), -1)
        for turn, zones in enumerate(schedule.turns):
            for number, zone in enumerate(zones):
                self._zone_of_cell[turn, [*zone]] = number
        self._parts: list[tuple[Ints, Ints, Floats]] = []

    @classmethod
    def defaults(cls, deployment: Deployment) -> dict[str, Any]:
        """Every cell reports at every step."""
        road, step = deployment.corridor, deployment.clock.step
        window = deployment.sensors.probes.window_s or step
        return {
            "privacy.split.probes": 1.0,
            "sensors.probes.enabled": True,
            "sensors.probes.interval_s": deployment.whole_steps(max(step, window)),
            "sensors.probes.window_s": step,
            "sensors.probes.zone_length_m": round(road.length / road.mainline_count),
        }

    @classmethod
    def deploy(
        cls,
        deployment: Deployment,
        second: Literal["flow", "speed"] = "flow",
        reference_speed: float | None = None,
    ) -> "Zones | None":
        probes, timing = deployment.sensors.probes, probe_timing(deployment)
        if not (probes.enabled and probes.penetration):
            return None
        return cls(
            "probes",
            deployment.corridor,
            deployment.clock,
            _schedule(deployment),
            **timing,
            penetration=probes.penetration,
            second=second,
            reference_speed=reference_speed,
        )

    def bounds(self, deployment: Deployment, allowance: float, share: float) -> Bounds:
        """One account for the whole trip, which pays for `privacy.delay_s` at a standstill."""
        privacy, reference, loss = deployment.privacy, self._reference_speed, share * allowance**2
        assert privacy.delay_s and privacy.flow_share and reference
        interval, fade = self.sensors[0].interval, privacy.fade_below
        free_reports = max(1.0, self._corridor.length / reference / interval)
        density_cost = (1 - privacy.flow_share) / max(1.0, privacy.delay_s / interval)
        flow_cost = privacy.flow_share / (free_reports * reference**2)
        queried = float((self._zone_of_cell[:, : self._corridor.mainline_count] >= 0).mean())
        return Bounds(
            {
                "excess_density": Bound("veh", (density_cost * loss) ** -0.5, loss, 1, fade),
                "flow": Bound("m/s", (flow_cost * loss) ** -0.5, loss, 1, fade),
            },
            {"density_cost": density_cost, "flow_cost": flow_cost, "queried_share": queried},
        )

    def queried(self, tick: int) -> list[Zone]:
        """The zones of the report that this tick belongs to."""
        return list(self._schedule.turns[self._turn(tick)])

    def observe(self, tick: int, trips: TripSnapshot) -> Tally | None:
        ticks_left = -tick % self._interval
        if ticks_left >= self._window or not tick:
            return None
        zone = self._zone_of_cell[self._turn(tick), trips.cell]
        seen = (zone >= 0) & (trips.connected | self._everyone)
        trip, slot, speed = trips.trip[seen], 2 * zone[seen], trips.speed[seen]
        for number, quantity in enumerate(self._quantities):
            amount = in_zone(quantity, speed, self._rules)
            if quantity not in MEANS:
                self._parts.append((trip, slot + number, amount / self._window))
            elif ticks_left == 0:
                self._parts.append((trip, slot + number, amount))
        if ticks_left:
            return None
        span = self._clock.time(tick - self._window), self._clock.time(tick)
        slots = [slot for zone in self.queried(tick) for slot in self._slots(zone, *span)]
        parts, self._parts = self._parts, []
        return Tally.gather(self.name, slots, parts)

    def _turn(self, tick: int) -> int:
        return self._schedule.turn((tick - 1) // self._interval)

    def _slots(self, zone: Zone, start: float, end: float) -> tuple[Slot, Slot]:
        sensor, per_metre = self._sensors[zone].name, 1 / (self._lengths[zone] * self._share)
        first, second = self._quantities
        density = Slot(sensor, first, start, end, PER_KM * per_metre, self.name)
        if second == "flow":
            return density, Slot(sensor, "flow", start, end, PER_HOUR * per_metre, self.name)
        limit = float(self._corridor.speed_limits[zone[0]])
        return density, Slot(sensor, "speed", start, end, KM_H, self.name, 1, limit)


def probe_timing(deployment: Deployment) -> dict[str, float]:
    """The `interval` and `window` of zone reports."""
    probes = deployment.sensors.probes
    assert probes.interval_s and probes.window_s
    if probes.window_s > probes.interval_s:
        raise InputError("sensors.probes.window_s cannot be longer than its interval_s.")
    return {"interval": probes.interval_s, "window": probes.window_s}


def _schedule(deployment: Deployment) -> Schedule:
    probes, corridor = deployment.sensors.probes, deployment.corridor
    assert probes.zone_length_m and probes.interval_s
    if probes.queried_cells is None:
        return whole_road(corridor, probes.zone_length_m, probes.stagger)
    if probes.queried_cells > corridor.mainline_count:
        raise InputError(
            f"sensors.probes.queried_cells can be at most {corridor.mainline_count} on this road."
        )
    hold = max(1, round(probes.rotate_s / probes.interval_s))
    return rotating(corridor, probes.queried_cells, hold)
