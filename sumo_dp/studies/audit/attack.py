"""The statistical audit: the best test between two adjacent data sets, over many noise draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri

from sumo_dp.curator.privacy.noise import Noise
from sumo_dp.curator.sensors.tally import Slot
from sumo_dp.units import Floats, Ints

CONFIDENCE = 0.99
"""The chance that both lower bounds hold at once."""
TESTED_RELEASES = 400
"""The test looks at no more than this many releases, those that differ most."""
_THRESHOLDS = 21
_CURVE_POINTS = 300


@dataclass(frozen=True)
class Distinction:
    """How well an attacker who knows every other trip tells the two data sets apart."""

    draws: int
    releases: int
    epsilon_lower_bound: float
    mu_lower_bound: float
    false_positive_rate: list[float]
    true_positive_rate: list[float]


def distinguish(
    shift: Floats, sd: Floats, noise_of_draw: Callable[[int], Noise], draws: int, delta: float
) -> Distinction:
    """Test releases that read 0 in one data set and `shift` in the other, under claimed noise `sd`.

    Each data set is released `draws` times with the mechanism's own sampler. The thresholds are
    fixed before any draw, and the Clopper-Pearson bounds share their risk equally.
    """
    kept = np.argsort(-np.abs(shift / sd), kind="stable")[:TESTED_RELEASES]
    shift, sd = shift[kept], sd[kept]
    mu = float(np.linalg.norm(shift / sd))
    slots = [Slot(str(number), "", 0.0, 0.0, 1.0, "") for number in range(2 * len(shift))]
    totals, spreads = np.concatenate([0 * shift, shift]), np.tile(sd, 2)
    # The log-likelihood ratio, scaled to a standard normal under the first data set.
    weights = shift / sd**2 / mu
    without, with_trip = np.array(
        [
            noise_of_draw(n).add(slots, totals, spreads).reshape(2, -1) @ weights
            for n in range(draws)
        ]
    ).T
    thresholds = mu / 2 + np.linspace(-1, 1, _THRESHOLDS) * (min(mu / 2, 3.0) + 2.5)
    risk = (1 - CONFIDENCE) / (2 * _THRESHOLDS)
    false_alarm = upper_rate((without[:, None] > thresholds).sum(axis=0), draws, risk)
    miss = upper_rate((with_trip[:, None] <= thresholds).sum(axis=0), draws, risk)
    ratio = np.maximum((1 - delta - miss) / false_alarm, (1 - delta - false_alarm) / miss)
    cuts = np.quantile(np.concatenate([without, with_trip]), np.linspace(1, 0, _CURVE_POINTS))
    rates = ([0.0, *(s > cuts[:, None]).mean(axis=1).tolist(), 1.0] for s in (without, with_trip))
    return Distinction(
        draws,
        len(shift),
        math.log(max(1.0, ratio.max())),
        max(0.0, float((-ndtri(false_alarm) - ndtri(miss)).max())),
        *rates,
    )


def upper_rate(events: Ints, trials: int, risk: float) -> Floats:
    """Clopper and Pearson's upper bound on a rate, which is too low with probability `risk`."""
    bound = betaincinv(events + 1, np.maximum(trials - events, 1), 1 - risk)
    return np.where(events < trials, bound, 1.0)
