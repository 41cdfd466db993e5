"""The `dwell` mechanism of Vishnoi, Taha, Nugroho and Claudel: a bound from the mean dwell time."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.calibration import Calibration, Stream
from sumo_dp.curator.privacy.mechanisms.base import Deploy, Mechanism
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.schedule import Schedule
from sumo_dp.curator.sensors.trip_lines import TripLines
from sumo_dp.curator.sensors.zones import Zones, probe_timing
from sumo_dp.errors import InputError


class Dwell(Mechanism):
    """Zones release density and mean speed, and each loop station becomes a zone of one cell."""

    calibration_rule = "kappa"
    takes_field_data = False

    def defaults(self) -> dict[str, Any]:
        return super().defaults() | {"privacy.dwell_s": round(2 * self.deployment.cell_time, 1)}

    def variants(self) -> Mapping[str, Deploy]:
        return {
            "probes": partial(Zones.deploy, second="speed"),
            "loops": _fixed_zones,
            "trip_lines": _no_trip_lines,
        }

    def calibrate(self, channels: Sequence[Channel]) -> Calibration:
        """Density and speed each spend the whole budget, as published, so the joint loss is larger.

        `reporting` is the paper's N_p, the number of sensors that report at once.
        """
        settings, corridor, budget = self.deployment.privacy, self.deployment.corridor, self.budget
        speed_per_density = self.deployment.speed_per_density
        assert settings.dwell_s
        zones = [channel for channel in channels if isinstance(channel, Zones)]
        reporting = sum(len(channel.queried(1)) for channel in zones)
        streams = {}
        for channel, sensors in ((each.name, each.sensors) for each in zones):
            dwell = max(1.0, settings.dwell_s / sensors[0].interval)
            vehicles = math.sqrt(budget.trips_that_differ * reporting * dwell)
            streams[channel, "density"] = Stream("veh", vehicles, vehicles / budget.mu, "assumed")
            per_vehicle = {
                sensor.name: float(speed_per_density[sensor.cells[0]])
                / float(corridor.lengths[[*sensor.cells]].sum())
                for sensor in sensors
            }
            typical = sorted(per_vehicle.values())[len(sensors) // 2]
            streams[channel, "speed"] = Stream(
                "m/s",
                vehicles * typical,
                vehicles * typical / budget.mu,
                "assumed",
                per_sensor={name: value / typical for name, value in per_vehicle.items()},
            )
        assumptions = (
            f"No trip is reported for more than {settings.dwell_s:g} s by each of {reporting} "
            "sensors. That is a mean, and trips in a queue exceed it.",
            "One vehicle moves a cell's mean speed only as the equilibrium diagram says. "
            "A lone vehicle sets it outright.",
            "Density and speed each spend the requested epsilon and delta; the joint loss is "
            "stated.",
        )
        return Calibration(streams, math.sqrt(2) * budget.mu, assumptions)


def _fixed_zones(deployment: Deployment) -> Zones | None:
    if not deployment.stations:
        return None
    cells = Schedule([sorted({(station.cell,) for station in deployment.stations})])
    road, clock, timing = deployment.corridor, deployment.clock, probe_timing(deployment)
    return Zones("fixed", road, clock, cells, **timing, penetration=None, second="speed")


def _no_trip_lines(deployment: Deployment) -> None:
    if TripLines.deploy(deployment):
        raise InputError("`dwell` has no trip lines. Remove them, or use `bounded`.")
