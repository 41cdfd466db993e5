"""Where the Gaussian noise comes from."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from sumo_dp.curator.sensors.keyed import keyed_normal
from sumo_dp.curator.sensors.tally import Slot
from sumo_dp.units import Floats


class Noise(Protocol):
    def add(self, slots: Sequence[Slot], totals: Floats, sd: Floats) -> Floats:
        """The totals with independent Gaussian noise of those standard deviations."""


class SeededNoise:
    """Noise fixed by the seed and the release. Whoever knows the seed can subtract it."""

    def __init__(self, seed: int, draw: int = 0) -> None:
        self._seed, self._purpose = seed, f"noise {draw}" if draw else "noise"

    def add(self, slots: Sequence[Slot], totals: Floats, sd: Floats) -> Floats:
        keys = (f"{slot.sensor}|{slot.quantity}|{slot.end:.3f}" for slot in slots)
        return totals + sd * keyed_normal(self._seed, self._purpose, keys)


class SecureNoise:
    """OpenDP's exact sampler on the system's entropy. No seed decides it.

    The sampler adds the noise itself, since a floating-point sum would leak through its rounding.
    """

    def __init__(self) -> None:
        self._measurements: dict[float, Any] = {}

    def add(self, slots: Sequence[Slot], totals: Floats, sd: Floats) -> Floats:
        noisy = totals.astype(float)
        for spread in np.unique(sd[sd > 0]).tolist():
            noisy[sd == spread] = self._measurement(spread)(noisy[sd == spread].tolist())
        return noisy

    def _measurement(self, sd: float) -> Any:
        if sd not in self._measurements:
            from opendp import domains, measurements, metrics, mod

            mod.enable_features("contrib")
            numbers = domains.vector_domain(domains.atom_domain(T=float, nan=False))
            distance = metrics.l2_distance(T=float)
            self._measurements[sd] = measurements.make_gaussian(numbers, distance, sd)
        return self._measurements[sd]


def make_noise(kind: str | None, seed: int, draw: int = 0) -> Noise:
    """The noise that `privacy.noise` names."""
    return SeededNoise(seed, draw) if kind == "seeded" else SecureNoise()
