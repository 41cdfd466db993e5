"""The public rule by which one vehicle contributes to each quantity.

The curator applies it to real vehicles. The estimators apply it to their own idea of the traffic,
which tells them what would have been released.
"""

import math
from typing import Any

import numpy as np

from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM

CRAWL = 0.5
"""The least speed (m/s) of which a logarithm or an inverse is taken."""
LOG_QUORUM = 5
"""A trip line's mean log-speed is topped up to this many values with the speed limit."""
MEANS = {"speed": KM_H, "log_speed": 1.0}
"""The quantities that are means over vehicles, and not sums, with the factor to their units."""


def in_zone(quantity: str, speed: Any, rules: Clipping, maths: Any = np) -> Any:
    """What a vehicle at `speed` (m/s) adds while it is in a zone, before its reports fade.

    `maths` is NumPy or CasADi.
    """
    if quantity in MEANS:
        return _mean_value(quantity, speed, maths)
    if reference := rules.reference_speed:
        speed = maths.fmin(speed, reference)
    match quantity:
        case "density":
            return 0 * speed + 1
        case "excess_density":
            return 1 - speed / reference
        case "flow":
            return speed
    raise ValueError(f"a zone does not release {quantity}")


def on_crossing(
    quantity: str, speed: Any, rules: Clipping, length: Any = 0.0, maths: Any = np
) -> Any:
    """What a vehicle adds as it passes a point at `speed` (m/s).

    `length` is the distance (m) over which it covers a loop: its own length and the loop's.
    """
    if quantity in MEANS:
        return _mean_value(quantity, speed, maths)
    match quantity:
        case "flow":
            return 0 * speed + 1
        case "occupancy":
            seconds = length / maths.fmax(speed, 1e-6)
            return maths.fmin(seconds, rules.occupancy_cap) if rules.occupancy_cap else seconds
        case "fast_crossings":
            return maths.fmin(speed / rules.top_speed, 1.0)
        case "slow_crossings":
            return 1 - maths.fmin(speed / rules.top_speed, 1.0)
        case "free_crossings":
            return maths.sin(math.pi / 2 * maths.fmin(speed / rules.crossing_speed, 1.0))
        case "queued_crossings":
            return maths.cos(math.pi / 2 * maths.fmin(speed / rules.crossing_speed, 1.0))
    raise ValueError(f"a crossing does not add to {quantity}")


def release_per_contribution(sensor: Sensor, quantity: str, corridor: Corridor) -> float:
    """The factor from a sum of contributions, or from a mean, to the unit of its release."""
    if quantity in MEANS:
        return MEANS[quantity]
    if sensor.is_zone:
        metres = sum(corridor.cells[cell].length for cell in sensor.cells) * sensor.share
        return (PER_HOUR if quantity == "flow" else PER_KM) / metres
    if quantity == "flow":
        return PER_HOUR / (sensor.share * sensor.window)
    if quantity == "occupancy":
        return 1 / (corridor.cells[sensor.cells[0]].lanes * sensor.share * sensor.window)
    return 1.0


def _mean_value(quantity: str, speed: Any, maths: Any) -> Any:
    return speed if quantity == "speed" else maths.log(maths.fmax(speed, CRAWL) * KM_H)
