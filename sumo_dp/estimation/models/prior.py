"""What is believed of the road before any release: its first state, and its process noise."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sumo_dp.estimation.models.blocks import Block
from sumo_dp.estimation.models.drift import Drift
from sumo_dp.estimation.models.events import RAMPS_FOLLOW, DemandJumps, Incidents
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.models.system import CovarianceRoot
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats, Ints

# The numbers in this file minimise the filters' errors on the tuning roads.
_INITIAL_REACH = 500.0
"""Metres over which the unknown starting densities are alike."""
_LEVEL_EXPONENT = 3.0
"""The level of demand starts as a uniform number to this power: quiet hours are common, and
show only slowly through the noise, while busy ones show at once."""
_LEVEL_SD = _LEVEL_EXPONENT / (2 * _LEVEL_EXPONENT + 1) ** 0.5
_NARROWING_SD = 0.08
"""A merge or a lane drop may start with a speed factor that is lower by about this."""
_FLOOR = 1e-5
_LEVEL_WITHIN = 0.3
"""The share of the level's spread that stays Gaussian when its values are told apart."""
_FACTOR_PER_JUMP, _LARGEST_FACTOR_JUMP = 0.15, 0.4
"""How far a speed factor may move with a jump of one critical density, and at most."""
_GAUSSIAN_INCIDENTS = 0.5
"""The share of the incidents' variance that a Gaussian gets, since it also spreads it upward."""


