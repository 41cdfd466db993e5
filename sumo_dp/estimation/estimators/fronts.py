"""Real queues have softer ends than the model's shocks, and their places are uncertain."""

import numpy as np

from sumo_dp.estimation.interface import Estimate
from sumo_dp.estimation.models.kernels import kernel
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
    density, speed = estimate.density.astype(float), estimate.speed.astype(float)
    mainline, lane_density_sd = slice(corridor.mainline_count), estimate.density_sd / corridor.lanes
    _bound_changes(speed[mainline], corridor.centres)
    for values in (density, speed):
        _blend(values[mainline], lane_density_sd, corridor.lengths)
    return Estimate(density, speed, estimate.density_sd, estimate.speed_sd, estimate.learned)


@kernel
def _bound_changes(speed: Floats, places: Floats) -> None:
    for cell in range(1, len(speed)):
        gained = 2 * _ACCELERATION * (places[cell] - places[cell - 1])
        speed[cell] = min(speed[cell], np.sqrt(speed[cell - 1] ** 2 + gained))
    for cell in range(len(speed) - 1, 0, -1):
        lost = 2 * _ACCELERATION * (places[cell] - places[cell - 1])
        speed[cell - 1] = min(speed[cell - 1], np.sqrt(speed[cell] ** 2 + lost))


@kernel
def _blend(values: Floats, lane_density_sd: Floats, lengths: Floats) -> None:
    before = values.copy()
    for cell in range(1, len(values)):
        variance = max(lane_density_sd[cell - 1], lane_density_sd[cell]) ** 2
        shared = _MOST_SHARED * variance / (variance + _HALF_SHARED_AT**2)
        moved = shared * min(lengths[cell - 1], lengths[cell]) * (before[cell] - before[cell - 1])
        values[cell - 1] += moved / lengths[cell - 1]
        values[cell] -= moved / lengths[cell]
