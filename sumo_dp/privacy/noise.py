"""Where the Gaussian noise comes from."""

from collections.abc import Sequence
from typing import Protocol

from sumo_dp.sensors.keyed import keyed_normal
from sumo_dp.sensors.tally import Slot
from sumo_dp.units import Floats


class Noise(Protocol):
    def add(self, slots: Sequence[Slot], totals: Floats, sd: Floats) -> Floats:
        """The totals with independent Gaussian noise of those standard deviations."""


class SeededNoise:
    """Noise fixed by the seed and the release. Whoever knows the seed can subtract it."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def add(self, slots: Sequence[Slot], totals: Floats, sd: Floats) -> Floats:
        keys = (f"{slot.sensor}|{slot.quantity}|{slot.end:.3f}" for slot in slots)
        return totals + sd * keyed_normal(self._seed, "noise", keys)
