"""The scale on which the model's discrepancy is Gaussian: roughly the logit of speed.

Real speeds lie on two plateaus, free and queued, with sharp fronts between them. A smooth field on
this scale has such fronts, and a free station beside a queue says only that it is not in it.
Speeds are shares of the free speed throughout.
"""

import numpy as np
from scipy.special import expit, softmax

from sumo_dp.units import Floats

# Fitted together with the numbers in `discrepancy`.
_QUEUED, _FREE, _SLOPE_WHEN_FREE = 0.10, 0.79, 0.032
_REPORT_SD = 0.02
"""Of a station's mean speed about the smooth field."""
_STANDSTILL = -5.5
"""Below this level the queued plateau falls away to nothing."""
_LEAST_INFORMATION = 0.015
"""Of a report, over that of its prior. One that would widen the prior still moves its mean."""

LEVELS = np.linspace(-9.0, 18.0, 400)
CANDIDATES = np.linspace(0.01, 1.4, 280)
"""The speeds at which a report's likelihood is worked out."""
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()


def speed_at(level: Floats) -> Floats:
    plateaus = _QUEUED * expit(level - _STANDSTILL) + (_FREE - _QUEUED) * expit(level)
    return np.asarray(plateaus + _SLOPE_WHEN_FREE * np.logaddexp(level, 0.0))


_SCATTER = softmax(-(((CANDIDATES[:, None] - speed_at(LEVELS)) / _REPORT_SD) ** 2) / 2, axis=0)


def median_and_spread(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The median speed of a Gaussian level, and the root mean square of the speed about it."""
    speeds = speed_at(np.clip(mean[:, None] + sd[:, None] * _NODES, LEVELS[0], LEVELS[-1]))
    median = speeds[:, len(_NODES) // 2]
    return median, np.sqrt((speeds - median[:, None]) ** 2 @ _NODE_WEIGHTS)


def equivalent_innovations(
    mean: Floats, variance: Floats, log_likelihoods: Floats
) -> tuple[Floats, Floats]:
    """For each report, the innovation and the variance of the Gaussian reading that would move the
    prior `mean` and `variance` of its level as its likelihood over `CANDIDATES` does."""
    log_prior = -((LEVELS - np.clip(mean, LEVELS[0], LEVELS[-1])[:, None]) ** 2)
    log_prior /= 2 * variance[:, None]
    log_likelihood = np.log(softmax(log_likelihoods, axis=1) @ _SCATTER + 1e-300)
    odds = softmax([log_prior, log_prior + log_likelihood], axis=2)
    before, after = means = odds @ LEVELS
    spreads = odds @ LEVELS**2 - means**2 + (LEVELS[1] - LEVELS[0]) ** 2
    gained = np.maximum(spreads[0] / spreads[1] - 1, _LEAST_INFORMATION)
    return (after - before) * (1 + 1 / gained), variance / gained
