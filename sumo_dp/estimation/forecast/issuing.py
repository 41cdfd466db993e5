"""Makes one outlook out of an estimate and the futures simulated from it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sumo_dp.estimation.forecast.ensemble import CORRELATION_M, Futures
from sumo_dp.estimation.forecast.outlook import Forecast, Outlook
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.travel import at_fixed_speeds, banded
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.units import KM_H, Floats

_DELAY_SPREAD = 0.2
"""Lanes of a queue move unevenly: relative spread of trips, per e-fold of the free travel time."""
_UNFORESEEN_S, _UNFORESEEN_DENSITY, _UNFORESEEN_SPEED = 300.0, 0.025, 0.07
"""What no member foresees adds, in that time, these shares of jam density and free speed."""


class Issuer:
    def __init__(
        self, context: Context, settings: ForecastSettings, horizons: Sequence[float]
    ) -> None:
        self._context, self._settings, self._horizons = context, settings, horizons
        road = context.corridor
        self._mainline = mainline = slice(road.mainline_count)
        apart = np.abs(road.centres[mainline] - road.centres[mainline, None])
        self._correlation = np.exp(-apart / CORRELATION_M)
        self._free_time = float((road.lengths / context.parameters.free_speed)[mainline].sum())

    def outlook(
        self, time: float, now: Estimate, usual: Estimate, futures: Futures | None
    ) -> Outlook:
        """`usual` is the recent mean of the estimates. With no futures, `now` stands in."""
        settings, mainline = self._settings, self._mainline
        speed_sd = np.zeros(len(now.speed)) if now.speed_sd is None else now.speed_sd
        lengths = self._context.corridor.lengths[mainline]
        fixed, spread = at_fixed_speeds(
            lengths, now.speed[mainline], speed_sd[mainline], self._correlation
        )
        now = replace(now, density=now.density.copy(), speed=now.speed.copy(), learned={})
        leaving, leaving_spread, states = fixed, spread, [now] * len(self._horizons)
        if futures is not None:
            if not all(np.isfinite(values).all() for values in futures):
                raise ArithmeticError("the forecast is not finite")
            logs = np.log(futures.seconds)
            leaving, leaving_spread = math.exp(logs.mean()), float(logs.std())
            members = zip(futures.density, futures.speed, strict=True)
            states = [self._state(now, *ahead) for ahead in members]
        delay = max(0.0, math.log(leaving / self._free_time))
        return Outlook(
            time,
            banded(leaving, leaving_spread, settings.trip_spread, _DELAY_SPREAD * delay),
            banded(fixed, spread),
            forecasts=tuple(
                self._widened(horizon, self._faded(horizon, state, usual))
                for horizon, state in zip(self._horizons, states, strict=True)
            ),
            basis=now,
        )

    def _hedged(self, members: Floats, present: Floats) -> tuple[Floats, Floats]:
        """Mean and variance over the members, mixed with the chance that nothing changes."""
        share, change = self._settings.persistence_share, members.mean(axis=-1) - present
        return present + (1 - share) * change, members.var(axis=-1) + share * (
            1 - share
        ) * change**2

    def _state(self, now: Estimate, densities: Floats, speeds: Floats) -> Estimate:
        """The members are smooth, so the scatter of single vehicles is added to their spread."""
        noise, lengths = self._context.model.noise, self._context.corridor.lengths
        density, density_variance = self._hedged(densities, now.density)
        speed, speed_variance = self._hedged(speeds, now.speed)
        return Estimate(
            density,
            speed,
            np.sqrt(density_variance + noise.density_scatter * density / lengths),
            np.sqrt(speed_variance + (noise.speed_scatter_km_h / KM_H) ** 2),
        )

    def _faded(self, horizon: float, state: Estimate, usual: Estimate) -> Estimate:
        back = -math.expm1(-horizon / self._settings.usual_memory_s)
        return replace(
            state,
            density=state.density + back * (usual.density - state.density),
            speed=state.speed + back * (usual.speed - state.speed),
        )

    def _widened(self, horizon: float, state: Estimate) -> Forecast:
        known, growth = self._context.parameters, math.sqrt(horizon / _UNFORESEEN_S)

        def wider(sd: Floats | None, more: Floats) -> Floats | None:
            return None if sd is None else np.hypot(sd, growth * more)

        density_sd = wider(state.density_sd, _UNFORESEEN_DENSITY * known.jam_density)
        speed_sd = wider(state.speed_sd, _UNFORESEEN_SPEED * known.free_speed)
        return Forecast(horizon, replace(state, density_sd=density_sd, speed_sd=speed_sd))
