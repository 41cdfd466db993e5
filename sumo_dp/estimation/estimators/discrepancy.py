"""What the traffic model gets wrong about speed on a real road, learned from the stations.

Lanes and ramps are guessed there, stations are biased, and reports come minutes apart. So the
model's speed is only one term of the estimate (Kennedy and O'Hagan's model discrepancy, 2001):

    z(speed) = weight z(model's speed) + (1 - weight) z(usual speed) + standing + passing

z is a Box-Cox transform of speed over free speed. The last two are Gaussian processes along the
road, a slow one and a quick one. A station reads z plus a bias of its own. All three are the state
of a linear Kalman filter, which does not act back on the model.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import diags_array
from scipy.special import softmax

from sumo_dp.estimation.estimators.backward_pass import Filtered, Smoothed, Update, backward_pass
from sumo_dp.estimation.estimators.filtering import whitening
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.estimation.observation.station_speeds import StationSpeeds
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

# These numbers minimise the error at held-out stations on the tuning days of I-405 and I-5.
_POWER = 0.3
"""Of the transform. Speeds in queues differ by ratios, and free ones hardly at all."""
_USUAL_SPEED, _FASTEST = 0.85, 1.15
"""As shares of the free speed."""
_MODEL_MEMORY_S, _MODEL_REACH_M = 850.0, 1500.0
"""The model's speed is averaged over these, since its waves are out of phase with real ones."""
_STANDING_SD, _STANDING_REACH_M, _STANDING_MEMORY_S = 0.9, 5000.0, 60_000.0
_PASSING_SD, _PASSING_REACH_M, _PASSING_MEMORY_S = 0.16, 1700.0, 2700.0
_SMOOTHNESS = 1.95
"""Correlation falls as exp(-(distance / reach) to this power)."""
_BIAS_SD, _BIAS_MEMORY_S, _REPORT_SD = 0.28, 5800.0, 0.08
_FIELD_CALM, _BIAS_CALM = 0.37, 0.04
"""The fields and the biases drift in proportion to these plus the depth of the queue, in z."""
_FIRST_BIAS_SD = 0.15
"""At the start, before the depth of any queue is known."""

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()
_GRID_POINTS, _SLOWEST, _GRID_TOP = 300, 0.02, 1.4
"""Of the speeds at which a report's likelihood is worked out, as shares of the free speed."""


def _transformed(share: Floats | float) -> Floats:
    return np.asarray((np.maximum(share, _SLOWEST) ** _POWER - 1) / _POWER)


def _share(z: Floats) -> Floats:
    return np.asarray(np.maximum(1 + _POWER * z, 0.0) ** (1 / _POWER))


