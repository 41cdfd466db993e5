"""What is believed of the road before any release: its first state, and its process noise."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sumo_dp.estimation.models.blocks import Block
from sumo_dp.estimation.models.events import RAMPS_FOLLOW, DemandJumps, Incidents
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.models.system import CovarianceRoot
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import PER_HOUR, Floats, Ints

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
_QUEUE_DRIFT = 4.0
"""How much faster density drifts in a queue."""
_USUAL_LANE_FLOW = 900 / PER_HOUR
"""The demand at which `noise.inflow` holds. Above it the variance is in proportion to the demand.
Below it the spread is, which keeps the bound at zero from lifting a quiet road."""
_LEAST_LEVEL = 0.02
"""As a share of that demand. An empty road must still be able to fill."""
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
        self._known, self._states, self._mean = known, states, mean
        self._noise, self._trickle_variance = noise, noise.flow * step
        self._sd, self._drift = np.zeros((2, len(mean)))
        for name, rows in states.items():
            self._sd[rows] = blocks[name].sd
            self._drift[rows] = blocks[name].drift * np.sqrt(step / 60)
        self._drifting = max(rows.stop for name, rows in states.items() if blocks[name].sd.any())
        links, cells = Topology(corridor), len(corridor)
        self._incidents = Incidents(corridor, known, noise, step)
        self._demand = DemandJumps(len(links.entries), noise, step)
        self._usual_inflow = _USUAL_LANE_FLOW * corridor.lanes[links.entries, None]
        self._critical = known.critical_density

        self._senders = np.concatenate([np.arange(cells), links.entries])
        sources = np.arange(len(self._senders))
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
        own, passed = self._noise_about(column)
        density, variance = state[states["density"]], np.full(len(state), _FLOOR**2)
        variance[: len(own)] += own[:, 0] ** 2
        if jumps.any():
            jump = np.maximum(jumps, -0.5 * jumps)
            variance[states["density"]] += jump**2
            if rows := states.get("speed_factor"):
                fallen = np.maximum(1 - state[rows], 0.0)
                jump *= _FACTOR_PER_JUMP / self._critical * np.where(jumps > 0, 1.0, 2 * fallen)
                variance[rows] += np.minimum(jump, _LARGEST_FACTOR_JUMP) ** 2
        if self._noise.incidents_per_hour and (rows := states.get("speed_factor")):
            variance[rows] += _GAUSSIAN_INCIDENTS * self._incidents.variance(density)
        if self._noise.demand_jumps_per_hour and (rows := states.get("inflow")):
            variance[rows] += self._demand.variance(column[rows] + 0.03 * self._usual_inflow)[:, 0]
        return CovarianceRoot(np.sqrt(variance), self._trickle * passed[:, 0])

    def disturb(self, members: Floats, random: np.random.Generator) -> None:
        """Add one step's noise and events to each column, in place."""
        states, count = self._states, members.shape[1]
        own, passed = self._noise_about(members)
        half = random.standard_normal((len(own) + len(passed), (count + 1) // 2), np.float32)
        _multiply_in_pairs(own, passed, half, random.permutation(count))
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

    def _noise_about(self, members: Floats) -> tuple[Floats, Floats]:
        """Standard deviations of each drifting state, and of the vehicles that senders pass."""
        known, states = self._known, self._states
        own = self._drift[: self._drifting, None].repeat(members.shape[1], axis=1)
        members, cells = np.ascontiguousarray(members), states["density"]
        diagram = self._critical, known.jam_density, known.free_speed, known.wave_speed
        flow = _scale_by_traffic(own[cells], members[cells], *diagram)
        if rows := states.get("speed_factor"):
            _scale_by_bottleneck(own[rows], members[rows], self._noise.bottleneck_drift)
        if rows := states.get("inflow"):
            _scale_by_demand(own[rows], members[rows], self._usual_inflow)
        return own, np.sqrt(self._trickle_variance * flow.take(self._senders, axis=0))


@kernel
def _multiply_in_pairs(own: Floats, passed: Floats, half: NDArray[np.float32], order: Ints) -> None:
    """Multiply the rows of both by those of [half, -half] in this order of columns, in place.

    Opposite pairs keep chance from moving the mean.
    """
    pairs = half.shape[1]
    columns, signs = (order % pairs).astype(np.uintp), np.where(order < pairs, 1.0, -1.0)
    for first, rows in ((0, own), (len(own), passed)):
        for row in range(len(rows)):
            for member in range(len(order)):
                rows[row, member] *= signs[member] * half[np.uintp(first + row), columns[member]]


@kernel
def _scale_by_traffic(
    drift: Floats, densities: Floats, critical: Floats, jam: Floats, free: Floats, wave: float
) -> Floats:
    """Scales the densities' `drift` in place, and returns the flows."""
    flows = np.empty_like(densities)
    for cell in range(len(drift)):
        for member in range(drift.shape[1]):
            density = max(densities[cell, member], 0.0)
            load = density / critical[cell]
            queued = min(load / 1.5, 1.0) ** 2
            drift[cell, member] *= np.sqrt(min(2 * load, 1.0)) + _QUEUE_DRIFT * queued
            congested = wave * (1.2 * jam[cell] - density)
            flows[cell, member] = max(min(density * free[cell], congested), 0.0)
    return flows


@kernel
def _scale_by_bottleneck(drift: Floats, factors: Floats, gain: float) -> None:
    """A bottleneck is followed closely, but one near a standstill has little room to vary."""
    for cell in range(len(drift)):
        for member in range(drift.shape[1]):
            factor = factors[cell, member]
            drift[cell, member] *= 1 + gain * min(max(0.9 - factor, 0.0), 3 * factor)


@kernel
def _scale_by_demand(drift: Floats, inflows: Floats, usual: Floats) -> None:
    for entry in range(len(drift)):
        for member in range(drift.shape[1]):
            level = max(inflows[entry, member], 0.0) / usual[entry, 0] + _LEAST_LEVEL
            drift[entry, member] *= np.sqrt(level * min(level, 1.0))
