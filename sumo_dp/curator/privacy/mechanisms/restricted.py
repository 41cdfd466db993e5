"""The `restricted` mechanism of André (2017): loop counts, occupancies and trip-line log-speeds."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.calibration import Calibration, Stream
from sumo_dp.curator.privacy.mechanisms.base import Deploy, Mechanism
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.loops import Loops
from sumo_dp.curator.sensors.table_loops import TableLoops
from sumo_dp.curator.sensors.trip_lines import TripLines
from sumo_dp.curator.sensors.zones import Zones
from sumo_dp.errors import InputError
from sumo_dp.release.facts import Clipping


class Restricted(Mechanism):
    """As published, each quantity spends the whole budget. So does a table of loop readings."""

    calibration_rule = "kappa"

    def defaults(self) -> dict[str, Any]:
        road = self.deployment.corridor
        lines = min(max(1, round(road.length / 1000)), road.mainline_count)
        own = {"sensors.probes.enabled": False, "sensors.trip_lines.count": lines}
        return super().defaults() | own

    def variants(self) -> Mapping[str, Deploy]:
        return {
            "probes": _no_zones,
            "loops": partial(Loops.deploy, coded=False),
            "trip_lines": partial(TripLines.deploy, logarithmic=True),
        }

    def calibrate(self, channels: Sequence[Channel]) -> Calibration:
        settings, budget = self.deployment.privacy, self.budget
        streams: dict[tuple[str, str], Stream] = {}
        assumptions: list[str] = []
        budgets_spent = 0
        for channel in channels:
            if isinstance(channel, Loops):
                streams |= self._loop_streams(channel)
                budgets_spent += 2
                assumptions.append(
                    f"One vehicle moves a lane's occupancy by at most {settings.occupancy_bound:g} "
                    "at each station. A slow or stopped one moves it by more."
                )
            elif isinstance(channel, TableLoops):
                bounds = channel.bounds(self.deployment, budget.allowance, 1.0)
                for quantity, bound in bounds.quantities.items():
                    streams[channel.name, quantity] = Stream.of(bound, budget.trips_that_differ)
                budgets_spent += 1
                assumptions += bounds.assumptions
            elif isinstance(channel, TripLines):
                # Shifts have either sign, so those of two trips can add up in the same release.
                per_line = settings.speed_bound * budget.trips_that_differ
                shift = per_line * math.sqrt(len(channel.reporting))
                stream = Stream("log km/h", shift, shift / budget.mu, "assumed")
                streams[channel.name, "log_speed"] = stream
                budgets_spent += 1
                assumptions.append(
                    f"One vehicle moves a line's mean log-speed by at most {settings.speed_bound:g}"
                    ". One that is much slower or faster than the rest moves it by more."
                )
        if budgets_spent > 1:
            assumptions.append(
                "Each quantity spends the requested epsilon and delta; the joint loss is stated."
            )
        mu = math.sqrt(max(1, budgets_spent)) * budget.mu
        clipping = Clipping(top_speed=self.deployment.top_speed)
        return Calibration(streams, mu, tuple(assumptions), clipping)

    def _loop_streams(self, loops: Loops) -> dict[tuple[str, str], Stream]:
        """Every station's mean over its L_p lanes gets the same noise.

        The ledger counts a trip once per station, even if it changes lane between staggered
        loops, which makes the published bound on counts true.
        """
        pairs, mu = zip(loops.sensors, self.deployment.stations, strict=True), self.budget.mu
        lanes = {sensor.name: float(station.lanes) for sensor, station in pairs}
        count = math.sqrt(self.budget.trips_that_differ * sum(n**-2 for n in lanes.values()))
        covered = count * self.deployment.privacy.occupancy_bound * loops.sensors[0].window
        return {
            (loops.name, "flow"): Stream(
                "veh per lane",
                count,
                count / mu,
                "enforced",
                squared_allowance=(count / mu) ** -2,
                per_sensor=lanes,
                allowance_factors={name: n**-2 for name, n in lanes.items()},
            ),
            (loops.name, "occupancy"): Stream(
                "s per lane", covered, covered / mu, "assumed", per_sensor=lanes
            ),
        }


def _no_zones(deployment: Deployment) -> None:
    if Zones.deploy(deployment):
        raise InputError("`restricted` has no zone reports. Unset sensors.probes.enabled.")
