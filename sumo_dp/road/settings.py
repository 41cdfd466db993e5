"""The `[road]` table of a scenario."""

from pydantic import Field

from sumo_dp.settings import Settings


class RoadSettings(Settings):
    """Which stretch of the network is estimated, and how finely."""

    from_edge: str | None = None
    """First mainline edge. With neither end given, the longest freeway in the network is taken."""

    to_edge: str | None = None
    """Last mainline edge. With one end given, the freeway is followed as far as it goes."""

    via: tuple[str, ...] = ()
    """Edges that the mainline must pass, in driving order, where it could go more than one way."""

    cell_length_m: float | None = Field(default=None, ge=10)
    """Cell length to aim for. By default 100 m up to 3 km of road, 200 m up to 20 km, then 300."""
