"""Runs the traffic model ahead from states drawn about each estimate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimators.interface import Context, Estimate
from sumo_dp.forecast.settings import ForecastSettings
from sumo_dp.forecast.travel import Journeys
from sumo_dp.models.algebra import NUMPY
from sumo_dp.models.arz import Arz, Traffic
from sumo_dp.units import Floats

CORRELATION_M = 300.0
"""Distance over which the errors of an estimate are taken to be alike."""
_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")
_FRAME_S = 20.0


class Start(NamedTuple):
    """One estimator's members, and the demand and speed factors towards which they relax."""

    traffic: Traffic
    inflow: Floats
    speed_factor: Floats


class Futures(NamedTuple):
    """`density` and `speed` are indexed by horizon, cell and member, and `seconds` by member."""

    density: Floats
    speed: Floats
    seconds: Floats


class Ensemble:
    """The members of all estimators go in one batch, which costs little more than one."""

    def __init__(
        self, context: Context, settings: ForecastSettings, horizons: Sequence[float]
    ) -> None:
        self._context, self._settings = context, settings
        longest = context.parameters.longest_step(context.corridor)
        self._step = _FRAME_S / math.ceil(_FRAME_S / longest)
        self._stops = [max(1, round(horizon / self._step)) for horizon in horizons]
        self._model = Arz(context.corridor, context.parameters, self._step, NUMPY)

    def start(self, tick: int, estimate: Estimate, usual_inflow: Floats) -> Start:
        """Every estimator gets the same random numbers, so none depends on the others."""
        context, settings, links = self._context, self._settings, self._model.topology
        known, road = context.parameters, context.corridor
        random = np.random.default_rng([context.estimators.seed, tick])

        def normal(rows: int) -> Floats:
            return _balanced(random.standard_normal((rows, (settings.members + 1) // 2)))[
                :, : settings.members
            ]

        def along_the_road() -> Floats:
            knots = np.round((road.centres - road.centres.min()) / (2 * CORRELATION_M)).astype(int)
            return normal(knots.max() + 1)[knots]

        def drawn(name: str, default: Floats | float, rows: object, noise: Floats) -> Floats:
            mean, sd = (
                np.broadcast_to(values, len(road))[rows]  # type: ignore[call-overload]
                for values in estimate.learned.get(name, (default, 0.0))
            )
            return (
                np.where(np.isnan(mean), np.broadcast_to(default, len(road))[rows], mean)[  # type: ignore[call-overload]
                    :, None
                ]
                + np.nan_to_num(sd)[:, None] * noise
            )

        everywhere = slice(None)
        diagram = np.vstack(
            [drawn(name, 1.0, everywhere, normal(1)).mean(axis=0) for name in _FACTORS]
        ).clip(0.5, 1.8)
        density_sd = 0 * estimate.density if estimate.density_sd is None else estimate.density_sd
        spread = np.minimum(density_sd, 0.5 * estimate.density)
        density = estimate.density[:, None] + spread[:, None] * along_the_road()
        entries, exits = len(links.entries), len(links.exits)
        traffic = Traffic(
            density=density.clip(0.0, known.jam_density[:, None] * diagram[1]),
            relative_speed=np.zeros_like(density),
            speed_factor=drawn("speed_factor", 1.0, everywhere, along_the_road()).clip(0.02, 1.3),
            inflow=drawn("inflow", known.inflow, links.entries, normal(entries)).clip(0.0),
            split=drawn("split", known.split, road.off_ramps, normal(exits - 1)).clip(0.0, 0.95),
            diagram=diagram,
            entry_relative_speed=np.zeros((entries, settings.members)),
            exit_density=np.zeros((exits, settings.members)),
        )
        level = usual_inflow[links.entries, None] * (1 + settings.demand_spread * normal(entries))
        return Start(traffic, level.clip(0.0), np.ones_like(density))

    def run(self, starts: Sequence[Start]) -> list[Futures]:
        model, settings, road = self._model, self._settings, self._context.corridor
        traffic = Traffic(*map(np.hstack, zip(*(start.traffic for start in starts), strict=True)))
        inflow = np.hstack([start.inflow for start in starts])
        speed_factor = np.hstack([start.speed_factor for start in starts])
        mainline = slice(road.mainline_count)
        journeys = Journeys(road.lengths[mainline], inflow.shape[1])
        frame = round(_FRAME_S / self._step)
        demand_kept = math.exp(-_FRAME_S / settings.demand_memory_s)
        factor_kept = math.exp(-_FRAME_S / settings.bottleneck_memory_s)
        states = {}
        for step in range(1, max(self._stops) + 1):
            density, relative_speed = model.step(traffic)
            traffic = traffic._replace(density=density, relative_speed=relative_speed)
            if step in self._stops:
                states[step] = density, model.speed(traffic)
            if step % frame == (frame + 1) // 2 % frame:
                if not journeys.arrived:
                    journeys.drive(model.speed(traffic)[mainline], _FRAME_S)
                traffic = traffic._replace(
                    inflow=inflow + demand_kept * (traffic.inflow - inflow),
                    speed_factor=speed_factor + factor_kept * (traffic.speed_factor - speed_factor),
                )
        densities, speeds = map(np.array, zip(*(states[stop] for stop in self._stops), strict=True))
        whole = densities, speeds, journeys.seconds(states[max(states)][1][mainline])
        parts = (np.split(values, len(starts), axis=-1) for values in whole)
        return [Futures(*part) for part in zip(*parts, strict=True)]


def _balanced(half: Floats) -> Floats:
    """Draws and their opposites, scaled so that each row has mean 0 and variance 1 exactly."""
    half = half / np.sqrt((half**2).mean(axis=1, keepdims=True))
    return np.hstack([half, -half])
