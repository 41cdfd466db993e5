"""The continuous ranked probability score, which neither wide nor narrow bands can flatter."""

import math

import numpy as np
from scipy.special import erf

from sumo_dp.units import Floats


def gaussian_crps(error: Floats, sd: Floats | None) -> Floats:
    """CRPS of N(mean, sd²) for a truth that lies `error` from the mean, in the unit of both.

    With z = error / sd it is sd (z (2 Φ(z) - 1) + 2 φ(z) - 1 / √π). It tends to the absolute error
    as sd tends to 0, which is therefore the score of an estimate with no sd.
    """
    if sd is None:
        return np.abs(error)
    spread = sd > 0
    z = error / np.where(spread, sd, 1.0)
    density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    score = error * erf(z / math.sqrt(2)) + sd * (2 * density - 1 / math.sqrt(math.pi))
    return np.where(spread, score, np.abs(error))
