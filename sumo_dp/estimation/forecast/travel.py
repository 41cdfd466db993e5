"""Travel times along the mainline, from cell speeds."""

import math

import numpy as np

from sumo_dp.estimation.forecast.outlook import TravelTime
from sumo_dp.units import Z_90, Floats

CRAWL = 1.5
"""The least speed in m/s that a trip is given: no queue stands still for ever."""


class Journeys:
    """Imaginary vehicles that set off together, each through its own column of cell speeds."""

    def __init__(self, lengths: Floats, count: int) -> None:
        self._left = np.repeat(lengths[:, None], count, axis=1)
        self._elapsed = np.zeros(count)

    @property
    def arrived(self) -> bool:
        return not (self._left[-1] > 1e-6).any()

    def drive(self, speed: Floats, duration: Floats | float) -> None:
        speed = np.maximum(speed, CRAWL)
        needed = self._left / speed
        spent = np.clip(duration - (needed.cumsum(axis=0) - needed), 0.0, needed)
        self._left -= spent * speed
        self._elapsed += spent.sum(axis=0)

    def seconds(self, speed: Floats | None = None) -> Floats:
        """Each trip's time, if `speed` holds from now on. With no speed, NaN until it arrives."""
        more = np.nan if speed is None else (self._left / np.maximum(speed, CRAWL)).sum(axis=0)
        return self._elapsed + np.where(self._left[-1] > 1e-6, more, 0.0)


def banded(seconds: float, *spreads: float) -> TravelTime:
    """A log-normal band about a median, from independent relative standard deviations."""
    factor = math.exp(Z_90 * math.hypot(*spreads))
    return TravelTime(seconds, seconds / factor, seconds * factor)


def at_fixed_speeds(
    lengths: Floats, speed: Floats, speed_sd: Floats, correlation: Floats
) -> tuple[float, float]:
    """The sum of the cells' times, and its relative standard deviation to first order."""
    speed = np.maximum(speed, CRAWL)
    times = lengths / speed
    errors = times * np.minimum(speed_sd / speed, 1.0)
    return float(times.sum()), float(np.sqrt(errors @ correlation @ errors) / times.sum())
