"""What a sensor hands to the privacy mechanism: each trip's part in each planned release."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sumo_dp.units import Floats, Ints


class Slot(NamedTuple):
    """A release that is planned whatever the traffic does: `scale` times a sum of contributions.

    With `quorum` above zero it is their mean instead, topped up with `filler` to that many values.
    Contributions to slots with the same `account` draw on the same part of a trip's allowance.
    """

    sensor: str
    quantity: str
    start: float
    end: float
    scale: float
    account: str
    quorum: int = 0
    filler: float = 0.0


@dataclass(frozen=True)
class Tally:
    """Contributions to some slots of one channel: at most one for each trip and slot."""

    channel: str
    slots: Sequence[Slot]
    trip: Ints
    slot: Ints
    amount: Floats

    @classmethod
    def gather(
        cls, channel: str, slots: Sequence[Slot], parts: Sequence[tuple[Ints, Ints, Floats]]
    ) -> Self:
        """Add up (trip, slot, amount) arrays in which a trip may meet a slot several times."""
        if not parts:
            return cls(channel, slots, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        trip, slot, amount = (np.concatenate(column) for column in zip(*parts, strict=True))
        pairs, pair = np.unique(trip * len(slots) + slot, return_inverse=True)
        totals = np.bincount(pair, amount, len(pairs)).astype(float)
        return cls(channel, slots, pairs // len(slots), pairs % len(slots), totals)

    def scaled(self, weight: Floats) -> Self:
        return replace(self, amount=self.amount * weight)

    def totals(self) -> Floats:
        """Each slot's exact value, before its `scale`."""
        sums = np.bincount(self.slot, self.amount, len(self.slots)).astype(float)
        if not any(quorums := [slot.quorum for slot in self.slots]):
            return sums
        quorum = np.array(quorums)
        present = np.bincount(self.slot, minlength=len(self.slots))
        filler = np.array([slot.filler for slot in self.slots])
        topped_up = sums + filler * np.maximum(quorum - present, 0)
        return np.where(quorum > 0, topped_up / np.maximum(np.maximum(present, quorum), 1), sums)
