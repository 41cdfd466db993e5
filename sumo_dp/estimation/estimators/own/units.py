"""Tells an estimate in the wrong unit from one that is merely bad, with no help from the truth.

A wrong unit is off by one known factor, over the whole road and the whole time. So each test asks
that the estimates so far are implausible as they stand, and plausible once that factor is undone.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.release.contributions import MEANS
from sumo_dp.release.records import UNITS, Release
from sumo_dp.units import KM_H, PER_KM

_JUDGE_EVERY_S = 60.0
_SETTLED_S = 300.0
"""An estimator may start from nothing, so values that are too small count only after this long."""
_PACKED = 0.2
"""Vehicles per metre of lane, bumper to bumper."""
_IMPOSSIBLE = 2.5 * _PACKED
"""Read as veh/km this is an all but empty road, so any traffic in that unit passes it."""
_LIGHT, _NEARLY_EMPTY = 0.015, 0.001
"""Vehicles per metre of lane: traffic that flows freely, and a night's."""
_TOO_FAST = 2.1, 6.0
"""Multiples of the free speed. It is 2.2 times itself in mph, and 3.6 times in km/h."""
_FREE = 0.8, 1.25
"""Multiples of the free speed between which an estimator's highest speed lies."""
_SIGNIFICANT = 5.0
"""Standard deviations of the noise."""


class WrongUnitError(ValueError):
    """An estimate is not in veh/m and m/s."""


class UnitCheck:
    """Follows one estimator's mainline estimates through a run."""

    def __init__(self, context: Context) -> None:
        self._clock, self._count = context.clock, context.corridor.mainline_count
        self._lanes = context.corridor.lanes[: self._count]
        self._limits = context.corridor.speed_limits[: self._count]
        self._free_speed = context.parameters.free_speed[: self._count]
        self._mean_densities: list[float] = []
        self._top_densities: list[float] = []
        self._upper_speeds: list[float] = []
        self._top_speed, self._speeds_are_fixed = 0.0, True
        self._first_speed: np.ndarray | None = None
        self._largest_release = 0.0
        self._tallies: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))

    def add(self, time: float, releases: Sequence[Release], estimate: Estimate) -> None:
        """Raises WrongUnitError once the evidence is in."""
        for release in releases:
            if release.quantity not in MEANS:
                value, variance = release.value, release.noise_sd**2
                self._tallies[release.quantity] += 1, value != 0, value, variance
            if UNITS[release.quantity] == "veh/km":
                self._largest_release = max(self._largest_release, abs(release.value) / PER_KM)
        density, speed = (
            estimate.density[: self._count] / self._lanes,
            estimate.speed[: self._count],
        )
        if density.any():
            self._mean_densities.append(float(density.mean()))
            self._top_densities.append(float(density.max()))
        if speed.any():
            self._upper_speeds.append(float(np.quantile(speed / self._free_speed, 0.75)))
            self._top_speed = max(self._top_speed, float((speed / self._free_speed).max()))
        if self._first_speed is None:
            self._first_speed = speed.copy()
        self._speeds_are_fixed &= np.array_equal(speed, self._first_speed)

        clock, tick = self._clock, self._clock.tick(time)
        if tick == clock.ticks or tick % clock.steps(_JUDGE_EVERY_S) == 0:
            faults = self._too_large()
            if tick == clock.ticks or time - clock.begin >= _SETTLED_S:
                faults += self._too_small()
            if faults:
                raise WrongUnitError(" ".join(faults))

    def _too_large(self) -> list[str]:
        faults = []
        density, speed = _median(self._mean_densities), _median(self._upper_speeds)
        # An estimator that passes on heavy noise is large too, but no larger than the releases.
        if max(_IMPOSSIBLE, self._largest_release) < density <= _PACKED * PER_KM:
            faults.append(
                f"Its densities are about {density:.3g} vehicles per metre of lane, which looks "
                "like veh/km. Return veh/m: divide by 1000."
            )
        if _TOO_FAST[0] < speed < _TOO_FAST[1]:
            faults.append(
                f"Its speeds are about {speed:.1f} times the free speed, which looks like km/h or "
                "mph. Return m/s: divide km/h by 3.6."
            )
        return faults

    def _too_small(self) -> list[str]:
        faults = []
        density, top = _median(self._mean_densities), max(self._top_densities, default=0.0)
        responds = len(set(self._top_densities)) > 1
        would_fit = _NEARLY_EMPTY <= density * PER_KM <= _PACKED and top * PER_KM <= _IMPOSSIBLE
        if responds and would_fit and self._traffic_was_released():
            faults.append(
                f"Its densities never pass {top * PER_KM:.2g} veh/km per lane on a road with "
                "traffic, which looks like veh/m divided by 1000 once more. Return veh/m."
            )
        is_light = min(self._mean_densities, default=0.0) < _LIGHT
        if is_light and self._speeds_would_fit():
            faults.append(
                f"Its speeds never pass {self._top_speed:.0%} of the free speed, even in light "
                "traffic, which looks like m/s divided by 3.6 once more. Return m/s."
            )
        return faults

    def _speeds_would_fit(self) -> bool:
        """One fixed guess is merely bad, unless it is the limit or the free speed over 3.6."""
        if self._speeds_are_fixed and self._first_speed is not None:
            undone = KM_H * self._first_speed
            return any(np.allclose(undone, free) for free in (self._limits, self._free_speed))
        return _FREE[0] <= KM_H * self._top_speed <= _FREE[1]

    def _traffic_was_released(self) -> bool:
        """Some quantity stands clear of its noise, and not by a stray vehicle or two."""
        return any(
            total > _SIGNIFICANT * math.sqrt(variance) and not_zero > count / 4
            for count, not_zero, total, variance in self._tallies.values()
        )


def _median(values: Sequence[float]) -> float:
    return float(np.median(values)) if values else 0.0
