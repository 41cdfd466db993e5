"""The rare, large events of the prior, as branches of a weighted set of hypotheses."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sumo_dp.estimation.models.events import RAMPS_FOLLOW, narrowings, usual_roads
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats, Ints

# The numbers in this file minimise the MHE's error on the tuning roads.
_NARROWING_M = 550.0
"""A merge or a lane drop breaks down as often as this much open road has an incident."""
_BREAKDOWN_LOAD, _HIGHEST_LOAD = 0.7, 1.05
"""That holds at the former share of the critical density, and grows as its square to the latter."""
_ENTRY_M = 700.0
"""A bottleneck nearer to the entry than this looks like a fall in demand, and gets less chance."""
_LEAST_LEFT, _MOST_LEFT, _MOST_LEFT_AT_NARROWING = 0.08, 0.45, 0.95
"""The range of the factor by which a new bottleneck multiplies a cell's speed factor."""
_BUSY_LOAD = 0.55
"""Below this share of the critical density an incident makes no queue, and is less likely."""
_MISSED_SHARE, _MISSED_QUEUE_M = 0.12, 250.0
"""Bottlenecks that already have a queue, per new one, and its mean length. They stand for the
hypotheses that were dropped too soon, and for queues that are there at the start."""
_MISSED_POWER = 0.7
"""What they leave is raised to this power, since a severe one is seldom missed."""
_OPEN = 0.85
"""A speed factor below this is a bottleneck, which can end or change."""
_LIFE_S, _STEADY_S, _CHANGE_SD = 350.0, 220.0, 0.4
"""Mean time to its end and to a change, and the spread of the change's logarithm."""
_MISTAKEN_S = 700.0
"""Mean time until a bottleneck and its queue are taken back, as never having been there. Low demand
gives much the same releases, and a queue that is only let go would show as a surge downstream."""
_UNSEEN_S = 100.0
"""That time for a bottleneck before the first sensor. Bottlenecks are drawn far more often than
they happen, and there no release could refute one."""
_EXTENT_M = 300.0
"""When a bottleneck ends, so do those this near it."""
_DEMAND_STEADY_S, _DEMAND_SD = 1800.0, 0.45
"""Mean time to a jump in demand, and the spread of the jump's logarithm."""
_WAKING_S, _BUSY_DEMAND = 9000.0, 0.8
"""Mean time until demand starts afresh at up to this share of capacity, however quiet it was."""
_MOST_CHANCE = 0.2
"""Of one kind of event in one stage, however long that is."""


class Branches(NamedTuple):
    """For each new hypothesis: its parent's number, its state as a column, and its probability."""

    parents: Ints
    states: Floats
    chances: Floats


