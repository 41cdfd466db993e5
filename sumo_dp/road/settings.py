"""The `[road]` table of a scenario."""

from typing import Annotated

from pydantic import Field

from sumo_dp.settings import Settings

NETWORK_KEYS = ("from_edge", "to_edge", "via")
MILEPOST_KEYS = (
    *("start_m", "end_m", "lanes", "lane_changes_m"),
    *("speed_limit_km_h", "on_ramps_m", "off_ramps_m"),
)


class RoadSettings(Settings):
    """Which stretch of the network is estimated, and how finely."""

    from_edge: str | None = None
    """First mainline edge. With neither end given, the longest freeway in the network is taken."""

    to_edge: str | None = None
    """Last mainline edge. With one end given, the freeway is followed as far as it goes."""

    via: tuple[str, ...] = ()
    """Edges that the mainline must pass, in driving order, where it could go more than one way."""

    cell_length_m: float | None = Field(default=None, ge=10)
    """Cell length to aim for. By default 100 m up to 3.3 km, 200 m up to 22 km, then 300 m.
    For field data, longer as the road and the run grow."""

    start_m: float | None = None
    """Field data: where the road starts, on the files' axis. Default: before the first station."""

    end_m: float | None = None
    """Field data: where the road ends. Default: after the last station."""

    lanes: tuple[Annotated[float, Field(ge=1, le=20)], ...] | None = Field(
        default=None, min_length=1
    )
    """Field data: the number of lanes, or one number per stretch. Default: the loop table's."""

    lane_changes_m: tuple[float, ...] = ()
    """Field data: where each stretch of `lanes` gives way to the next."""

    speed_limit_km_h: float | None = Field(default=None, ge=10, le=250)
    """Field data: the speed limit, or the usual speed of free traffic. Default: 110."""

    on_ramps_m: tuple[float, ...] | None = None
    """Field data: where on-ramps join. Default: one between each two stations that report."""

    off_ramps_m: tuple[float, ...] | None = None
    """Field data: where off-ramps leave. Default: one between each two stations that report."""
