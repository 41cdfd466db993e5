"""What a generated freeway is made of. Positions are metres along the corridor."""

from dataclasses import dataclass
from typing import Literal

from sumo_dp.curator.sources.incidents.settings import Incident

Regime = Literal["night", "flowing", "overload", "slowed", "closure"]
CarFollowing = Literal["Krauss", "IDM", "W99"]

SENSED_S = 1200
"""Long enough for a queue to form and clear, and short enough for many roads."""


@dataclass(frozen=True)
class OnRamp:
    """It joins by a merge lane. Its demand is `share` of the demand at the mainline's entry."""

    position: int
    merge_length: int
    share: float


@dataclass(frozen=True)
class OffRamp:
    """`share` of the traffic that reaches it leaves."""

    position: int
    share: float


@dataclass(frozen=True)
class Road:
    """`lanes` is the number at the entry. The lane by the median ends at each of `lane_drops`."""

    length: int
    lanes: int
    speed_limit_km_h: int
    on_ramps: tuple[OnRamp, ...]
    off_ramps: tuple[OffRamp, ...]
    lane_drops: tuple[int, ...]

    def lanes_at(self, position: float) -> int:
        """The number of through lanes."""
        return self.lanes - sum(drop <= position for drop in self.lane_drops)

    def flow_at(self, position: float) -> float:
        """The steady flow, as a multiple of that at the entry."""
        flow = 1.0
        ramps: tuple[OnRamp | OffRamp, ...] = self.on_ramps + self.off_ramps
        for ramp in sorted(ramps, key=lambda ramp: ramp.position):
            if ramp.position <= position:
                flow += ramp.share if isinstance(ramp, OnRamp) else -ramp.share * flow
        return flow


@dataclass(frozen=True)
class Fleet:
    """`time_gap` (s) and `acceleration` (m/s²) are those of the cars."""

    car_following: CarFollowing
    time_gap: float
    acceleration: float
    truck_share: float


@dataclass(frozen=True)
class Period:
    """Poisson arrivals in veh/h, at the mainline's entry and then at each on-ramp."""

    begin: int
    end: int
    flows_veh_h: tuple[int, ...]


@dataclass(frozen=True)
class Freeway:
    """A road and its traffic. It is sensed from `warm_up_s`, when it is empty if that is 0."""

    number: int
    regime: Regime
    road: Road
    fleet: Fleet
    warm_up_s: int
    demand: tuple[Period, ...]
    incidents: tuple[Incident, ...]

    @property
    def end_s(self) -> int:
        return self.warm_up_s + SENSED_S

    def describe(self) -> str:
        road, fleet = self.road, self.fleet
        return (
            f"Freeway {self.number} ({self.regime}): {road.length / 1000:g} km, "
            f"{road.lanes} lanes, {road.speed_limit_km_h} km/h, {fleet.car_following} drivers, "
            f"{100 * fleet.truck_share:.0f} % trucks."
        )
