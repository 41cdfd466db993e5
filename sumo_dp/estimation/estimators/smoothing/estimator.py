"""The model-free baseline: kernel means of the releases, read through a prior over states.

Nothing here moves traffic or conserves it. `adaptive` follows Treiber and Helbing (2002) in leaning
the kernel along congested waves, but does so for each queued state of the posterior.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.estimators.smoothing.feed import Feed
from sumo_dp.estimation.estimators.smoothing.kernels import Kernels
from sumo_dp.estimation.estimators.smoothing.prior import AdaptivePrior
from sumo_dp.estimation.estimators.smoothing.response import LEAST_WEIGHT, Response
from sumo_dp.estimation.estimators.smoothing.states import StateGrid, normalised
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.estimation.observation.speeds import SpeedReader
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import Floats

_WAVE_LIFE_S = 300.0
"""Longer means show standing queues and no waves. Leaning them adds a tenth to the I-405 error."""
_LEAST_LOG_LIKELIHOOD = -30.0
"""Against the best state's. It keeps single precision from underflowing."""
_MOST_PASSES = 3
"""Over exact releases. The later ones remove most of the grid's rounding."""
_LEAST_DOUBT, _DOUBT = 0.003, 0.15
"""The odds that the stations mislead about a cell, and per ratio of their noise to the zones'."""
_FADE_POWER = 1.12
"""Smoothed speeds understate how deep a queue is, and so what its vehicles have spent."""
_BAND_FACTOR = 1.2
"""On the density's standard deviation, for the lag of a causal mean: bands would be too narrow."""
_OUT_OF_REACH = 1e-4
"""The weight of the prior in a blend, which counts only where no sensor is near."""


class Smoothing:
    """Stations give a posterior at their own cells, which is interpolated between them. That is
    the prior for the zones. The estimate is the mean and the spread of the result.
    """

    def __init__(self, context: Context) -> None:
        self._speeds = SpeedReader(context)
        self._context = context = replace(context, sensors=self._speeds.sensors)
        model = ObservationModel(context, context.parameters.vehicle_length)
        self._grid, self._kernels = grid, kernels = StateGrid(context), Kernels(context.corridor)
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
        self._at_stations = np.zeros_like(self._prior.probabilities)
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
            posterior = self._posterior(time)
            self._prior.remember(elapsed, posterior)
            self._describe(posterior)
        return self._estimate

    def _report_weight(self, feed: Feed) -> Floats:
        """The mean weight that the vehicles in each cell give to this kind of report."""
        weight = np.ones((len(self._context.corridor), 1))
        if feed.sensor.counts_crossings:
            weight = self._faded.get("first_lap", weight)
        elif "allowance_left" in self._faded:
            weight = self._fading.weight(self._faded["allowance_left"]) ** _FADE_POWER
        return np.maximum(weight[:, 0], LEAST_WEIGHT)

    def _posterior(self, time: float) -> Floats:
        belief = prior = self._prior.probabilities
        heard = sorted((f for f in self._feeds if f.presence.any()), key=lambda feed: feed.noise)
        stations = [feed for feed in heard if feed.sensor.counts_crossings]
        zones = [feed for feed in heard if feed.sensor.is_zone]
        if stations:
            # The prior has since learned from this posterior, so only news may change it.
            if any(feed.updated == time or feed.overdue(time) for feed in stations):
                presence = np.sum([feed.presence / feed.noise for feed in stations], axis=0)
                cells = np.flatnonzero(presence)
                found = _bayes(
                    prior[cells], [feed.log_likelihood(time, cells) for feed in stations]
                )
                self._at_stations[cells] = found * (presence[cells, None] / presence.max())
            doubt = _LEAST_DOUBT + _DOUBT * sum(stations[0].noise / f.noise for f in zones)
            belief = self._blend(self._at_stations, stations[0])
            belief = (belief + float(doubt) * prior) / float(1 + doubt)
        if zones:
            before = belief
            for _ in range(_MOST_PASSES):
                belief = _bayes(before, [feed.log_likelihood(time, slice(None)) for feed in zones])
                if not (exact := [feed for feed in zones if feed.is_almost_exact]):
                    break
                for feed in exact:
                    feed.remove_rounding(belief)
            if heard[0] is zones[0]:
                belief = self._blend(belief, zones[0])
        return belief

    def _blend(self, posteriors: Floats, feed: Feed) -> Floats:
        """The kernel mean of posteriors. It is a mixture, so a front widens the bands around it."""
        context, queued, upstream = self._context, self._grid.queued, 0.0
        reach = context.estimators.smoothing.space_factor * feed.rule.blend * feed.spacing
        if context.estimators.smoothing.method == "adaptive":
            # The mean age of the traffic behind the estimate, while that estimate stands.
            age = (feed.sensor.window + feed.sensor.interval) / 2 + feed.time_constant
            seconds = feed.rule.lean * age * max(1 - age / _WAVE_LIFE_S, 0.0)
            upstream = context.parameters.wave_speed * seconds
        slow = self._kernels(reach, upstream) @ posteriors[:, :queued]
        fast = self._kernels(reach) @ posteriors[:, queued:]
        return normalised(np.hstack([slow, fast]) + _OUT_OF_REACH * self._prior.probabilities)

    def _describe(self, belief: Floats) -> None:
        known = self._context.parameters
        moments = (self._powers @ belief.T).astype(float)
        units = np.array([known.jam_density, known.free_speed])
        density, speed = units * moments[:2]
        density_sd, speed_sd = units * np.sqrt((moments[2:4] - moments[:2] ** 2).clip(0))
        smooth = Estimate(density, speed, _BAND_FACTOR * density_sd, speed_sd)
        self._estimate = with_scatter(smooth, self._context)
        if self._faded:
            # Most vehicles are in the dense states, so they spend more than the mean speed says.
            of_vehicles = known.free_speed * moments[4] / np.maximum(moments[0], 1e-9)
            rho, v = density[:, None], (speed + of_vehicles)[:, None] / 2
            self._traffic = v, self._fading.flows_of(rho, v), rho


def _bayes(prior: Floats, log_likelihoods: Sequence[Floats]) -> Floats:
    total = np.sum(log_likelihoods, axis=0)
    total -= total.max(axis=1, keepdims=True)
    return normalised(prior * np.exp(np.maximum(total, _LEAST_LOG_LIKELIHOOD)))
