"""Runs the traffic model ahead from states drawn about each estimate."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.travel import Journeys
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.algebra import Column, symbolic, trace
from sumo_dp.estimation.models.arz import Arz, TrafficState
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.units import Floats, Ints

if TYPE_CHECKING:
    from sumo_dp.estimation.models.batched import Batched

CORRELATION_M = 300.0
"""Distance over which the errors of an estimate are taken to be alike."""
_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")
_FRAME_S = 20.0


class Start(NamedTuple):
    """One estimator's members, with the demand towards which each drifts.

    A member's speed factors return to 1 after `clearance` seconds.
    """

    traffic: TrafficState
    inflow: Floats
    clearance: Floats


class Futures(NamedTuple):
    """`density` and `speed` are indexed by horizon, cell and member, and `seconds` by member."""

    density: Floats
    speed: Floats
    seconds: Floats


class Ensemble:
    """The members of all estimators go in one batch, which costs little more than one."""

    def __init__(
        self,
        context: Context,
        settings: ForecastSettings,
        horizons: Sequence[float],
        last_horizon: float = 0.0,
    ) -> None:
        """A trip is followed to the last of `horizons`, or to `last_horizon` if that is later."""
        self._context, self._settings = context, settings
        longest = context.parameters.longest_step(context.corridor)
        self._step = _FRAME_S / math.ceil(_FRAME_S / longest)
        self._stops = [max(1, round(horizon / self._step)) for horizon in horizons]
        self._last_step = max(*self._stops, round(last_horizon / self._step))
        self._links = links = Topology(context.corridor)
        cells, entries, exits = len(context.corridor), len(links.entries), len(links.exits)
        sizes = TrafficState(cells, cells, cells, entries, exits - 1, len(_FACTORS), entries, exits)
        self._rows = list(accumulate(sizes, initial=0))

    def learned(self, estimate: Estimate) -> dict[str, Floats]:
        """Two rows, of means and standard deviations, with the model's own where none is given."""
        known = self._context.parameters
        usual = {"inflow": known.inflow, "split": known.split}
        usual |= dict.fromkeys(("speed_factor", *_FACTORS), np.ones(len(known.inflow)))
        found = {}
        for name, means in usual.items():
            given = np.array(estimate.learned.get(name, (means, 0 * means)), dtype=float)
            found[name] = np.where(np.isnan(given), [means, 0 * means], given)
        return found

    def start(self, tick: int, estimate: Estimate, usual_inflow: Floats) -> Start:
        """Every estimator gets the same random numbers, so that none depends on the others."""
        context, settings, links = self._context, self._settings, self._links
        road, members, now = context.corridor, settings.members, self.learned(estimate)
        random = np.random.default_rng([context.estimators.seed, tick])
        cells, entries, exits = np.arange(len(road)), links.entries, links.exits

        def normal(rows: int) -> Floats:
            return _balanced(random.standard_normal((rows, (members + 1) // 2)))[:, :members]

        def along_the_road() -> Floats:
            stretch = ((road.centres - road.centres.min()) / (2 * CORRELATION_M)).astype(int)
            return normal(stretch.max() + 1)[stretch]

        def drawn(name: str, rows: Ints, noise: Floats) -> Floats:
            mean, sd = now[name][:, rows, None]
            return mean + sd * noise

        factors = [drawn(name, cells, normal(1)).mean(axis=0) for name in _FACTORS]
        diagram = np.clip(factors, 0.5, 1.8)
        sd = 0 * estimate.density if estimate.density_sd is None else estimate.density_sd
        spread = np.minimum(sd, 0.5 * estimate.density)[:, None]
        density = estimate.density[:, None] + spread * along_the_road()
        traffic = TrafficState(
            density=np.minimum(density, context.parameters.jam_density[:, None] * diagram[1]).clip(
                0
            ),
            relative_speed=np.zeros_like(density),
            speed_factor=drawn("speed_factor", cells, along_the_road()).clip(0.02, 1.3),
            inflow=drawn("inflow", entries, normal(len(entries))).clip(0.0),
            split=drawn("split", exits[1:], normal(len(exits) - 1)).clip(0.0, 0.95),
            diagram=diagram,
            entry_relative_speed=np.zeros((len(entries), members)),
            exit_density=np.zeros((len(exits), members)),
        )
        surprise = np.exp(settings.demand_spread * (normal(1) - settings.demand_spread / 2))
        shares = (random.permutation(members) + 0.5) / members
        return Start(
            traffic,
            usual_inflow[entries, None] * surprise,
            -settings.bottleneck_memory_s * np.log(shares),
        )

    def run(self, starts: Sequence[Start]) -> list[Futures]:
        settings, road = self._settings, self._context.corridor
        traffics, *later = zip(*starts, strict=True)
        members = np.hstack([np.vstack(traffic) for traffic in traffics])
        traffic, (inflow, clearance) = self._fields(members), map(np.hstack, later)
        mainline, (moved, speed) = slice(road.mainline_count), self._equations
        journeys = Journeys(road.lengths[mainline], inflow.shape[1])
        frame = round(_FRAME_S / self._step)
        demand_kept = math.exp(-_FRAME_S / settings.demand_memory_s)
        states, moving, arrived = {}, members[: 2 * len(road)], False
        for step in range(1, self._last_step + 1):
            if arrived and step > self._stops[-1]:
                break
            moving[:] = moved(members)
            if step in self._stops:
                states[step] = traffic.density.copy(), speed(members)
            if step % frame == (frame + 1) // 2 % frame:
                if not arrived:
                    journeys.drive(speed(members)[mainline], _FRAME_S)
                    arrived = journeys.arrived
                traffic.inflow[:] = inflow + demand_kept * (traffic.inflow - inflow)
                traffic.speed_factor[:, clearance < step * self._step] = 1.0
        densities, speeds = map(np.array, zip(*(states[stop] for stop in self._stops), strict=True))
        whole = densities, speeds, journeys.seconds(speed(members)[mainline])
        parts = (np.split(values, len(starts), axis=-1) for values in whole)
        return [Futures(*part) for part in zip(*parts, strict=True)]

    def _fields(self, members: Column) -> TrafficState:
        """Views of the rows of `members`."""
        return TrafficState(*(members[first:last, :] for first, last in pairwise(self._rows)))

    @cached_property
    def _equations(self) -> tuple["Batched", "Batched"]:
        """Density and relative speed one step on, and speed. Only a forecast loads the kernel."""
        from sumo_dp.estimation.models.batched import Batched
        from sumo_dp.estimation.models.tape import Tape

        model = Arz(self._context.corridor, self._context.parameters, self._step, symbolic())
        moved = trace(lambda x, algebra: algebra.stack(model.step(self._fields(x))), self._rows[-1])
        speed = trace(lambda x, algebra: model.speed(self._fields(x)), self._rows[-1])
        return Batched(Tape(moved)), Batched(Tape(speed))


def _balanced(half: Floats) -> Floats:
    """Draws and their opposites, scaled so that each row has mean 0 and variance 1 exactly."""
    half = half / np.sqrt((half**2).mean(axis=1, keepdims=True))
    return np.hstack([half, -half])
