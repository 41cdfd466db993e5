"""Real queues have softer ends than the model's shocks, and their places are uncertain."""

from dataclasses import replace

import numpy as np

from sumo_dp.estimation.interface import Estimate
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

_ACCELERATION = 1.0
"""The mean rate (m/s2) at which a stream of vehicles speeds up or slows down."""
_MOST_SHARED = 0.25
"""The blend's weight on each neighbour. At a quarter it removes the shortest wave entirely."""
_HALF_SHARED_AT = 0.0025
"""The uncertainty of density, per lane, at which neighbours share half as much as they may."""


def with_soft_fronts(estimate: Estimate, corridor: Corridor) -> Estimate:
    """Bound changes of speed along the mainline, then blend neighbours that are uncertain.

    A filter puts each front at its likeliest place. The least squared error comes from the mean
    over its possible places instead. The blend moves vehicles without creating any.
    """
    assert estimate.density_sd is not None
    mainline = slice(corridor.mainline_count)
    gained = 2 * _ACCELERATION * corridor.centres[mainline]
    squared = np.minimum.accumulate(estimate.speed[mainline] ** 2 - gained) + gained
    squared = np.minimum.accumulate((squared + gained)[::-1])[::-1] - gained

    variance = (estimate.density_sd / corridor.lanes)[mainline] ** 2
    variance, lengths = np.maximum(variance[:-1], variance[1:]), corridor.lengths[mainline]
    shared = _MOST_SHARED * variance / (variance + _HALF_SHARED_AT**2)
    shared *= np.minimum(lengths[:-1], lengths[1:])

    def blended(values: Floats, whole: Floats) -> Floats:
        moved, result = shared * (values[1:] - values[:-1]), whole.copy()
        result[mainline] = values
        result[: len(moved)] += moved / lengths[:-1]
        result[1 : len(values)] -= moved / lengths[1:]
        return result

    return replace(
        estimate,
        density=blended(estimate.density[mainline], estimate.density),
        speed=blended(np.sqrt(np.maximum(squared, 0.0)), estimate.speed),
    )