class Discrepancy:
    """For the mainline of one section. `step` is in seconds, and `lag` in steps."""

    def __init__(
        self, model: ObservationModel, known: Parameters, weight: float, step: float, lag: int = 0
    ) -> None:
        road, self._weight, self._step = model.corridor, weight, step
        self._cells = cells = road.mainline_count
        self._free_speed = known.free_speed[:cells]
        self._grid = np.linspace(_transformed(_SLOWEST), _transformed(_GRID_TOP), _GRID_POINTS)
        self.stations = StationSpeeds(model, known.free_speed[:, None] * _share(self._grid))
        self._at = np.array([sensor.cells[0] for sensor in self.stations.sensors], int)
        count, apart = len(self._at), np.abs(road.centres[:cells, None] - road.centres[:cells])
        self._stationary = block_diag(
            _STANDING_SD**2 * np.exp(-((apart / _STANDING_REACH_M) ** _SMOOTHNESS)),
            _PASSING_SD**2 * np.exp(-((apart / _PASSING_REACH_M) ** _SMOOTHNESS)),
            _BIAS_SD**2 * np.eye(count),
        )
        self._blur = softmax(-apart / _MODEL_REACH_M, axis=1)
        memory = [_STANDING_MEMORY_S, _PASSING_MEMORY_S, _BIAS_MEMORY_S]
        self._kept = np.exp(-step / np.repeat(memory, [cells, cells, count]))
        self._transition = diags_array(self._kept).tocsr()
        self._fields = np.hstack([np.eye(cells), np.eye(cells), np.zeros((cells, count))])
        self._read = self._fields[self._at] + np.eye(count, len(self._kept), 2 * cells)
        first = Filtered(np.zeros((len(self._kept), 1)), self._stationary.copy(), self._transition)
        first.covariance[2 * cells :, 2 * cells :] = _FIRST_BIAS_SD**2 * np.eye(count)
        self._past, self._smoothed = deque([first], lag + 1), list[Smoothed]()
        self._bases = deque([np.full(cells, _transformed(_USUAL_SPEED))], lag + 1)
        self._steps_since = 0

    def step(self, releases: Sequence[Release], speed: Floats, flow: Floats) -> None:
        """`speed` and `flow` are the model's, once it has taken in these releases."""
        before, base, kept = self._past[-1], self._bases[-1], self._kept
        depth = np.maximum(-base - self._fields @ before.states[:, 0], 0.0)
        drift = np.concatenate([*[_FIELD_CALM + depth] * 2, _BIAS_CALM + depth[self._at]])
        drift *= np.sqrt(1 - kept**2)
        covariance = np.outer(kept, kept) * before.covariance
        covariance += np.outer(drift, drift) * self._stationary
        now = Filtered(kept[:, None] * before.states, covariance, self._transition)
        usual, modelled = _transformed(_USUAL_SPEED), speed[: self._cells] / self._free_speed
        target = usual + self._weight * (self._blur @ _transformed(modelled) - usual)
        self._bases.append(target + (base - target) * np.exp(-self._step / _MODEL_MEMORY_S))
        self._past.append(now)
        self._steps_since += 1
        stations, log_likelihoods = self.stations.log_likelihoods(releases, flow)
        if len(stations):
            self._update(now, stations, log_likelihoods)
            self._smoothed, self._steps_since = [], 0

    def speed(self, steps_back: int = 0) -> tuple[Floats, Floats]:
        """The mean and the standard deviation in each mainline cell."""
        # A report is taken in as the present, though its middle lies half a window earlier.
        steps_back = max(steps_back - round(self.stations.window / 2 / self._step), 0)
        step = self._past[-1 - steps_back]
        state, covariance = step.states, step.covariance
        if steps_back > self._steps_since:
            later = list(self._past)[: len(self._past) - self._steps_since]
            self._smoothed = self._smoothed or backward_pass(later)
            smoothed = self._smoothed[steps_back - self._steps_since]
            explained = covariance @ smoothed.root
            state, covariance = smoothed.states(), covariance - explained @ explained.T
        mean = self._bases[-1 - steps_back] + self._fields @ state[:, 0]
        sd = np.sqrt(np.maximum(np.vecdot(self._fields @ covariance, self._fields), 0.0))
        shares = np.minimum(_share(mean[:, None] + sd[:, None] * _NODES), _FASTEST)
        share = shares @ _NODE_WEIGHTS
        spread = np.sqrt((shares - share[:, None]) ** 2 @ _NODE_WEIGHTS)
        return self._free_speed * share, self._free_speed * spread

    def _update(self, now: Filtered, stations: Sequence[int], log_likelihoods: Floats) -> None:
        read = self._read[stations]
        cross = now.covariance @ read.T
        prior = read @ cross + _REPORT_SD**2 * np.eye(len(read))
        expected = self._bases[-1][self._at[stations]] + read @ now.states[:, 0]
        log_prior = -((self._grid - expected[:, None]) ** 2) / (2 * prior.diagonal()[:, None])
        values, variances = _equivalent_readings(self._grid, log_prior, log_likelihoods)
        whiten = whitening(prior + np.diag(variances))
        innovations = whiten @ (values - expected)[:, None]
        now.update = Update(whiten @ read, gain := cross @ whiten.T, innovations)
        now.states = now.states + gain @ innovations
        now.covariance = now.covariance - gain @ gain.T


def _equivalent_readings(
    grid: Floats, log_prior: Floats, log_likelihood: Floats
) -> tuple[Floats, Floats]:
    """Per row, the value and the variance of the Gaussian reading that would move the prior's mean
    and variance as the likelihood does. A speed at the cap thus says "at least this"."""
    odds = softmax([log_prior, log_prior + log_likelihood], axis=2)
    before, after = means = odds @ grid
    prior_precision, precision = 1 / np.maximum(odds @ grid**2 - means**2, 1e-9)
    gained = np.maximum(precision - prior_precision, 1e-4 * prior_precision)
    return before + (after - before) * (1 + prior_precision / gained), 1 / gained
