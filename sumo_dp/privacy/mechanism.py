"""Turns tallies into releases: bound each trip, add up, add noise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sumo_dp.errors import SumoDpError
from sumo_dp.privacy.ledger import Ledger
from sumo_dp.privacy.noise import Noise
from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Release
from sumo_dp.sensors.tally import Slot, Tally
from sumo_dp.units import Floats

Guarantee = Literal["enforced", "assumed", "none"]
BYPASS = "boundary"
"""The one channel that a private mechanism releases with no noise, and declares as a bypass."""
_LARGEST_AMOUNT = 1e100


@dataclass(frozen=True)
class Stream:
    """One quantity of one channel, in the unit of the trips' contributions.

    `sensitivity` is the Euclidean distance between adjacent data sets over the whole run, and
    `noise_sd` the noise on each sum. `per_sensor` multiplies both where sensors differ. Under a
    ledger a trip may spend `allowance`, a squared loss, in each account that this stream draws on,
    times the sensor's entry in `allowance_factors` if it has one.
    """

    unit: str
    sensitivity: float
    noise_sd: float
    guarantee: Guarantee
    allowance: float | None = None
    fade_below: float = 0.0
    per_sensor: Mapping[str, float] = field(default_factory=dict)
    allowance_factors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.guarantee == "enforced" and self.allowance is None:
            raise ValueError("only a ledger enforces a bound: give an allowance, or say assumed")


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


class Mechanism:
    def __init__(self, calibration: Calibration, noise: Noise) -> None:
        self.calibration = calibration
        self.ledger = Ledger()
        self._noise = noise

    def noise_sd(self, tally: Tally) -> Floats:
        return np.array([self.calibration.noise_sd(tally.channel, slot) for slot in tally.slots])

    def bound(self, tally: Tally) -> Tally:
        """Charge each trip for its contributions, scaled down to what it can still afford."""
        terms = {
            slot.account: (stream.allowance * factor, stream.fade_below)
            for slot in tally.slots
            if (stream := self.calibration.streams.get((tally.channel, slot.quantity)))
            and stream.allowance is not None
            for factor in [stream.allowance_factors.get(slot.sensor, 1.0)]
        }
        if not terms or not len(tally.trip):
            return tally
        if any(slot.quorum and slot.account in terms for slot in tally.slots):
            raise ValueError("a ledger can bound a trip's part in a sum, but not in a mean")
        numbers = {name: number for number, name in enumerate(terms)}
        account = np.array([numbers.get(slot.account, -1) for slot in tally.slots])[tally.slot]
        charged = account >= 0
        pairs, pair = np.unique((tally.trip * len(terms) + account)[charged], return_inverse=True)
        trips, accounts = np.divmod(pairs, len(terms))
        # The argument for `replace` needs contributions that are finite and never negative.
        full = np.fmin(np.fmax(tally.amount[charged], 0.0), _LARGEST_AMOUNT)
        costs = np.bincount(pair, (full / self.noise_sd(tally)[tally.slot[charged]]) ** 2)
        allowances, fades = np.array(list(terms.values()))[accounts].T
        names = np.array(list(terms))[accounts].tolist()
        weights = self.ledger.charge(trips, names, costs.astype(float), allowances, fades)
        amount = tally.amount.astype(float)
        amount[charged] = full * weights[pair]
        return replace(tally, amount=amount)

    def release(self, bounded: Tally) -> list[Release]:
        sd = self.noise_sd(bounded)
        noisy = self._noise.add(bounded.slots, bounded.totals(), sd)
        return [
            Release(s.start, s.end, s.sensor, s.quantity, value * s.scale, spread * s.scale, s.end)
            for s, value, spread in zip(bounded.slots, noisy.tolist(), sd.tolist(), strict=True)
        ]
