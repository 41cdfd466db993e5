"""The model-free baseline: kernel means of the releases, read through a prior over states.

Nothing here moves traffic or conserves it.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from scipy.special import softmax

from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.estimators.smoothing.feed import Feed
from sumo_dp.estimation.estimators.smoothing.kernels import Kernels
from sumo_dp.estimation.estimators.smoothing.posterior import Posterior
from sumo_dp.estimation.estimators.smoothing.prior import AdaptivePrior
from sumo_dp.estimation.estimators.smoothing.response import LEAST_WEIGHT, Response
from sumo_dp.estimation.estimators.smoothing.states import StateGrid
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.estimation.observation.speeds import SpeedReader
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import Floats

_FADE_POWER = 1.12
"""Smoothed speeds understate how deep a queue is, and so what its vehicles have spent."""
_BAND_FACTOR = 1.2
"""On the density's standard deviation, for the lag of a causal mean: bands would be too narrow."""
_VIEWS_PER_REPORT = 6
"""Hindsight is worked out for this many times in a sensor's interval."""
_PRIOR_AHEAD_S, _PRIOR_SPREAD_S = 30.0, 40.0
"""The adaptive prior trails the traffic, so hindsight takes a mean of the somewhat later ones."""


class Smoothing:
    """The estimate is the mean and the spread of the posterior. Hindsight takes the same steps,
    with kernels that reach to both sides in time."""

    def __init__(self, context: Context) -> None:
        self._speeds = SpeedReader(context)
        self._context = context = replace(context, sensors=self._speeds.sensors)
        model = ObservationModel(context, context.parameters.vehicle_length)
        grid, kernels = StateGrid(context), Kernels(context.corridor)
        kinds: dict[tuple[object, ...], list[Sensor]] = {}
        for sensor in model.sensors:
            kinds.setdefault((sensor.kind, sensor.quantities, sensor.interval), []).append(sensor)
        self._feeds = [
            Feed(context, sensors, Response(context, sensors, model, grid), kernels)
            for sensors in kinds.values()
            if sensors[0].quantities
        ]
        self._prior = AdaptivePrior(context.corridor, grid, kernels)
        self._fading = model.fading
        self._faded = {name: np.ones((len(context.corridor), 1)) for name in model.fading.names}
        self._updated = context.clock.begin
        self._posterior = Posterior(context, grid, kernels)
        self._new_posterior = partial(Posterior, context, grid, kernels, centred=True)
        self._priors = deque([(self._updated, self._prior.probabilities)])
        self._looked_back = lru_cache(1)(self._look_back)
        powers = [*grid.relative, *grid.relative**2, grid.relative.prod(axis=0)]
        self._powers = np.array(powers, np.float32)
        self._describe(self._prior.probabilities)
        if context.clock.starts_empty:
            self._estimate: Estimate = replace(self._estimate, density=0 * self._estimate.density)

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        if self._faded:
            paid = self._fading.paid(self._context.clock.tick(time))
            self._faded = self._fading.step(self._faded, paid, *self._traffic)
        releases = self._speeds.read(releases)
        evidence = [
            feed.add(time, own, self._report_weight(feed))
            for feed in self._feeds
            if (own := [release for release in releases if release.sensor in feed.rows])
        ]
        if evidence:
            elapsed, self._updated = time - self._updated, time
            self._prior.weigh(elapsed, np.sum(evidence, axis=0))
            posterior = self._posterior(time, self._feeds, self._prior.probabilities)
            self._prior.remember(elapsed, posterior)
            self._describe(posterior)
            self._priors.append((time, self._prior.probabilities))
            while self._priors[0][0] < time - (self._context.estimators.lag_s or 0.0):
                self._priors.popleft()
        return self._estimate

    def hindsight(self, time: float) -> Estimate:
        clock, heard = self._context.clock, [f for f in self._feeds if f.presence.any()]
        if not heard:
            return self._estimate
        spacing = max(min(f.sensor.interval for f in heard) / _VIEWS_PER_REPORT, clock.step)
        nearest = clock.begin + spacing * round((time - clock.begin) / spacing)
        return self._looked_back(nearest, self._updated)

    def _look_back(self, time: float, updated: float) -> Estimate:
        """`updated` is when the last release came, and tells the cache that there is news."""
        feeds = [feed.centred_on(time) for feed in self._feeds if feed.presence.any()]
        times, priors = zip(*self._priors, strict=True)
        weights = softmax(-np.abs(np.array(times) - time - _PRIOR_AHEAD_S) / _PRIOR_SPREAD_S)
        prior = np.tensordot(weights.astype(np.float32), priors, 1)
        return self._summary(self._new_posterior()(time, feeds, prior))

    def _report_weight(self, feed: Feed) -> Floats:
        """The mean weight that the vehicles in each cell give to this kind of report."""
        weight = np.ones((len(self._context.corridor), 1))
        if feed.sensor.counts_crossings:
            weight = self._faded.get("first_lap", weight)
        elif "allowance_left" in self._faded:
            weight = self._fading.weight(self._faded["allowance_left"]) ** _FADE_POWER
        return np.maximum(weight[:, 0], LEAST_WEIGHT)

    def _describe(self, belief: Floats) -> None:
        self._estimate = estimate = self._summary(belief)
        if self._faded:
            # Most vehicles are in the dense states, so they spend more than the mean speed says.
            density, flow = (self._powers[[0, 4]] @ belief.T).astype(float)
            of_vehicles = self._context.parameters.free_speed * flow / np.maximum(density, 1e-9)
            rho, v = estimate.density[:, None], (estimate.speed + of_vehicles)[:, None] / 2
            self._traffic = v, self._fading.flows_of(rho, v), rho

    def _summary(self, belief: Floats) -> Estimate:
        known = self._context.parameters
        moments = (self._powers[:4] @ belief.T).astype(float)
        units = np.array([known.jam_density, known.free_speed])
        density, speed = units * moments[:2]
        density_sd, speed_sd = units * np.sqrt((moments[2:] - moments[:2] ** 2).clip(0))
        smooth = Estimate(density, speed, _BAND_FACTOR * density_sd, speed_sd)
        return with_scatter(smooth, self._context)
