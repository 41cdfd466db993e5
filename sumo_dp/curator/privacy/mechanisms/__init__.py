"""The privacy mechanisms, by the names that `privacy.mechanism` takes."""

from typing import Any

from sumo_dp.registry import Registry

MECHANISMS: Registry[Any] = Registry(
    "privacy mechanism",
    __name__,
    bounded="bounded:Bounded",
    dwell="dwell:Dwell",
    restricted="restricted:Restricted",
    none="exact:Exact",
)
"""Each is a `Mechanism`."""
