"""From the kernel means of each kind of sensor to a posterior over every cell's states.

`adaptive` follows Treiber and Helbing (2002) in leaning the kernel along congested waves, but does
so for each queued state of the posterior.
"""

from collections.abc import Sequence
from functools import reduce
from operator import iadd

import numpy as np

from sumo_dp.estimation.estimators.smoothing.feed import Feed
from sumo_dp.estimation.estimators.smoothing.kernels import Kernels
from sumo_dp.estimation.estimators.smoothing.states import StateGrid, normalised
from sumo_dp.estimation.interface import Context
from sumo_dp.units import Floats

_WAVE_LIFE_S = 300.0
"""Longer means show standing queues and no waves. Leaning them adds a tenth to the I-405 error."""
_LEAST_LOG_LIKELIHOOD = -30.0
"""Against the best state's. It keeps single precision from underflowing."""
_MOST_PASSES = 3
"""Over exact releases. The later ones remove most of the grid's rounding."""
_LEAST_DOUBT, _DOUBT = 0.003, 0.15
"""The odds that the stations mislead about a cell, and per ratio of their noise to the zones'."""
_OUT_OF_REACH = 1e-4
"""The weight of the prior in a blend, which counts only where no sensor is near."""


class Posterior:
    """Stations give a posterior at their own cells, which is interpolated between them. That is
    the prior for the zones. Means that are `centred` on their time have no age to lean against."""

    def __init__(
        self, context: Context, grid: StateGrid, kernels: Kernels, centred: bool = False
    ) -> None:
        self._context, self._queued, self._kernels = context, grid.queued, kernels
        self._leans = context.estimators.smoothing.method == "adaptive" and not centred
        self._at_stations = np.zeros(grid.density.shape, np.float32)

    def __call__(self, time: float, feeds: Sequence[Feed], prior: Floats) -> Floats:
        belief = prior
        heard = sorted((f for f in feeds if f.presence.any()), key=lambda feed: feed.noise)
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
            belief = self._blend(self._at_stations, stations[0], prior)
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
                belief = self._blend(belief, zones[0], prior)
        return belief

    def _blend(self, posteriors: Floats, feed: Feed, prior: Floats) -> Floats:
        """The kernel mean of posteriors. It is a mixture, so a front widens the bands around it."""
        context, queued, upstream = self._context, self._queued, 0.0
        reach = context.estimators.smoothing.space_factor * feed.rule.blend * feed.spacing
        if self._leans:
            # The mean age of the traffic behind the estimate, while that estimate stands.
            age = (feed.sensor.window + feed.sensor.interval) / 2 + feed.time_constant
            seconds = feed.rule.lean * age * max(1 - age / _WAVE_LIFE_S, 0.0)
            upstream = context.parameters.wave_speed * seconds
        slow = self._kernels(reach, upstream) @ posteriors[:, :queued]
        fast = self._kernels(reach) @ posteriors[:, queued:]
        return normalised(np.hstack([slow, fast]) + _OUT_OF_REACH * prior)


def _bayes(prior: Floats, log_likelihoods: Sequence[Floats]) -> Floats:
    """It works in the first of `log_likelihoods`."""
    total = reduce(iadd, log_likelihoods)
    total -= total.max(axis=1, keepdims=True)
    np.exp(np.maximum(total, _LEAST_LOG_LIKELIHOOD, out=total), out=total)
    return normalised(prior * total)