class Prior:
    """Each state drifts, vehicles trickle between cells, and rare events change the road.

    The trickle moves vehicles without creating any. Noise on density and demand shrinks with them,
    so that the bound at zero does not fill a quiet road. An ensemble draws the events; a Gaussian
    filter gets their variance, and the `jumps` that covariance matching finds.
    """

    def __init__(
        self,
        corridor: Corridor,
        step: float,
        known: Parameters,
        noise: NoiseSettings,
        blocks: Mapping[str, Block],
        states: Mapping[str, slice],
        mean: Floats,
    ) -> None:
        """`states` gives each block's rows in the state `mean`, and `step` is in seconds."""
        self._noise, self._states, self._mean = noise, states, mean
        self._sd = np.zeros(len(mean))
        for name, rows in states.items():
            self._sd[rows] = blocks[name].sd
        self._drift = Drift(corridor, step, known, noise, blocks, states)
        links, cells = Topology(corridor), len(corridor)
        self._incidents = Incidents(corridor, known, noise, step)
        self._demand = DemandJumps(len(links.entries), noise, step)
        self._least_inflow = 0.03 * self._drift.usual_inflow[:, None]
        self._critical = known.critical_density

        sources = np.arange(cells + len(links.entries))
        trickle = np.zeros((cells + len(links.exits), len(sources)))
        trickle[links.target[sources], sources] = 1.0
        trickle[np.arange(cells), np.arange(cells)] = -1.0
        self._trickle = trickle[:cells] / np.maximum(corridor.lengths, 50.0)[:, None]

        centres = corridor.centres[: corridor.mainline_count]
        apart = np.abs(centres[:, None] - centres)
        self._alike = np.linalg.cholesky(np.exp(-apart / _INITIAL_REACH))
        self._with_level = np.zeros(len(mean), bool)
        for name in states.keys() & {"density", "inflow"}:
            self._with_level[states[name]] = True

    @property
    def initial_spread(self) -> CovarianceRoot:
        """The Gaussian that stands in for `draw_initial`."""
        mainline, own = len(self._alike), self._sd + _FLOOR
        shared = np.zeros((len(own), mainline + 1))
        shared[:mainline, :mainline] = own[:mainline, None] * self._alike
        shared[:, -1] = _LEVEL_SD * self._mean * self._with_level
        own[:mainline] *= 0.2
        return CovarianceRoot(own, shared)

    def initial_mixture(self, count: int) -> tuple[Floats, CovarianceRoot]:
        """Equally likely first states with different levels of demand, and the spread of each."""
        spread, level = self.initial_spread, self._level((np.arange(count) + 0.5) / count)
        spread.shared[:, -1] *= _LEVEL_WITHIN
        return self._mean[:, None] * np.where(self._with_level[:, None], level, 1.0), spread

    @staticmethod
    def _level(quantiles: Floats) -> Floats:
        return np.asarray((_LEVEL_EXPONENT + 1) * quantiles**_LEVEL_EXPONENT)

    def draw_initial(self, random: np.random.Generator, count: int) -> Floats:
        """One unknown level of demand scales every density and inflow, each log-normal about it."""
        mean, sd, scaled = self._mean[:, None], self._sd[:, None], self._with_level
        normal = random.standard_normal((len(mean), count))
        normal -= normal.mean(axis=1, keepdims=True)
        normal[: len(self._alike)] = self._alike @ normal[: len(self._alike)]
        members = mean + sd * normal
        level = self._level((random.permutation(count) + 0.5) / count)
        spread = np.sqrt(np.log1p((sd / np.maximum(mean, _FLOOR))[scaled] ** 2))
        members[scaled] = mean[scaled] * level * np.exp(spread * (normal[scaled] - spread / 2))
        if rows := self._states.get("speed_factor"):
            narrowing = self._incidents.narrowing
            lower = np.abs(random.normal(0, _NARROWING_SD, (narrowing.sum(), count)))
            members[rows][narrowing] -= lower
        return members

    def spread(self, state: Floats, jumps: Floats) -> CovarianceRoot:
        """One step's noise as a Gaussian. `jumps` are changes of density, positive for a queue."""
        states, column = self._states, state[:, None]
        own, passed = self._drift.about(column)
        density, variance = state[states["density"]], _variances(own, len(state))
        if np.count_nonzero(jumps):
            factors = states.get("speed_factor", slice(0))
            of_blocks = variance[states["density"]], variance[factors]
            _allow_for_jumps(*of_blocks, jumps, state[factors], self._critical)
        if self._noise.incidents_per_hour and (rows := states.get("speed_factor")):
            variance[rows] += _GAUSSIAN_INCIDENTS * self._incidents.variance(density)
        if self._noise.demand_jumps_per_hour and (rows := states.get("inflow")):
            variance[rows] += self._demand.variance(column[rows] + self._least_inflow)[:, 0]
        return CovarianceRoot(np.sqrt(variance), self._trickle * passed[:, 0])

    def disturb(self, members: Floats, random: np.random.Generator) -> None:
        """Add one step's noise and events to each column, in place."""
        states, count = self._states, members.shape[1]
        own, passed = self._drift.about(members)
        half = random.standard_normal((len(own) + len(passed), (count + 1) // 2), np.float32)
        order = random.permutation(count)
        _multiply_in_pairs(own, half[: len(own)], order)
        _multiply_in_pairs(passed, half[len(own) :], order)
        own[states["density"]] += self._trickle @ passed
        if rows := states.get("speed_factor"):
            self._incidents.draw(members[rows], members[states["density"]], random)
        if rows := states.get("inflow"):
            inflow, drift = members[rows], own[rows]
            drift[1:] += RAMPS_FOLLOW * inflow[1:] * drift[0] / (inflow[0] + 0.1)
            self._demand.draw(inflow, random)
        members[: len(own)] += own

    def condense(self, members: Floats, shift: Floats, random: np.random.Generator) -> None:
        if rows := self._states.get("speed_factor"):
            self._incidents.condense(members[rows], shift[rows], random)


@kernel
def _variances(drift: Floats, size: int) -> Floats:
    """Of all states, from a column of standard deviations for the first few."""
    variances = np.full(size, _FLOOR**2)
    for state in range(len(drift)):
        variances[state] += drift[state, 0] ** 2
    return variances


@kernel
def _allow_for_jumps(
    of_densities: Floats, of_factors: Floats, jumps: Floats, factors: Floats, critical: Floats
) -> None:
    """Adds to the two variances, in place. There are no `factors` if they are not learned."""
    for cell in range(len(jumps)):
        jump = max(jumps[cell], -0.5 * jumps[cell])
        of_densities[cell] += jump**2
        if len(factors):
            share = 1.0 if jumps[cell] > 0 else 2 * max(1 - factors[cell], 0.0)
            jump *= _FACTOR_PER_JUMP / critical[cell] * share
            of_factors[cell] += min(jump, _LARGEST_FACTOR_JUMP) ** 2


@kernel
def _multiply_in_pairs(sizes: Floats, half: NDArray[np.float32], order: Ints) -> None:
    """Multiply `sizes` by [half, -half] in this order of columns, in place.

    Opposite pairs keep chance from moving the mean.
    """
    pairs = half.shape[1]
    both = np.empty(2 * pairs)
    for row in range(len(sizes)):
        for pair in range(pairs):
            both[pair], both[np.uintp(pairs + pair)] = half[row, pair], -half[row, pair]
        for member in range(len(order)):
            sizes[row, member] *= both[np.uintp(order[member])]
