"""From (epsilon, delta) to the loss that one trip is allowed, and its split between channels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from sumo_dp.curator.privacy.gaussian import kappa, noise_per_sensitivity
from sumo_dp.curator.privacy.settings import PrivacySettings, SplitSettings


@dataclass(frozen=True)
class Budget:
    """`mu` is the largest distance between adjacent outputs, in noise standard deviations."""

    mu: float
    trips_that_differ: int
    split: SplitSettings

    @classmethod
    def of(cls, settings: PrivacySettings) -> Self:
        rule = kappa if settings.calibration == "kappa" else noise_per_sensitivity
        differ = 2 if settings.adjacency == "replace" else 1
        return cls(1 / rule(settings.epsilon, settings.delta), differ, settings.split)

    @property
    def allowance(self) -> float:
        """The largest loss m of one trip, in noise standard deviations.

        Under `replace`, trips x and y have no negative entry, so |x - y|^2 <= |x|^2 + |y|^2, and
        m = mu / sqrt(2). Under `add_remove`, m = mu.
        """
        return self.mu / math.sqrt(self.trips_that_differ)

    def shares(self, channels: Iterable[str]) -> dict[str, float]:
        """The fraction of the squared loss that each of these channels gets."""
        weights = {channel: getattr(self.split, channel, None) or 1.0 for channel in channels}
        return {channel: weight / sum(weights.values()) for channel, weight in weights.items()}
