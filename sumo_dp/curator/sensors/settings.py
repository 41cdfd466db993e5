"""Settings of the sensors. A value left out is chosen from the corridor and the privacy budget."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from sumo_dp.settings import Settings


class ProbeSettings(Settings):
    """Connected vehicles, which report the zone that they are in and their speed."""

    penetration: float = Field(default=1.0, ge=0, le=1)
    """Share of vehicles that are connected."""
    enabled: bool | None = None
    """Whether connected vehicles report by zone. False leaves them to the trip lines alone."""
    interval_s: PositiveFloat | None = None
    """Time between reports."""
    window_s: PositiveFloat | None = None
    """A report averages over the last part of its interval, this long. Default: one model step."""
    zone_length_m: PositiveFloat | None = None
    """Reports are pooled over zones of whole cells, about this long."""
    stagger: bool = True
    """Shift the zones by a cell at every report, so that they resolve single cells over time."""
    queried_cells: PositiveInt | None = None
    """Query only this many evenly spread cells, in rotation. Default: the whole road."""
    rotate_s: PositiveFloat = 4.0
    """Time after which the queried cells move one cell downstream."""
    gps_noise_m: float = Field(default=0.0, ge=0, le=1000)
    """Standard deviation of a position fix along the road. Above 0, a vehicle reports the position
    and speed that its on-board filter makes of one fix per model step."""


class LoopSettings(Settings):
    """Induction loops, grouped across lanes into stations."""

    use: Literal["auto", "network", "placed", "none"] = "auto"
    """The network's own loops, ones that we place, or none. `auto` prefers the network's."""
    count: int | None = Field(default=None, ge=0, le=1000)
    """Number of stations to place, evenly spread. Default: about one per km."""
    spacing_m: float | None = Field(default=None, ge=10)
    """Spread the stations evenly, about this far apart. `count` and `positions_m` win over it."""
    positions_m: tuple[float, ...] | None = None
    """Where to place stations, in metres along the corridor."""
    exits: bool = False
    """Also place a station on every off-ramp."""
    interval_s: PositiveFloat | None = None
    """Time over which a station counts."""
    report: Literal["occupancy", "crossings"] = "occupancy"
    """Under `bounded` and `none`: release count and occupancy, or a code of each vehicle's speed,
    which tells more at the same privacy. A table that comes added up keeps its own quantities."""
    crossing_speed_km_h: PositiveFloat | None = None
    """`crossings`: the speed from which a vehicle counts as wholly free."""


class TripLineSettings(Settings):
    """Virtual lines at which connected vehicles report their speed, once per line."""

    count: int | None = Field(default=None, ge=0, le=1000)
    """Number of lines, evenly spread. Default: none, or one per km under `restricted`."""
    positions_m: tuple[float, ...] | None = None
    """Where the lines are. Each goes to the middle of its cell."""
    interval_s: PositiveFloat | None = None
    """Time over which a line pools its crossings."""
    moving: bool = False
    """After every interval, move the lines toward where releases and estimates disagree most."""


class FaultSettings(Settings):
    """Faults that the estimators are not told about. None of them raises a trip's loss."""

    noise: float = Field(default=0.0, ge=0, le=10)
    """Standard deviation of measurement noise, as a share of the reading at capacity."""
    dropout: float = Field(default=0.0, ge=0, le=1)
    """Share of reports that are lost."""
    late: float = Field(default=0.0, ge=0, le=1)
    """Share of reports that arrive late."""
    late_s: float = Field(default=30.0, gt=0, le=86_400)
    """Longest delay. A late report waits from one model step to this long, uniformly."""
    stuck_loops: tuple[NonNegativeInt, ...] = ()
    """Stations that stick, by number: 0 is `loop-0`. They count no vehicle."""
    stuck_from_s: NonNegativeFloat = 0.0
    """Simulation second after which their reports are stuck."""
    stuck_occupancy: float = Field(default=0.0, ge=0, le=1)
    """What a stuck station reads: 0 if it is stuck off, 1 if it is stuck on. Under
    `crossings` both kinds release the same: no crossing."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """Seed of the faults. It can be read from the releases, so it is not the run's seed."""


class SensorSettings(Settings):
    probes: ProbeSettings = ProbeSettings()
    loops: LoopSettings = LoopSettings()
    trip_lines: TripLineSettings = TripLineSettings()
    faults: FaultSettings = FaultSettings()
    boundary: Literal["estimated", "oracle"] = "estimated"
    """`oracle` publishes the true entry flows and exit densities with no noise: a declared bypass
    of the privacy mechanism, as in the published case study."""
