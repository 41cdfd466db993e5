"""Follows named vehicles with any of the filters: starts their tracks, and restarts lost ones."""

from collections.abc import Iterable, Sequence

import numpy as np

from sumo_dp.tracks.fleet import (
    POSITION,
    Fixes,
    FleetFilter,
    Gaussians,
    resized,
    squared_distance,
    transform,
)
from sumo_dp.tracks.kalman import ConstantVelocity
from sumo_dp.units import Floats

START_VELOCITY = np.array([20.0, 0.0])
START_VELOCITY_SD = np.array([10.0, 0.4])
STARTER_AGILITY = (4.0, 0.1)
LEAST_NOISE = 0.05
"""No fix is trusted to better than this (m)."""
LOST = 60.0
"""A fix at a greater squared Mahalanobis distance means that the filter has lost its vehicle."""


class Tracker:
    """Feeds a filter. `noise_sd` is the error of a fix along and across the road (m).

    A nimble Kalman filter runs beside the main one. It hands over each vehicle after two fixes,
    and again if the main filter loses it. Rows of every array follow `vehicles`.
    """

    def __init__(self, main: FleetFilter, noise_sd: tuple[float, float]) -> None:
        self.filter = main
        self.vehicles: list[str] = []
        self.fix_counts = np.zeros(0, int)
        self.restarts = 0
        """How often a vehicle was lost."""
        self.noise = np.diag(np.maximum(noise_sd, LEAST_NOISE) ** 2)
        self._starter = ConstantVelocity(STARTER_AGILITY, np.random.default_rng(0))
        self._finished: set[str] = set()

    def forget(self, vehicles: Iterable[str]) -> None:
        """Drop these vehicles at the next step. An id that comes back starts a new track."""
        self._finished.update(vehicles)

    def step(
        self, vehicles: Sequence[str], positions: Floats, ages: Floats | None = None
    ) -> tuple[Fixes, Floats]:
        """Advance one step with the fixes (n, 2) of some vehicles, taken `ages` seconds ago.

        Returns the fixes by row, and each one's squared Mahalanobis distance from where it was
        expected (NaN without a fix or an expectation).
        """
        fixes = self._admit(vehicles, positions, ages)
        new = self.fix_counts == 0
        self.fix_counts += fixes.seen
        surprise = np.full(len(new), np.nan)
        if not self.vehicles:
            return fixes, surprise

        start = self._first_guess(fixes).rows(new)
        for each in (self._starter, self.filter):
            if new.any():
                each.restart(new, start)
            expected = each.predict()
            each.update(fixes)
        self._starter.restart(new, start)

        judged = fixes.seen & (self.fix_counts > 2)
        spread = transform(fixes.observation(), expected.covariance) + self.noise
        surprise[judged] = squared_distance(fixes.innovation(expected.mean), spread)[judged]
        lost = surprise > LOST
        self.restarts += int(lost.sum())
        handed_over = lost | (self.fix_counts == 1) | (fixes.seen & ~judged)
        if handed_over.any():
            self.filter.restart(handed_over, self._starter.estimate().rows(handed_over))
        return fixes, surprise

    def _admit(self, vehicles: Sequence[str], positions: Floats, ages: Floats | None) -> Fixes:
        """Drop finished vehicles, append new ones, and put the fixes in the rows' order."""
        kept = np.array([vehicle not in self._finished for vehicle in self.vehicles], bool)
        staying = [vehicle for vehicle in self.vehicles if vehicle not in self._finished]
        self._finished.clear()
        row = {vehicle: n for n, vehicle in enumerate(dict.fromkeys([*staying, *vehicles]))}
        added = len(row) - len(staying)
        if added or not kept.all():
            self.filter.resize(kept, added)
            self._starter.resize(kept, added)
            self.fix_counts = resized(self.fix_counts, kept, added)
            self.vehicles = list(row)

        rows = [row[vehicle] for vehicle in vehicles]
        count = len(row)
        fixes = Fixes(np.zeros((count, 2)), np.zeros(count), np.zeros(count, bool), self.noise)
        fixes.position[rows], fixes.seen[rows] = np.reshape(positions, (-1, 2)), True
        fixes.age[rows] = 0.0 if ages is None else ages
        return fixes

    def _first_guess(self, fixes: Fixes) -> Gaussians:
        """Each vehicle's state if its fix were all that is known."""
        carry = np.eye(4) + fixes.age[:, None, None] * np.eye(4, k=2)
        covariance = np.diag(np.append([0, 0], START_VELOCITY_SD**2))
        covariance[POSITION, POSITION] = self.noise
        mean = np.column_stack([fixes.position, np.tile(START_VELOCITY, (len(carry), 1))])
        return Gaussians((carry @ mean[..., None])[..., 0], transform(carry, covariance))
