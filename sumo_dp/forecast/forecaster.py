"""Turns every estimator's estimates into outlooks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sumo_dp.estimators.interface import Context, Estimate
from sumo_dp.forecast.alerts import IncidentWatch
from sumo_dp.forecast.ensemble import CORRELATION_M, Ensemble, Futures, Start
from sumo_dp.forecast.outlook import Forecast, Outlook, Outlooks
from sumo_dp.forecast.settings import ForecastSettings
from sumo_dp.forecast.travel import at_fixed_speeds, banded
from sumo_dp.release.facts import Clock
from sumo_dp.units import KM_H, Floats

_WATCH_INTERVAL_S = 5.0
_USUAL_MEMORY_S = 1800.0


def horizons(clock: Clock, settings: ForecastSettings) -> list[float]:
    """The horizons in whole model steps, shortest first."""
    return sorted({round(clock.steps(ahead) * clock.step, 6) for ahead in settings.horizons_s})


class Forecaster:
    """An estimator that learned nothing about a model is not given one: its estimate persists."""

    def __init__(self, context: Context, settings: ForecastSettings) -> None:
        self._context, self._settings = context, settings
        self._horizons = horizons(context.clock, settings)
        self._ensemble = Ensemble(context, settings, self._horizons)
        centres = context.corridor.centres[: context.corridor.mainline_count]
        self._correlation = np.exp(-np.abs(centres - centres[:, None]) / CORRELATION_M)
        self._watches: dict[str, IncidentWatch] = {}
        self._usual_inflow: dict[str, Floats] = {}
        self._issued = 0
        self.outlooks = Outlooks()

    def step(self, tick: int, estimates: Mapping[str, Estimate], informed: bool) -> None:
        """`informed` says that releases came with this tick. The first ones start the outlooks."""
        clock, outlooks = self._context.clock, self.outlooks
        for name in outlooks.keys() - estimates.keys():
            del outlooks[name]
        if tick % clock.steps(self._settings.interval_s) == 0 or (informed and not self._issued):
            self._issue(tick, {n: e for n, e in estimates.items() if n not in outlooks.failures})
        every = clock.steps(_WATCH_INTERVAL_S)
        if self._settings.alerts.enabled and tick % every == 0:
            for name in list(outlooks):
                with self._guarding(name, tick):
                    if name not in self._watches:
                        self._watches[name] = IncidentWatch(self._context, self._settings.alerts)
                    watch = self._watches[name]
                    watch.watch(clock.time(tick), every * clock.step, estimates[name])
                    if watch.standing != outlooks[name].alerts:
                        outlooks[name] = replace(outlooks[name], alerts=watch.standing)

    def _issue(self, tick: int, estimates: Mapping[str, Estimate]) -> None:
        self._issued += 1
        starts: dict[str, Start] = {}
        for name, estimate in estimates.items():
            if estimate.learned:
                with self._guarding(name, tick):
                    starts[name] = self._ensemble.start(tick, estimate, self._usual(name, estimate))
        with np.errstate(all="ignore"):
            found = self._ensemble.run(list(starts.values())) if starts else []
        futures = dict(zip(starts, found, strict=True))
        for name, estimate in estimates.items():
            if name not in self.outlooks.failures:
                with self._guarding(name, tick):
                    self.outlooks[name] = self._outlook(tick, name, estimate, futures.get(name))

    def _usual(self, name: str, estimate: Estimate) -> Floats:
        """The mean of the demand that has been estimated lately."""
        known = self._context.parameters.inflow
        now = estimate.learned.get("inflow", (known,))[0]
        now = np.where(np.isnan(now), known, now)
        usual = self._usual_inflow.setdefault(name, now)
        usual += (now - usual) * min(
            1.0, max(1 / self._issued, self._settings.interval_s / _USUAL_MEMORY_S)
        )
        return usual

    def _outlook(self, tick: int, name: str, now: Estimate, futures: Futures | None) -> Outlook:
        road, settings = self._context.corridor, self._settings
        mainline = slice(road.mainline_count)
        speed_sd = 0 * now.speed if now.speed_sd is None else now.speed_sd
        fixed, spread = at_fixed_speeds(
            road.lengths[mainline], now.speed[mainline], speed_sd[mainline], self._correlation
        )
        if futures is None:
            travel_time = banded(fixed, spread, settings.trip_spread)
            states = [now] * len(self._horizons)
        else:
            if not all(np.isfinite(values).all() for values in futures):
                raise ArithmeticError("the forecast is not finite")
            logs = np.log(futures.seconds)
            travel_time = banded(float(np.exp(logs.mean())), logs.std(), settings.trip_spread)
            states = [*map(self._moments, futures.density, futures.speed)]
        return Outlook(
            self._context.clock.time(tick),
            travel_time,
            banded(fixed, spread),
            self.outlooks[name].alerts if name in self.outlooks else (),
            tuple(map(Forecast, self._horizons, states)),
            replace(now, density=now.density.copy(), speed=now.speed.copy()),
        )

    def _moments(self, density: Floats, speed: Floats) -> Estimate:
        """The members are smooth, so the scatter of single vehicles is added to their spread."""
        noise, mean = self._context.model.noise, density.mean(axis=1)
        scatter = noise.density_scatter * mean / self._context.corridor.lengths
        return Estimate(
            mean,
            speed.mean(axis=1),
            np.sqrt(density.var(axis=1) + scatter),
            np.hypot(speed.std(axis=1), noise.speed_scatter_km_h / KM_H),
        )

    @contextmanager
    def _guarding(self, name: str, tick: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            time = self._context.clock.time(tick)
            self.outlooks.failures[name] = f"at {time:g} s: {type(error).__name__}: {error}"
            self.outlooks.pop(name, None)
