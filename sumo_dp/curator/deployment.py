"""All that the curator is told before it sees any traffic."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sumo_dp.curator.privacy.settings import PrivacySettings
from sumo_dp.curator.sensors.settings import SensorSettings
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

if TYPE_CHECKING:
    from sumo_dp.curator.sources.field.intervals import StationIntervals


@dataclass(frozen=True)
class Deployment:
    """The road, its sensors and the privacy settings."""

    corridor: Corridor
    clock: Clock
    sensors: SensorSettings
    privacy: PrivacySettings
    seed: int
    free_speed: float
    """m/s, at the mainline's highest speed limit."""
    speed_per_density: Floats
    """Each cell's free speed over its jam density, v_f / rho_m."""
    stations: tuple[Station, ...] = ()
    """The loop stations that see single vehicles."""
    table: "StationIntervals | None" = None
    """Loop readings that come already added up."""
    trace_share: float | None = None
    """Where the source holds connected vehicles alone, their share of the traffic (0: unknown)."""

    @property
    def top_speed(self) -> float:
        """The cap on reported speeds (m/s), which real vehicles hardly ever reach."""
        return 1.4 * float(self.corridor.speed_limits.max())

    @property
    def cell_time(self) -> float:
        """Mean seconds in a mainline cell at the speed limit."""
        road = self.corridor
        return float((road.lengths / road.speed_limits)[: road.mainline_count].mean())

    def whole_steps(self, seconds: float) -> float:
        return round(self.clock.steps(seconds) * self.clock.step, 6)
