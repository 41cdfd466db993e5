"""Exact accounting for Gaussian noise (Balle and Wang 2018; Dong, Roth and Su 2022).

The loss `mu` is the Euclidean distance between two adjacent outputs, in noise standard deviations.
"""

import math

from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri


def delta_at(epsilon: float, mu: float) -> float:
    """The least delta for which a loss of `mu` is (epsilon, delta)-private."""
    if mu <= 0:
        return 0.0
    first, second = log_ndtr(mu / 2 - epsilon / mu), epsilon + log_ndtr(-mu / 2 - epsilon / mu)
    return -math.exp(first) * math.expm1(second - first) if second < first else 0.0


def epsilon_at(delta: float, mu: float) -> float:
    """The least epsilon for which a loss of `mu` is (epsilon, delta)-private."""
    if math.isinf(mu):
        return math.inf
    if delta_at(0.0, mu) <= delta:
        return 0.0
    ceiling = mu * (mu / 2 + abs(ndtri(delta)) + 1)
    return float(brentq(lambda epsilon: delta_at(epsilon, mu) - delta, 0.0, ceiling, xtol=1e-13))


def noise_per_sensitivity(epsilon: float, delta: float) -> float:
    """The least noise standard deviation, per unit of sensitivity, that gives (epsilon, delta)."""
    log_mu = brentq(lambda log: delta_at(epsilon, math.exp(log)) - delta, -60.0, 20.0, xtol=1e-14)
    return math.exp(-log_mu)


def kappa(epsilon: float, delta: float) -> float:
    """The looser noise per sensitivity of Le Ny and Pappas (2014)."""
    tail = -float(ndtri(delta))
    return (tail + math.sqrt(tail**2 + 2 * epsilon)) / (2 * epsilon)
