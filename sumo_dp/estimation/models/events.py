"""The rare, large events of the prior: incidents, their clearance, and jumps in demand."""

import numpy as np

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Bools, Floats, Ints

# The numbers in this file minimise the EnKF's error on the tuning roads.
_USUAL_LENGTH, _LENGTH_EXPONENT = 1500.0, 0.65
"""Incidents grow more slowly than the length, since each unconfirmed one blurs the estimate."""
_LEFT_BY_INCIDENT = 0.07, 0.65
"""The range of the factor by which an incident multiplies a cell's speed factor."""
_MEAN_SQUARE_DROP = (1 - np.mean(_LEFT_BY_INCIDENT)) ** 2 + np.ptp(_LEFT_BY_INCIDENT) ** 2 / 12
_NARROWING_M = 200.0
"""A merge or a lane drop breaks down as often as this much open road has an incident."""
_CLEARED_AT_NARROWING = 0.7
"""Such a bottleneck is partly the road's own, so clearance gives back only this share."""
_BUSY_LOAD = 0.3
"""Below this share of the critical density an incident makes no queue, and is drawn less often."""
_USUAL_DROP, _LEAST_SHIFT, _OPEN = 0.5, 0.01, 0.75
"""For `condense`: an incident's size, the shift that stays as it is, and a cell that has none."""
RAMPS_FOLLOW = 0.4
"""The part of a relative change in the mainline's demand that the on-ramps share."""


def narrowings(corridor: Corridor, known: Parameters) -> Bools:
    """The cells where a ramp merges, or after which a lane ends."""
    mainline, found = corridor.mainline_count, np.zeros(len(corridor), bool)
    jam_density = known.jam_density[:mainline]
    found[: mainline - 1] = jam_density[1:] < 0.97 * jam_density[:-1]
    found[[corridor.junction(ramp) for ramp in corridor.on_ramps]] = True
    return found


def usual_roads(corridor: Corridor) -> float:
    """The incidents that the prior expects on this road, per incident on 1.5 km."""
    return float((corridor.length / _USUAL_LENGTH) ** _LENGTH_EXPONENT)


class Incidents:
    """Sudden falls in the speed factor of one mainline cell, and their end.

    Their rate is far above any real road's. An ensemble can only recognise an incident that some
    of its members already hold.
    """

    def __init__(
        self, corridor: Corridor, known: Parameters, noise: NoiseSettings, step: float
    ) -> None:
        self.narrowing = narrowings(corridor, known)
        exposure = corridor.lengths + _NARROWING_M * self.narrowing
        exposure[corridor.mainline_count :] = 0.0
        exposure[0] *= 0.3  # its queue would stand outside the road
        rate = noise.incidents_per_hour / 3600 * usual_roads(corridor)
        self._chance = rate * step * exposure / exposure.sum()
        self._ending = step / noise.incident_duration_s
        self._cleared = np.where(self.narrowing, _CLEARED_AT_NARROWING, 1.0)
        self._critical = known.critical_density

    def variance(self, density: Floats) -> Floats:
        """What incidents add to the variance of each cell's speed factor in one step."""
        return self._chance * _busy(density, self._critical) * _MEAN_SQUARE_DROP

    def draw(self, factor: Floats, density: Floats, random: np.random.Generator) -> None:
        """End and begin incidents in the members' speed factors, in place."""
        members: int = factor.shape[1]
        _clear(factor, random.random(members) < self._ending, self._cleared)
        cells = _struck_cells(self._chance, members, random.random())
        if len(cells):
            struck = random.integers(members, size=len(cells))
            begun = random.random(len(cells)) < _busy(density[cells, struck], self._critical[cells])
            left = random.uniform(*_LEFT_BY_INCIDENT, np.count_nonzero(begun))
            factor[cells[begun], struck[begun]] *= left

    def condense(self, factor: Floats, shift: Floats, random: np.random.Generator) -> None:
        """Turn an update's `shift` of the mean speed factor into whole incidents, in place.

        A linear update answers a queue of uncertain place with a slight loss of capacity in every
        cell and member, which holds no queue back. What the releases call for is a higher chance of
        an incident there. So the loss is gathered in a few members, and its mean is kept.
        """
        if not self._chance.any():
            return
        loss = np.maximum(-shift - _LEAST_SHIFT, 0.0)[:, None] * (factor - shift[:, None] > _OPEN)
        drop = np.maximum(loss, _USUAL_DROP)
        factor += loss - drop * (random.random(loss.shape) < loss / drop)


@kernel
def _busy(density: Floats, critical: Floats) -> Floats:
    return np.minimum(np.maximum(density / (_BUSY_LOAD * critical), 0.0), 1.0)


@kernel
def _clear(factor: Floats, ended: Bools, share: Floats) -> None:
    for member in range(len(ended)):
        for cell in range(len(factor) if ended[member] else 0):
            factor[cell, member] += max(1 - factor[cell, member], 0.0) * share[cell]


@kernel
def _struck_cells(chance: Floats, members: int, offset: float) -> Ints:
    """Systematic sampling spreads the few new incidents evenly along the road."""
    cells, expected = [0 for _ in range(0)], 0.0
    for cell in range(len(chance)):
        expected += chance[cell] * members
        while len(cells) < int(expected + offset):
            cells.append(cell)
    return np.array(cells, np.int64)


class DemandJumps:
    """Demand is multiplied by a log-normal factor of mean 1, so a quiet road stays quiet."""

    def __init__(self, entries: int, noise: NoiseSettings, step: float) -> None:
        self._chance = np.full((entries, 1), noise.demand_jumps_per_hour / 3600 * step)
        self._chance[1:] /= 2  # the ramps also follow the mainline's
        self._sd = noise.demand_jump
        self._relative_variance = self._chance * np.expm1(self._sd**2)

    def variance(self, inflow: Floats) -> Floats:
        """What jumps add to the variance of each entry's demand in one step."""
        return self._relative_variance * inflow**2

    def draw(self, inflow: Floats, random: np.random.Generator) -> None:
        """Let the members' demands jump, in place."""
        jumped, change = random.random(inflow.shape) < self._chance, np.zeros(inflow.shape)
        change[jumped] = random.normal(-(self._sd**2) / 2, self._sd, jumped.sum())
        change[1:] += RAMPS_FOLLOW * change[0]
        inflow *= np.exp(change)
