"""Turns tallies into releases: bound each trip, add up, add noise."""

from dataclasses import replace

import numpy as np

from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.ledger import Ledger
from sumo_dp.curator.privacy.noise import Noise
from sumo_dp.curator.sensors.tally import Tally
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

_LARGEST_AMOUNT = 1e100


class Releaser:
    """Carries out a calibration."""

    def __init__(self, calibration: Calibration, noise: Noise) -> None:
        self.calibration = calibration
        self.ledger = Ledger()
        self._noise = noise

    def noise_sd(self, tally: Tally) -> Floats:
        return np.array([self.calibration.noise_sd(tally.channel, slot) for slot in tally.slots])

    def bound(self, tally: Tally) -> Tally:
        """Charge each trip for its contributions, scaled down to what it can still afford."""
        terms = {
            slot.account: (stream.squared_allowance * factor, stream.fade_below)
            for slot in tally.slots
            if (stream := self.calibration.streams.get((tally.channel, slot.quantity)))
            and stream.squared_allowance is not None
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
        limits, fades = np.array(list(terms.values()))[accounts].T
        names = np.array(list(terms))[accounts].tolist()
        weights = self.ledger.charge(trips, names, costs.astype(float), limits, fades)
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
