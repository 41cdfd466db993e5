"""The `restricted` mechanism of André (2017): loop counts, occupancies and trip-line log-speeds."""

import math
from collections.abc import Mapping, Sequence

from sumo_dp.privacy.budget import Budget
from sumo_dp.privacy.mechanism import Calibration, Stream
from sumo_dp.privacy.settings import PrivacySettings
from sumo_dp.release.records import Sensor


def calibrate_restricted(
    settings: PrivacySettings, channels: Mapping[str, Sequence[Sensor]], lanes: Sequence[int]
) -> Calibration:
    """`lanes` is L_p, the number of loops of each station in `channels["loops"]`.

    As published, every station's mean over its lanes gets the same noise, and each quantity
    spends the whole budget. The ledger counts a trip once per station, even if it changes lane
    between staggered loops, which makes the published bound on counts true.
    """
    budget = Budget.of(settings)
    streams, assumptions = {}, []
    if stations := channels.get("loops"):
        lanes_of = {sensor.name: float(n) for sensor, n in zip(stations, lanes, strict=True)}
        count = math.sqrt(budget.trips_that_differ * sum(n**-2 for n in lanes_of.values()))
        count_sd = count / budget.mu
        streams["loops", "flow"] = Stream(
            "veh per lane",
            count,
            count_sd,
            "enforced",
            allowance=count_sd**-2,
            per_sensor=lanes_of,
            allowance_factors={name: n**-2 for name, n in lanes_of.items()},
        )
        covered = count * settings.occupancy_bound * stations[0].window
        streams["loops", "occupancy"] = Stream(
            "s per lane", covered, covered / budget.mu, "assumed", per_sensor=lanes_of
        )
        assumptions.append(
            f"One vehicle moves a lane's occupancy by at most {settings.occupancy_bound:g} at each "
            "station. A slow or stopped one moves it by more."
        )
    if lines := channels.get("trip_lines"):
        shift = settings.speed_bound * math.sqrt(budget.trips_that_differ * len(lines))
        streams["trip_lines", "log_speed"] = Stream("log km/h", shift, shift / budget.mu, "assumed")
        assumptions.append(
            f"One vehicle moves a line's mean log-speed by at most {settings.speed_bound:g}. "
            "One that is much slower or faster than the rest moves it by more."
        )
    if len(streams) > 1:
        assumptions.append(
            "Each quantity spends the requested epsilon and delta; the joint loss is stated."
        )
    return Calibration(streams, math.sqrt(max(1, len(streams))) * budget.mu, tuple(assumptions))