def systematic(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """Indices in proportion to the weights, by one draw and even steps (Kitagawa 1996)."""
    marks = (np.arange(count) + random.random()) / count
    return weights.cumsum()[:-1].searchsorted(marks * weights.sum())


class RoadEvents:
    """What may happen next to each hypothesis: a bottleneck begins, changes, ends or proves
    mistaken, or demand jumps. Each kind gets a fixed share of the branches, and its chance is
    divided among them."""

    def __init__(
        self,
        corridor: Corridor,
        known: Parameters,
        states: Mapping[str, slice],
        per_hour: float,
        first_seen: int = 0,
    ) -> None:
        """`states` gives each block's rows, `per_hour` the incidents on a road of 1.5 km, and
        `first_seen` the first cell that a sensor watches."""
        self._cells = cells = corridor.mainline_count
        self._unseen = slice(0 if corridor.is_ring else first_seen)
        self._factor, self._inflow = states.get("speed_factor"), states.get("inflow")
        self._relative_speed = states.get("relative_speed")
        self._narrowing = narrowings(corridor, known)[:cells]
        self._lengths = corridor.lengths[:cells]
        self._exposure = self._lengths + _NARROWING_M * self._narrowing
        self._exposure *= np.minimum(corridor.centres[:cells] / _ENTRY_M, 1.0) ** 2
        self._rate = (
            per_hour / 3600 * usual_roads(corridor) * self._exposure.sum() / corridor.length
        )
        self._centres = corridor.centres[:cells, None]
        self._critical, self._jam = known.critical_density[:cells], known.jam_density[:cells]
        self._capacities = known.wave_speed * (self._jam - self._critical)
        self._usual_inflow = known.inflow[[0, *corridor.on_ramps], None]

    def branch(
        self,
        states: Floats,
        weights: Floats,
        seconds: float,
        count: int,
        random: np.random.Generator,
    ) -> Iterator[Branches]:
        """About `count` branches in all, for what may happen in the next `seconds`."""

        def copies(share: float, rate: float, among: Floats = weights) -> Branches:
            parents = random.permutation(systematic(among, max(round(share * count), 1), random))
            chance = min(rate * seconds, _MOST_CHANCE) * among.sum() / len(parents)
            return Branches(parents, states.take(parents, axis=1), np.full(len(parents), chance))

        if self._factor and self._rate:
            yield self._begun(copies(0.41, self._rate), random)
            yield self._with_queue(copies(0.18, _MISSED_SHARE * self._rate), random)
            held = weights * (self._factors(states).min(axis=0) < _OPEN)
            if held.sum() > 1e-6:
                yield self._ended(copies(0.1, 1 / _LIFE_S, held), random)
                yield self._changed(copies(0.1, 1 / _STEADY_S, held), random)
                yield self._mistaken(copies(0.06, 1 / _MISTAKEN_S, held), random)
            unseen = weights * (self._factors(states)[self._unseen] < _OPEN).any(axis=0)
            if unseen.sum() > 1e-3:
                yield self._mistaken(copies(0.06, 1 / _UNSEEN_S, unseen), random, self._unseen)
        if self._inflow:
            yield self._jumped(copies(0.09, 1 / _DEMAND_STEADY_S))
            yield self._woken(copies(0.06, 1 / _WAKING_S))

    def _factors(self, states: Floats) -> Floats:
        return states[self._factor][: self._cells]

    def _bottlenecks(self, new: Branches, random: np.random.Generator) -> tuple[Ints, Floats]:
        """A cell for each branch and the factor that is left there, both spread evenly."""
        each = np.arange(len(new.parents))
        cells = systematic(self._exposure, len(each), random)
        most = np.where(self._narrowing[cells], _MOST_LEFT_AT_NARROWING, _MOST_LEFT)
        spread = (each * (5**0.5 - 1) / 2 + random.random()) % 1
        load = new.states[cells, each] / self._critical[cells]
        breakdown = (np.minimum(load, _HIGHEST_LOAD) / _BREAKDOWN_LOAD) ** 2
        narrow = self._narrowing[cells] * _NARROWING_M / (self._lengths[cells] + _NARROWING_M)
        new.chances[:] *= np.clip(load / _BUSY_LOAD, 0.01, 1.0) * (1 + narrow * (breakdown - 1))
        return cells, _LEAST_LEFT + (most - _LEAST_LEFT) * spread

    def _begun(self, new: Branches, random: np.random.Generator) -> Branches:
        cells, left = self._bottlenecks(new, random)
        self._factors(new.states)[cells, np.arange(len(cells))] *= left
        return new

    def _with_queue(self, new: Branches, random: np.random.Generator) -> Branches:
        cells, left = self._bottlenecks(new, random)
        each, left = np.arange(len(cells)), left**_MISSED_POWER
        new.chances[:] *= np.clip(new.states[cells, each] / self._critical[cells] * 2, 0.01, 1.0)
        behind = self._centres[cells, 0] - self._centres
        queued = (behind >= 0) & (behind <= random.exponential(_MISSED_QUEUE_M, len(cells)))
        # The congested density at which each cell carries what the bottleneck lets through.
        density = self._jam[:, None] - left * (self._jam - self._critical)[cells]
        np.copyto(new.states[: self._cells], density.clip(self._critical[:, None]), where=queued)
        factors = self._factors(new.states)
        factors[queued] = 1.0
        factors[cells, each] = left
        return new

    def _standing(self, factors: Floats, random: np.random.Generator) -> Ints:
        """One of each branch's bottlenecks, the deep ones more often."""
        depth = np.cumsum(np.maximum(_OPEN - factors, 0.0), axis=0)
        return np.asarray(np.argmax(depth >= random.random(depth.shape[1]) * depth[-1], axis=0))

    def _ended(self, new: Branches, random: np.random.Generator) -> Branches:
        factors = self._factors(new.states)
        apart = np.abs(self._centres - self._centres[self._standing(factors, random), 0])
        np.maximum(factors, 1.0, out=factors, where=apart <= _EXTENT_M)
        return new

    def _mistaken(
        self, new: Branches, random: np.random.Generator, among: slice = slice(None)
    ) -> Branches:
        """One bottleneck and its queue become free traffic of the same flow, as does the demand.

        It is one of those `among` the first few cells.
        """
        factors, density = self._factors(new.states), new.states[: self._cells]
        critical, jam = self._critical[:, None], self._jam[:, None]
        head, cells = self._standing(factors[among], random), np.arange(self._cells)[:, None]
        near = np.abs(self._centres - self._centres[head, 0]) <= _EXTENT_M
        queued = density > critical
        tail = np.where(~queued & ~near & (cells < head), cells, -1).max(axis=0)
        lifted = near | ((cells > tail) & (cells < head))
        # Each cell's flow over its capacity, by the triangular diagram.
        used = np.minimum(density / critical, (jam - density) / (jam - critical))
        used *= np.minimum(factors, 1.0)
        np.copyto(density, critical * used, where=lifted & queued)
        np.maximum(factors, 1.0, out=factors, where=lifted)
        if self._relative_speed:
            new.states[self._relative_speed][: self._cells][lifted] = 0.0
        if self._inflow:
            passing = self._capacities @ (used * lifted) / lifted.sum(axis=0)
            mainline = new.states[self._inflow][0]
            np.minimum(mainline, passing, out=mainline)
        return new

    def _changed(self, new: Branches, random: np.random.Generator) -> Branches:
        factors = self._factors(new.states)
        at = self._standing(factors, random), np.arange(len(new.parents))
        factors[at] = np.minimum(factors[at] * random.lognormal(0, _CHANGE_SD, len(at[1])), 1.0)
        return new

    def _jumped(self, new: Branches) -> Branches:
        inflow, count = new.states[self._inflow], len(new.parents)
        change = _DEMAND_SD * (ndtri((np.arange(count) + 0.5) / count) - _DEMAND_SD / 2)
        inflow[0] *= np.exp(change)
        inflow[1:] *= np.exp(RAMPS_FOLLOW * change)
        return new

    def _woken(self, new: Branches) -> Branches:
        count = len(new.parents)
        mainline = _BUSY_DEMAND * self._capacities[0] * (np.arange(count) + 0.5) / count
        usual = self._usual_inflow
        new.states[self._inflow] = usual * mainline / max(usual[0, 0], 0.1 * self._capacities[0])
        return new
