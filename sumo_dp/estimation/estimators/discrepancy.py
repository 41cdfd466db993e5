"""What the traffic model gets wrong about speed on a real road, learned from the stations.

Lanes and ramps are guessed there, stations are biased, and reports come minutes apart. So the speed
is kriged from the stations, and the model's own speed then moves it within its uncertainty.

The kriged field is a Gaussian process along the road, on the levels of `speed_scale`. It grows by a
trend, which travels upstream as the tail of a queue does, and so bridges the wait for the next
report. A station reads the level plus a bias of its own. The field, the trend and the biases are
the state of a linear Kalman filter, which does not act back on the model.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.special import softmax

from sumo_dp.estimation.estimators import speed_scale
from sumo_dp.estimation.estimators.backward_pass import Filtered, Smoothed, Update, backward_pass
from sumo_dp.estimation.estimators.covariances import downdate, propagate
from sumo_dp.estimation.estimators.filtering import whitening
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.estimation.observation.station_speeds import StationSpeeds
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

# These numbers minimise the error at held-out stations on the tuning days of I-405 and I-5.
# docs/field-data.md gives the method.
_PERIOD_S = 300.0
"""A trend is the change of level in this time."""
_USUAL_LEVEL = 2.15
_FIRST_FIELD_SD, _FIELD_SD, _FIELD_REACH_M, _FIELD_MEMORY_S = 1.9, 0.9, 3600.0, 5100.0
_FIRST_TREND_SD, _TREND_DRIFT, _TREND_REACH_M, _TREND_MEMORY_S = 0.54, 0.07, 3600.0, 1400.0
_TREND_SPEED_M_S = 3.0
_BIAS_SD, _BIAS_MEMORY_S, _REPORT_SD = 0.7, 3000.0, 0.07
_SMOOTHNESS = 1.94
"""Correlation falls as exp(-(distance / reach) to this power)."""
_VOLATILITY, _VOLATILITY_REACH_M = 8.6, 1000.0
"""Where reports have just corrected the field by c, its noise is 1 + this c^2 times as large."""
_MODEL_LEEWAY = 0.6
"""The model is heeded up to this many standard deviations away. Further off, it has gone astray."""


class Discrepancy:
    """For the mainline of one section. `step` is in seconds, and `lag` in steps.

    A report is taken in as the present, though its middle lies half a window earlier. So the
    filter runs that far behind the clock, and `speed` extrapolates.
    """

    def __init__(
        self, model: ObservationModel, known: Parameters, weight: float, step: float, lag: int = 0
    ) -> None:
        road, self._weight, self._step = model.corridor, weight, step
        self._cells = cells = road.mainline_count
        self._free_speed, centres = known.free_speed[:cells], road.centres[:cells]
        self.stations = StationSpeeds(model, known.free_speed[:, None] * speed_scale.CANDIDATES)
        between = _interpolation([s.position for s in self.stations.sensors], centres)
        count, apart = len(between), np.abs(centres[:, None] - centres)
        self._read = np.hstack([between, 0 * between, np.eye(count)])
        self._nearby = softmax(-apart / _VOLATILITY_REACH_M, axis=1)
        field, trend = (
            np.exp(-((apart / reach) ** _SMOOTHNESS)) for reach in (_FIELD_REACH_M, _TREND_REACH_M)
        )
        bias = _BIAS_SD**2 * np.eye(count)
        self._noise = step * block_diag(
            2 / _FIELD_MEMORY_S * _FIELD_SD**2 * field,
            _TREND_DRIFT**2 / _PERIOD_S * trend,
            2 / _BIAS_MEMORY_S * bias,
        )
        self._transition = _transition(centres, count, step, _TREND_MEMORY_S)
        # A trend that no report confirms must not run on through an outage.
        self._unconfirmed = _transition(centres, count, step, _PERIOD_S)
        first = block_diag(_FIRST_FIELD_SD**2 * field, _FIRST_TREND_SD**2 * trend, bias)
        self._past = deque([Filtered(np.zeros((len(first), 1)), first, self._transition)], lag + 1)
        self._smoothed, self._steps_since = list[Smoothed](), 0
        self._corrections = np.zeros(cells)

    def step(self, releases: Sequence[Release], flow: Floats) -> None:
        """`flow` is the model's, once it has taken in these releases."""
        self._predict()
        stations, log_likelihoods = self.stations.log_likelihoods(releases, flow)
        if len(stations):
            self._update(stations, log_likelihoods)

    def speed(self, modelled: Floats, steps_back: int = 0) -> tuple[Floats, Floats]:
        """The speed and its standard deviation in each mainline cell, given the model's speed."""
        kriged, sd = self._kriged(steps_back)
        leeway = _MODEL_LEEWAY * np.maximum(sd, 1e-6)
        pull = leeway * np.tanh((modelled[: self._cells] - kriged) / leeway)
        return kriged + self._weight * pull, sd

    def _kriged(self, steps_back: int) -> tuple[Floats, Floats]:
        behind = steps_back - round(self.stations.window / 2 / self._step)
        ahead, steps_back = max(-behind, 0) * self._step / _PERIOD_S, max(behind, 0)
        step = self._past[-1 - steps_back]
        state, covariance = step.states, step.covariance
        if steps_back > self._steps_since:
            later = list(self._past)[: len(self._past) - self._steps_since]
            self._smoothed = self._smoothed or backward_pass(later)
            smoothed = self._smoothed[steps_back - self._steps_since]
            explained = covariance @ smoothed.root
            state, covariance = smoothed.states(), covariance - explained @ explained.T
        field, trend = np.arange(2 * self._cells).reshape(2, -1)
        mean = _USUAL_LEVEL + state[field, 0] + ahead * state[trend, 0]
        variance = covariance[field, field] + ahead * (
            2 * covariance[field, trend] + ahead * covariance[trend, trend]
        )
        median, spread = speed_scale.median_and_spread(mean, np.sqrt(np.maximum(variance, 0.0)))
        return self._free_speed * median, self._free_speed * spread

    def _predict(self) -> None:
        before = self._past[-1]
        overdue = self._steps_since * self._step > max(self.stations.window, _PERIOD_S)
        transition = self._unconfirmed if overdue else self._transition
        scale = np.ones(len(self._noise))
        scale[: 2 * self._cells] = np.tile(np.sqrt(1 + _VOLATILITY * self._corrections), 2)
        covariance = propagate(before.covariance, transition) + np.outer(scale, scale) * self._noise
        self._past.append(Filtered(transition @ before.states, covariance, transition))
        self._corrections *= np.exp(-self._step / _PERIOD_S)
        self._steps_since += 1

    def _update(self, stations: Sequence[int], log_likelihoods: Floats) -> None:
        now, read = self._past[-1], self._read[stations]
        cross = now.covariance @ read.T
        prior = read @ cross + _REPORT_SD**2 * np.eye(len(read))
        expected = _USUAL_LEVEL + read @ now.states[:, 0]
        misses, variances = speed_scale.equivalent_innovations(
            expected, prior.diagonal(), log_likelihoods
        )
        whiten = whitening(prior + np.diag(variances))
        now.update = Update(whiten @ read, gain := cross @ whiten.T, whiten @ misses[:, None])
        now.states = now.states + (correction := gain @ now.update.innovations)
        now.covariance = downdate(now.covariance, gain)
        self._corrections += self._nearby @ correction[: self._cells, 0] ** 2
        self._smoothed, self._steps_since = [], 0


def _transition(centres: Floats, stations: int, step: float, trend_memory: float) -> csr_array:
    """Over one step, for the field, its trend and the stations' biases."""
    cells = np.eye(len(centres))
    upstream = _interpolation(centres + _TREND_SPEED_M_S * step, centres)
    transition = block_diag(
        np.exp(-step / _FIELD_MEMORY_S) * cells,
        np.exp(-step / trend_memory) * upstream,
        np.exp(-step / _BIAS_MEMORY_S) * np.eye(stations),
    )
    transition[: len(cells), len(cells) : 2 * len(cells)] = step / _PERIOD_S * cells
    return csr_array(transition)


def _interpolation(positions: Sequence[float] | Floats, centres: Floats) -> Floats:
    """The matrix that gives values at `positions` from those at the cells' centres."""
    return np.array([np.interp(positions, centres, cell) for cell in np.eye(len(centres))]).T
