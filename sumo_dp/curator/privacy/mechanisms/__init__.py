"""The privacy mechanisms, by the names that `privacy.mechanism` takes."""

from typing import TYPE_CHECKING

from sumo_dp.registry import Registry

if TYPE_CHECKING:
    from sumo_dp.curator.privacy.mechanisms.base import Mechanism

MECHANISMS: "Registry[type[Mechanism]]" = Registry(
    "privacy mechanism",
    __name__,
    bounded="bounded:Bounded",
    dwell="dwell:Dwell",
    restricted="restricted:Restricted",
    none="exact:Exact",
)
