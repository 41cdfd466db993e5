"""The default release design of `bounded`, from public facts: the road and the privacy budget.

The numbers minimise the EnKF's error on the tuning roads, and the optimum is flat: a quarter more
or less of any one changes the error by about 2 %.
"""

import math
from typing import Any

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.budget import Budget
from sumo_dp.units import KM_H

_USUAL_ALLOWANCE, _USUAL_LANES, _USUAL_LENGTH = 0.53, 3.0, 3000.0
"""The rules are relative to a road like this, at epsilon 1 and delta 0.05."""
_LOOP_WEIGHT = {"crossings": 0.1, "occupancy": 0.05}
"""Of the loops against the probes with everyone connected. The probes' signal falls with the
penetration p while their noise stays, so this grows as 1 / p^2."""
_LONGEST_INTERVAL = 180.0
"""Seconds. An older report says little about a queue, however exact it is."""


def release_design(site: Deployment, budget: Budget) -> dict[str, Any]:
    """Values for the dotted keys of the split, the probes and the loops."""
    sensors, split = site.sensors, site.privacy.split
    penetration = max(sensors.probes.penetration, 0.01)
    loop_weight = round(_LOOP_WEIGHT[sensors.loops.report] / penetration**2, 3)
    has_probes = bool(sensors.probes.penetration) and sensors.probes.enabled is not False
    has_lines = bool(sensors.trip_lines.count or sensors.trip_lines.positions_m)
    probes, loops = split.probes or 1.0, split.loops or loop_weight
    total = probes * has_probes + loops * bool(site.stations)
    total += (split.trip_lines or 1.0) * has_lines

    def allowance(weight: float) -> float:
        return budget.allowance * math.sqrt(weight / max(total, weight))

    return {
        "privacy.split.loops": loop_weight,
        **_probes(site, allowance(probes) * penetration),
        **_loops(site, allowance(loops)),
    }


def _probes(site: Deployment, signal: float) -> dict[str, Any]:
    """More noise is met with wider zones, rarer reports, and an allowance that is spent sooner."""
    road, window = site.corridor, site.sensors.probes.window_s or 0
    noise = _USUAL_ALLOWANCE / signal * (_USUAL_LANES / _lanes(site)) ** 0.8
    delay = min(110 * (road.length / _USUAL_LENGTH) ** 0.35, 300) * min(max(noise**-0.2, 0.4), 3)
    zone = min(max(400 * noise**0.25, road.length / road.mainline_count), road.length)
    interval = max(min(10 * noise**0.3, _LONGEST_INTERVAL), 1.5 * site.cell_time, window)
    return {
        "privacy.delay_s": round(delay),
        "privacy.reference_speed_km_h": round(1.2 * site.free_speed * KM_H, 1),
        # Flow is all that tells a quiet road from a busy one that flows freely.
        "privacy.flow_share": round(min(max(0.2 * noise**0.45, 0.2), 0.4), 2),
        "sensors.probes.interval_s": site.whole_steps(interval),
        "sensors.probes.zone_length_m": round(zone),
    }


def _loops(site: Deployment, allowance: float) -> dict[str, Any]:
    """A report's noise is the same for any interval, so a longer one trades it against age."""
    accounts = len(site.stations) * (1 if site.sensors.loops.report == "crossings" else 2)
    noise_per_lane = math.sqrt(accounts) / allowance / _lanes(site)
    interval = min(max(28 * math.sqrt(noise_per_lane), 15.0), _LONGEST_INTERVAL)
    return {"sensors.loops.interval_s": site.whole_steps(interval)}


def _lanes(site: Deployment) -> float:
    return float(site.corridor.lanes[: site.corridor.mainline_count].mean())
