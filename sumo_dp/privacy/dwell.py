"""The `dwell` mechanism of Vishnoi, Taha, Nugroho and Claudel: a bound from the mean dwell time."""

import math
from collections.abc import Mapping, Sequence

from sumo_dp.privacy.budget import Budget
from sumo_dp.privacy.mechanism import Calibration, Stream
from sumo_dp.privacy.settings import PrivacySettings
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats


def calibrate_dwell(
    settings: PrivacySettings,
    corridor: Corridor,
    channels: Mapping[str, Sequence[Sensor]],
    reporting: int,
    speed_per_density: Floats,
) -> Calibration:
    """`reporting` is N_p, the sensors that report at once; `speed_per_density` is v_f/rho_m.

    Density and speed each spend the whole budget, as published, so the joint loss is larger.
    """
    assert settings.dwell_s
    budget = Budget.of(settings)
    streams = {}
    for channel, sensors in channels.items():
        if sensors[0].kind != "zone":
            continue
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
        f"No trip is reported for more than {settings.dwell_s:g} s by each of {reporting} sensors. "
        "That is a mean, and trips in a queue exceed it.",
        "One vehicle moves a cell's mean speed only as the equilibrium diagram says. "
        "A lone vehicle sets it outright.",
        "Density and speed each spend the requested epsilon and delta; the joint loss is stated.",
    )
    return Calibration(streams, math.sqrt(2) * budget.mu, assumptions)
