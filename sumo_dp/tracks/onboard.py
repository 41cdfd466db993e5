"""The causal filter that each probe runs on its own position fixes before it reports."""

from collections.abc import Iterable, Sequence

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.units import TIME_TOLERANCE, Floats

START_SPEED = 22.0
"""Speed assumed until a vehicle's second fix (m/s)."""
START_SPEED_SD = 15.0


class OnboardFilter:
    """A constant-velocity Kalman filter along the road, one for each vehicle.

    A vehicle's output depends on its own fixes alone, so a bound on one trip's contribution that
    is applied after this filter still holds. Fixes may come at any interval. `noise_sd` is the
    error of a fix (m) and `agility` the spectral density of white acceleration (m2/s3).
    """

    def __init__(self, noise_sd: float, agility: float = 1.0) -> None:
        if not (0 <= noise_sd < np.inf and 0 < agility < np.inf):
            raise InputError("Position noise must be 0 m or more, and agility above 0.")
        self._noise_variance = noise_sd**2
        self._agility = agility
        # time, position, speed, position variance, covariance, speed variance
        self._states: dict[str, Sequence[float]] = {}

    def step(
        self,
        time: float,
        vehicles: Sequence[str],
        positions: Floats,
        start_speeds: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Take one fix (m) for each of `vehicles` and return their positions (m) and speeds (m/s).

        One fix says nothing about speed: a new vehicle gets its entry of `start_speeds`, such as
        its speedometer's reading, or else `START_SPEED`. Speeds are never negative.
        """
        fixes = np.asarray(positions, dtype=float)
        if fixes.shape != (len(vehicles),) or not np.isfinite(fixes).all():
            raise InputError("Give one finite position for each vehicle.")
        guesses = np.full(len(fixes), START_SPEED) if start_speeds is None else start_speeds
        before = [
            self._states.get(vehicle)
            or (time, fix, guess, self._noise_variance, 0.0, START_SPEED_SD**2)
            for vehicle, fix, guess in zip(vehicles, fixes, guesses, strict=True)
        ]
        last, position, speed, pp, pv, vv = np.array(before, float).reshape(-1, 6).T
        elapsed = time - last
        if (elapsed < -TIME_TOLERANCE).any():
            raise InputError(f"Fixes must come in order of time, but {time:g} s came late.")
        later = elapsed > TIME_TOLERANCE

        position = position + speed * elapsed
        pp = pp + 2 * pv * elapsed + vv * elapsed**2 + self._agility * elapsed**3 / 3
        pv = pv + vv * elapsed + self._agility * elapsed**2 / 2
        vv = vv + self._agility * elapsed

        weight = np.divide(1, pp + self._noise_variance, out=np.zeros_like(pp), where=later)
        surprise = (fixes - position) * weight
        position, speed = position + pp * surprise, speed + pv * surprise
        pp, pv, vv = pp - pp * pp * weight, pv - pp * pv * weight, vv - pv * pv * weight

        after = np.column_stack([np.full(len(fixes), time), position, speed, pp, pv, vv])
        self._states.update(zip(vehicles, after.tolist(), strict=True))
        return position, np.maximum(speed, 0.0)

    def forget(self, vehicles: Iterable[str]) -> None:
        """Drop finished trips. An id that comes back starts afresh; unknown ids are ignored."""
        for vehicle in vehicles:
            self._states.pop(vehicle, None)
