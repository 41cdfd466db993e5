"""Running kernel means of what one kind of sensor releases, and their likelihood."""

import copy
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from sumo_dp.estimation.estimators.smoothing.kernels import Kernels
from sumo_dp.estimation.estimators.smoothing.response import Response
from sumo_dp.estimation.estimators.smoothing.tuning import STATIONS, ZONES
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.observation.errors import sampling_factor
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import PER_KM, Floats, Ints

_UNIT_AREA = 400.0 * 10.0
"""m s. The noise of `KernelRule` is measured over this much road and time."""
_MOST_NOISE = 1000.0
_LITTLE_NOISE = 0.1
"""Below this noise, flows need no wider kernel than anything else."""
_ALMOST_EXACT = 1e-3
"""Below this noise, the steps of the grid are the larger error."""
_DETAIL_KEPT = 0.6
"""Zones shift between reports, and so resolve less than their length. All of it would ring."""
_UNEVENNESS = 0.4
"""The variance of reports along a road over that of its cells, which are smaller and briefer."""
_SAMPLING_ERROR = 0.01
"""A report's variance over the traffic's, for each unseen vehicle per seen one."""
_LEAST_VARIANCE = 1e-5
"""Over the traffic's."""
_FLOWS = ("flow", "free_crossings")
_TINY = 1e-12
_CENTRED_WINDOW, _CENTRED_REACH, _CENTRED_NOISE = 0.2, 0.85, 1.2
"""For two-sided means: the share of a report's window that is added to the time constant, and
factors on the reach and on the reports' variance."""
_TIME_CONSTANTS_KEPT = 6.0
_CELLS_AT_ONCE = 64
"""Their arrays fit in the processor's cache. Those of a long road take twice as long per cell."""


