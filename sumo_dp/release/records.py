"""The only things that cross the wall: releases, and the public description of each sensor."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

SensorKind = Literal["zone", "loop", "trip_line", "boundary"]

UNITS = {
    "density": "veh/km",
    "excess_density": "veh/km",
    "flow": "veh/h",
    "speed": "km/h",
    "occupancy": "share of time",
    "log_speed": "log of km/h",
    "fast_crossings": "veh",
    "slow_crossings": "veh",
}
"""The unit of each quantity that can be released."""


class Release(NamedTuple):
    """One noisy number about the interval from `start` to `end` seconds.

    `value` and `noise_sd` are in the quantity's unit (see `UNITS`), exactly as in releases.csv.
    The operator has it from `arrival`, which is `end` unless the report is late.
    """

    start: float
    end: float
    sensor: str
    quantity: str
    value: float
    noise_sd: float
    arrival: float


@dataclass(frozen=True)
class Sensor:
    """Where and how often a sensor looks. None of it depends on the traffic.

    A sensor reports at whole multiples of `interval` seconds after the run begins, about the last
    `window` seconds. It sees the fraction `share` of the traffic in its `cells` (0 if that is
    unknown), and its densities and flows are already divided by that fraction.
    """

    name: str
    kind: SensorKind
    cells: tuple[int, ...]
    position: float
    interval: float
    window: float
    share: float = 1.0
