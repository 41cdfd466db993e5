"""The `[road]` table of a scenario."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from sumo_dp.settings import Settings


def _as_text(name: object) -> object:
    """OpenStreetMap's edge ids look like numbers. Decimals need quotes, or 1.10 would be 1.1."""
    return str(name) if type(name) is int else name


EdgeId = Annotated[str, BeforeValidator(_as_text)]


class RoadSettings(Settings):
    """Which stretch of the network is estimated, and how finely."""

    from_edge: EdgeId | None = None
    """First mainline edge. With neither end given, the longest freeway in the network is taken."""

    to_edge: EdgeId | None = None
    """Last mainline edge. With one end given, the freeway is followed as far as it goes."""

    via: tuple[EdgeId, ...] = ()
    """Edges that the mainline must pass, in driving order, where it could go more than one way."""

    cell_length_m: float | None = Field(default=None, ge=10)
    """Cell length to aim for. By default 100 m up to 3.3 km, 200 m up to 22 km, then 300 m."""
