"""Settings of the sensors. A value left out is chosen from the corridor and the privacy budget."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from sumo_dp.settings import Settings


class ProbeSettings(Settings):
    """Connected vehicles, which report the zone that they are in and their speed."""

    penetration: float = Field(1.0, ge=0, le=1)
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


class LoopSettings(Settings):
    """Induction loops, grouped across lanes into stations."""

    use: Literal["auto", "network", "placed", "none"] = "auto"
    """The network's own loops, ones that we place, or none. `auto` prefers the network's."""
    count: int | None = Field(None, ge=0, le=1000)
    """Number of stations to place, evenly spread. Default: about one per km."""
    positions_m: tuple[float, ...] | None = None
    """Where to place stations, in metres along the corridor."""
    exits: bool = False
    """Also place a station on every off-ramp."""
    interval_s: PositiveFloat | None = None
    """Time over which a station counts."""


class TripLineSettings(Settings):
    """Virtual lines at which connected vehicles report their speed, once per line."""

    count: int | None = Field(None, ge=0, le=1000)
    """Number of lines, evenly spread. Default: none, or one per km under `restricted`."""
    positions_m: tuple[float, ...] | None = None
    """Where the lines are. Each goes to the middle of its cell."""
    interval_s: PositiveFloat | None = None
    """Time over which a line pools its crossings."""


class SensorSettings(Settings):
    probes: ProbeSettings = ProbeSettings()
    loops: LoopSettings = LoopSettings()
    trip_lines: TripLineSettings = TripLineSettings()
    boundary: Literal["estimated", "oracle"] = "estimated"
    """`oracle` publishes the true entry flows and exit densities with no noise: a declared bypass
    of the privacy mechanism, as in the published case study."""