class Feed:
    """For each quantity and cell, the mean of the releases y with the weights

        exp(-distance / reach - age / time constant) / variance of y

    It is linear in the releases, so noise averages out even where the truth is near zero. The sums
    over time are recursive. `presence` counts the recent reports on each cell.
    """

    def __init__(
        self, context: Context, sensors: Sequence[Sensor], response: Response, kernels: Kernels
    ) -> None:
        self._context, self._response, self._kernels = context, response, kernels
        self.rows = {sensor.name: row for row, sensor in enumerate(sensors)}
        self.sensor, road = sensors[0], context.corridor
        """Stands for them all, in everything but its place."""
        self.rule = rule = STATIONS if self.sensor.counts_crossings else ZONES
        self._is_flow = np.isin(self.sensor.quantities, _FLOWS)
        self._onto_cells = response.cover.T.tocsr()
        self._signal = response.signal[response.cells]
        self._full_gain = response.gain(np.ones(len(road)))
        unseen = np.array([[sampling_factor(sensor)] for sensor in sensors])
        self._own_variance = self._signal * (rule.report_error + _SAMPLING_ERROR * unseen)

        extent = max(road.lengths[[*sensor.cells]].sum() for sensor in sensors)
        wide = rule.wide_error * (extent - road.lengths.max()).clip(0) / PER_KM + _LEAST_VARIANCE
        variance = rule.rounding * response.rounding + wide * response.signal.T[:, :, None]
        self._expected, self._variance = np.array([response.expected, variance], np.float32)

        self._sum, self._weight, self._mean, self._pooled = np.zeros((4, *response.signal.shape))
        self.presence, self.updated = np.zeros(len(road)), context.clock.begin
        self._information = self._reports = 0.0
        self._history: deque[Floats] = deque()
        self._size_kernels(context.clock.begin)

    def add(self, time: float, releases: Sequence[Release], weight: Floats) -> Floats:
        """Take in releases, and return their log-likelihood under each condition of the road.

        `weight` is the mean weight that the vehicles in each cell gave to their reports.
        """
        response, quantities = self._response, self.sensor.quantities
        rows = np.array([self.rows[release.sensor] for release in releases])
        columns = np.array([quantities.index(release.quantity) for release in releases])
        values, sds, ends = np.array([(r.value, r.noise_sd, r.end) for r in releases]).T
        at, mainline = (rows, columns), response.cells[rows] < self._context.corridor.mainline_count
        signal, full_gain = self._signal[at], self._full_gain[at]
        own, gain = self._own_variance[at], response.gain(weight)[at]
        self._information += signal / ((sds / full_gain) ** 2 + own) @ mainline
        self._reports += mainline.sum() / len(quantities)
        self._size_kernels(time)

        values, variances = values / gain, (sds / gain) ** 2 + own
        weights = np.exp((ends - time) / self._times[columns]) / variances
        self._accumulate(time, rows, columns, weights, values)
        if lag := self._context.estimators.lag_s:
            self._history.append(np.array([rows, columns, ends, values, variances]))
            oldest = time - lag - self.sensor.window - _TIME_CONSTANTS_KEPT * self._times.max()
            while len(self._history) > 1 and self._history[0][2].max() < oldest:
                self._history.popleft()
        if response.fades_in_queues:
            response.relative_to(weight, self._expected)

        variance = variances[:, None] + _UNEVENNESS * response.condition_variance[at]
        misfit = (values[:, None] - response.condition_mean[at]) ** 2 / variance + np.log(variance)
        return -(mainline @ misfit) / 2

    def centred_on(self, time: float) -> "Feed":
        """A copy whose means weigh each report by the time from its middle, before or after."""
        feed, history = copy.copy(self), np.hstack(self._history)
        (rows, columns), (ends, values, variances) = history[:2].astype(int), history[2:]
        window = self.sensor.window
        apart = np.abs(ends - window / 2 - time)
        times = self._times[columns] + _CENTRED_WINDOW * window
        weights = (
            np.exp(-(apart - min(apart.min(), window / 2)) / times) / variances / _CENTRED_NOISE
        )
        feed._mean, feed._pooled = np.zeros((2, *self._mean.shape))
        feed._reaches = _CENTRED_REACH * self._reaches
        # The second pass shares a zone's value among its cells by the detail of the first.
        for _ in range(1 if self.sensor.counts_crossings else 2):
            feed._sum, feed._weight = np.zeros((2, *self._mean.shape))
            feed.presence, feed.updated = np.zeros_like(self.presence), time
            feed._accumulate(time, rows, columns, weights, values)
        return feed

    def overdue(self, time: float) -> float:
        """Seconds for which the next report has been missing."""
        return max(time - self.updated - self.sensor.interval, 0.0)

    def log_likelihood(self, time: float, cells: Ints | slice) -> Floats:
        """Of the kernel means in these cells, for each state."""
        pooled = self._pooled[cells] * np.exp(-self.overdue(time) / self._times)
        noise = self.rule.noise_scale / (pooled + _TINY)
        noise, target = np.array([noise.T, self._target[cells].T], np.float32)[..., None]
        variances, expected = self._variance[:, cells], self._expected[:, cells]
        total = np.empty(expected.shape[1:], np.float32)
        for first in range(0, len(total), _CELLS_AT_ONCE):
            block = slice(first, first + _CELLS_AT_ONCE)
            variance = variances[:, block] + noise[:, block]
            miss = expected[:, block] - target[:, block]
            total[block] = -(miss * miss / variance + np.log(variance)).sum(axis=0) / 2
        return total

    @property
    def is_almost_exact(self) -> bool:
        return self.noise < _ALMOST_EXACT

    def remove_rounding(self, posterior: Floats) -> None:
        """Where the grid is coarser than the noise, add back what a posterior leaves unexplained.

        This is Tukey's twicing. It holds until the next release.
        """
        explained, rounding = (
            np.einsum("qcs,cs->cq", t, posterior) for t in (self._expected, self._variance)
        )
        share = rounding / (rounding + self.rule.noise_scale / self._pooled)
        self._target += share * (self._mean - explained)

    def _size_kernels(self, time: float) -> None:
        """From the reports so far, since not every sensor reports at every interval."""
        context, rule, interval = self._context, self.rule, self.sensor.interval
        settings, length = context.estimators.smoothing, context.corridor.length
        area = length * max(time - context.clock.begin, interval)
        self.spacing = min(area / interval / max(self._reports, 1), length)
        self.noise = area / _UNIT_AREA / (self._information + _TINY)
        noise = min(self.noise, _MOST_NOISE)
        seconds = rule.least_time * interval + rule.time * noise**rule.time_power
        metres = max(rule.least_reach * self.spacing, rule.reach * noise**rule.reach_power)
        self.time_constant = settings.time_factor * seconds
        wider, factor = noise / (noise + _LITTLE_NOISE) * self._is_flow, settings.flow_factor
        self._times = (
            self.time_constant * factor**self._is_flow * (1 + wider * (rule.flow_time - 1))
        )
        self._reaches = settings.space_factor * metres * factor**self._is_flow
        self._reaches *= 1 + wider * (rule.flow_reach - 1)

    def _accumulate(
        self, time: float, rows: Ints, columns: Ints, each: Floats, values: Floats
    ) -> None:
        """A zone's value is shared among its cells with some of the detail already known there."""
        weights, sums = np.zeros((2, *self._signal.shape))
        np.add.at(weights, (rows, columns), each)
        np.add.at(sums, (rows, columns), each * values)
        elapsed, self.updated = time - self.updated, time
        detail, added = _DETAIL_KEPT * self._mean, self._onto_cells @ weights
        plain = self._onto_cells @ (sums - weights * (self._response.cover @ detail))
        kept = np.exp(-elapsed / self._times)
        self._sum = kept * self._sum + plain + added * detail
        self._weight = kept * self._weight + added
        self.presence *= math.exp(-elapsed / max(self.time_constant, self.sensor.interval))
        self.presence += self._onto_cells @ (weights > 0).mean(axis=1)
        for column, reach in enumerate(self._reaches):
            kernel = self._kernels(reach)
            self._pooled[:, column] = pooled = kernel @ self._weight[:, column] + _TINY
            self._mean[:, column] = kernel @ self._sum[:, column] / pooled
        self._target = self._mean.copy()
