"""The grid of states that a cell can be in, and how likely each is before any release."""

import numpy as np

from sumo_dp.estimation.interface import Context
from sumo_dp.units import Floats

_DENSITIES = 1.2 * np.linspace(0, 1, 30) ** 2
"""Over the jam density, which real queues can exceed. The steps are finest in light traffic."""
_SPEEDS = 1.25 * np.linspace(0, 1, 22) ** 1.4
"""Over the free speed. The steps are finest in queues, where a little speed is much flow."""
_MOST_FLOW = 1.8
"""In capacities. A short cell can exceed its capacity for an instant."""
_QUEUED_BELOW = 0.6
"""Of the free speed."""
_LEAST_SPEED_SD, _SPEED_SD = 0.02, 0.09
"""About the diagram: of the free speed, and of the diagram's own speed."""
_OFF_DIAGRAM = 0.007
"""The odds of any other speed, as at the head of a queue."""
_LOADS = np.array([0.008, 0.045, 0.12, 0.25, 0.4, 0.55, 0.75, 0.95])
"""A road's mean density outside its queues, in critical densities."""
_ROOT_LOAD_SD = 0.15
"""From cell to cell. Counts have about the same spread in their square roots at any load."""
_QUEUED_SHARES = np.array([0.001, 0.06, 0.25, 0.6])
_QUIET_POWER = 1.3
"""The odds of a load fall with this power: a busy road shows soon, and a quiet one only slowly."""
_QUEUE_POWER = 0.7
"""The odds of a queue's density fall with this power, since most queues still move."""


class StateGrid:
    """Pairs of density and speed. `relative` has them over the jam density and the free speed.

    `density` (veh/m) and `speed` (m/s) have a row per cell and a column per state. The first
    `queued` states are the slow ones. Speed lies loosely around a triangular diagram.

    The prior is a mixture over conditions of the whole road, each a load and a share of the road
    that is queued. `given_condition` has a row of the states' probabilities for each, and
    `condition_odds` are the conditions' own. `usual` is one broad distribution over all states.
    """

    def __init__(self, context: Context) -> None:
        known = context.parameters
        wave = known.wave_speed / known.free_speed[: context.corridor.mainline_count].max()
        critical = wave / (known.critical_share + wave)
        speed, density = np.meshgrid(_SPEEDS, _DENSITIES, indexing="ij")
        speed_step, density_step = np.meshgrid(
            np.gradient(_SPEEDS), np.gradient(_DENSITIES), indexing="ij"
        )
        load = np.maximum(density / critical, 1e-3)
        kept = load * (speed - wave / 2) < _MOST_FLOW * known.critical_share

        jam, free = known.jam_density[:, None], known.free_speed[:, None]
        self.relative = np.array([density[kept], speed[kept]])
        self.density, self.density_step = jam * density[kept], jam * density_step[kept]
        self.speed, self.speed_step = free * speed[kept], free * speed_step[kept]
        self.queued = int((speed[kept] < _QUEUED_BELOW).sum())

        free_branch = 1 - (1 - known.critical_share) * load
        diagram = np.minimum(free_branch, wave * (1 / (load * critical) - 1)).clip(0)
        near = _bell((speed - diagram) / (_LEAST_SPEED_SD + _SPEED_SD * diagram))
        anywhere = normalised(kept * speed_step, axis=0)
        near = normalised(near * anywhere, axis=0)
        weight, load = ((near + _OFF_DIAGRAM * anywhere) * density_step)[kept], load[kept]
        self.usual = normalised(weight / (load + 0.3))

        flowing = _bell((np.sqrt(load) - np.sqrt(_LOADS[:, None])) / _ROOT_LOAD_SD)
        flowing = normalised(weight * flowing / np.sqrt(load + 0.01))
        below_jam = 1 / (1 + density[kept] ** 20)
        queue = normalised(weight * (load > 1) * load**-_QUEUE_POWER * below_jam)
        shares = _QUEUED_SHARES[:, None, None]
        self.given_condition = ((1 - shares) * flowing + shares * queue).reshape(-1, len(load))
        # Each longer queue is rarer by a factor of the load, so light traffic seldom has one.
        odds = normalised(_LOADS ** np.arange(len(shares))[:, None], axis=0)
        odds = (odds * (_LOADS + _ROOT_LOAD_SD**2) ** -_QUIET_POWER).ravel()
        self.condition_odds = normalised(odds**context.estimators.smoothing.quiet_prior)


def normalised(weights: Floats, axis: int = -1) -> Floats:
    return weights / weights.sum(axis=axis, keepdims=True)


def _bell(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2)
