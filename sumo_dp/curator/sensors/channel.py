"""A kind of sensor as one object: its defaults, its sensors, and the bounds on its releases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from sumo_dp.curator.sensors.tally import Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.release.records import Sensor

if TYPE_CHECKING:
    from sumo_dp.curator.deployment import Deployment


class Bound(NamedTuple):
    """Noise on one quantity's sums, at which a trip's squared loss on them is `squared_loss`.

    The ledger holds a trip to it in `accounts` equal parts; with none, the bound is only assumed.
    Reports fade once less than the share `fade_below` of an account is left.
    """

    unit: str
    noise_sd: float
    squared_loss: float
    accounts: int
    fade_below: float = 0.0


@dataclass(frozen=True)
class Bounds:
    """A channel's bounds by quantity, the fields of `Clipping` it sets, and what it assumes."""

    quantities: Mapping[str, Bound]
    clipping: Mapping[str, float] = field(default_factory=dict)
    assumptions: Sequence[str] = ()


class Channel:
    """A family of sensors that report together."""

    name: str
    sensors: Sequence[Sensor]
    on_board = False
    """A vehicle reports where it believes itself to be, so GPS errors reach this channel."""
    rules: Mapping[str, float] = MappingProxyType({})
    """The fields of `Clipping` that its contributions follow, under any mechanism."""

    @classmethod
    def defaults(cls, deployment: "Deployment") -> dict[str, Any]:
        """Values for the dotted keys that a scenario leaves open. A mechanism's own come first."""
        return {}

    @classmethod
    def deploy(cls, deployment: "Deployment") -> "Channel | None":
        """The channel that the settings ask for, if any."""
        raise NotImplementedError

    @property
    def reporting(self) -> Sequence[Sensor]:
        """The sensors that noise is sized for."""
        return self.sensors

    def bounds(self, deployment: "Deployment", allowance: float, share: float) -> Bounds:
        """Noise at which a trip spends at most `share` of its squared `allowance` here.

        A quantity that is left out is never released.
        """
        return Bounds({})

    def observe(self, tick: int, trips: TripSnapshot) -> Tally | None:
        """Take in one tick, and return the contributions if an interval ends with it."""
        raise NotImplementedError
