"""Turns tallies into releases: bound each trip, add up, add noise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sumo_dp.privacy.ledger import Ledger
from sumo_dp.privacy.noise import Noise
from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Release
from sumo_dp.sensors.tally import Slot, Tally
from sumo_dp.units import Floats

Guarantee = Literal["enforced", "assumed", "none"]


@dataclass(frozen=True)
class Stream:
    """One quantity of one channel, in the unit of the trips' contributions.

    `sensitivity` is the Euclidean distance between adjacent data sets over the whole run, and
    `noise_sd` the noise on each sum. `per_sensor` multiplies both where sensors differ. Under a
    ledger a trip may spend `allowance`, a squared loss, in each account that this stream draws on.
    """

    unit: str
    sensitivity: float
    noise_sd: float
    guarantee: Guarantee
    allowance: float | None = None
    pace: float = 1.0
    per_sensor: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Calibration:
    """A mechanism's streams by (channel, quantity), and the joint loss `mu` that it claims."""

    streams: Mapping[tuple[str, str], Stream]
    mu: float
    assumptions: tuple[str, ...] = ()
    clipping: Clipping = field(default_factory=Clipping)

    def noise_sd(self, channel: str, slot: Slot) -> float:
        """Zero for whatever the mechanism does not cover."""
        stream = self.streams.get((channel, slot.quantity))
        return stream.noise_sd * stream.per_sensor.get(slot.sensor, 1.0) if stream else 0.0


class Mechanism:
    def __init__(self, calibration: Calibration, noise: Noise) -> None:
        self.calibration = calibration
        self.ledger = Ledger()
        self._noise = noise

    def noise_sd(self, tally: Tally) -> Floats:
        return np.array([self.calibration.noise_sd(tally.channel, slot) for slot in tally.slots])

    def bound(self, tally: Tally) -> Tally:
        """Charge each trip for its contributions, scaled down to what it can still afford."""
        found = [self.calibration.streams.get((tally.channel, s.quantity)) for s in tally.slots]
        streams = [stream for stream in found if stream and stream.allowance is not None]
        if not streams or not len(tally.trip):
            return tally
        names, first_slot, account = np.unique(
            [slot.account for slot in tally.slots], return_index=True, return_inverse=True
        )
        pairs, pair = np.unique(tally.trip * len(names) + account[tally.slot], return_inverse=True)
        # The argument for `replace` needs contributions that are never negative.
        amount = np.fmax(tally.amount, 0.0)
        costs = np.bincount(pair, (amount / self.noise_sd(tally)[tally.slot]) ** 2)
        allowances = np.array([streams[slot].allowance for slot in first_slot])
        trips, accounts = np.divmod(pairs, len(names))
        weights = self.ledger.charge(
            trips, names[accounts].tolist(), costs, allowances[accounts], streams[0].pace
        )
        return Tally(tally.channel, tally.slots, tally.trip, tally.slot, amount * weights[pair])

    def release(self, bounded: Tally) -> list[Release]:
        sd = self.noise_sd(bounded)
        noisy = self._noise.add(bounded.slots, bounded.totals(), sd)
        return [
            Release(s.start, s.end, s.sensor, s.quantity, value * s.scale, spread * s.scale, s.end)
            for s, value, spread in zip(bounded.slots, noisy.tolist(), sd.tolist(), strict=True)
        ]
