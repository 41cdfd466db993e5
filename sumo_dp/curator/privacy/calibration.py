"""The noise and the sensitivity of everything that a mechanism releases."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sumo_dp.curator.sensors.channel import Bound
from sumo_dp.curator.sensors.tally import Slot
from sumo_dp.errors import SumoDpError
from sumo_dp.release.facts import Clipping

Guarantee = Literal["enforced", "assumed", "none"]
BYPASS = "boundary"
"""The one channel that a private mechanism releases with no noise, and declares as a bypass."""


@dataclass(frozen=True)
class Stream:
    """One quantity of one channel, in the unit of the trips' contributions.

    `sensitivity` is the Euclidean distance between adjacent data sets over the whole run, and
    `noise_sd` the noise on each sum. `per_sensor` multiplies both where sensors differ. Under a
    ledger a trip may spend `squared_allowance` in each account that this stream draws on,
    times the sensor's entry in `allowance_factors` if it has one.
    """

    unit: str
    sensitivity: float
    noise_sd: float
    guarantee: Guarantee
    squared_allowance: float | None = None
    fade_below: float = 0.0
    per_sensor: Mapping[str, float] = field(default_factory=dict)
    allowance_factors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.guarantee == "enforced" and self.squared_allowance is None:
            raise ValueError("only a ledger enforces a bound: give its allowance, or say assumed")

    @classmethod
    def of(cls, bound: Bound, trips_that_differ: int) -> "Stream":
        """The stream that holds a trip to a channel's own bound."""
        unit, sd, loss, accounts, fade_below = bound
        sensitivity = math.sqrt(trips_that_differ * loss) * sd
        if not accounts:
            return cls(unit, sensitivity, sd, "assumed")
        return cls(unit, sensitivity, sd, "enforced", loss / accounts, fade_below)


@dataclass(frozen=True)
class Calibration:
    """A mechanism's streams by (channel, quantity), and the joint loss `mu` that it claims."""

    streams: Mapping[tuple[str, str], Stream]
    mu: float
    assumptions: tuple[str, ...] = ()
    clipping: Clipping = field(default_factory=Clipping)

    def noise_sd(self, channel: str, slot: Slot) -> float:
        """Zero with no privacy, and for the bypass. Nothing else goes out without noise."""
        if stream := self.streams.get((channel, slot.quantity)):
            return stream.noise_sd * stream.per_sensor.get(slot.sensor, 1.0)
        if math.isfinite(self.mu) and channel != BYPASS:
            raise SumoDpError(f"The mechanism does not cover {slot.quantity} from {channel}.")
        return 0.0
