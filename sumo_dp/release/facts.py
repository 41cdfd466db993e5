"""Everything besides releases that the operator's side may know."""

import math
from dataclasses import dataclass
from functools import cached_property

from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TIME_TOLERANCE


@dataclass(frozen=True)
class Clock:
    """The run's ticks: tick k ends at `begin + k * step` seconds, for k from 1 to `ticks`."""

    begin: float
    end: float
    step: float
    output_interval: float
    starts_empty: bool = False
    """The run begins with its simulation, so no vehicle is on the road yet."""

    @cached_property
    def ticks(self) -> int:
        """The number of model steps in the run."""
        return math.floor((self.end - self.begin) / self.step + TIME_TOLERANCE)

    def time(self, tick: int) -> float:
        """The time in seconds at which a tick ends."""
        return round(self.begin + tick * self.step, 6)

    def tick(self, time: float) -> int:
        """The first tick that ends at or after `time`."""
        return math.ceil((time - self.begin) / self.step - TIME_TOLERANCE)

    def steps(self, duration: float) -> int:
        return max(1, round(duration / self.step))

    def is_output(self, tick: int) -> bool:
        return tick % self.steps(self.output_interval) == 0


@dataclass(frozen=True)
class Clipping:
    """The public rules by which a vehicle scales its contributions down.

    A full probe report at speed v costs `density_cost (1 - v/reference_speed)^2 + flow_cost v^2`
    of the vehicle's probe allowance. With less than `fade_below` left, it pays in step with that.
    A vehicle is in a queried zone at the share `queried_share` of the reports. A loop counts at
    most `occupancy_cap` seconds of one vehicle (0: no cap), and a crossing at `crossing_speed` or
    faster as wholly free. Trip lines cap speeds at `top_speed`.
    """

    density_cost: float = 0.0
    flow_cost: float = 0.0
    fade_below: float = 0.0
    occupancy_cap: float = 0.0
    top_speed: float = 0.0
    reference_speed: float = 0.0
    crossing_speed: float = 0.0
    queried_share: float = 1.0


@dataclass(frozen=True)
class PublicFacts:
    corridor: Corridor
    sensors: tuple[Sensor, ...]
    clock: Clock
    clipping: Clipping

    @cached_property
    def sensor_named(self) -> dict[str, Sensor]:
        return {sensor.name: sensor for sensor in self.sensors}
