"""Turns every estimator's estimates into outlooks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sumo_dp.estimation.forecast.alerts import IncidentWatch
from sumo_dp.estimation.forecast.ensemble import Ensemble, Start
from sumo_dp.estimation.forecast.issuing import Issuer
from sumo_dp.estimation.forecast.outlook import Outlooks
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.track_record import TrackRecord
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.no_data import usual_traffic
from sumo_dp.release.facts import Clock
from sumo_dp.units import Floats

_WATCH_INTERVAL_S = 4.0


def horizons(clock: Clock, settings: ForecastSettings) -> list[float]:
    """The horizons in whole model steps, shortest first."""
    return sorted({round(clock.steps(ahead) * clock.step, 6) for ahead in settings.horizons_s})


class Forecaster:
    """An estimator that learned nothing about a model is not given one: its estimate persists,
    and fades towards the recent mean."""

    def __init__(
        self, context: Context, settings: ForecastSettings, only: float | None = None
    ) -> None:
        """With `only`, the other horizons are left out. All else in an outlook stays the same."""
        self._context, self._settings = context, settings
        every = horizons(context.clock, settings)
        ahead = every if only is None else [only]
        self._ensemble = Ensemble(context, settings, ahead, every[-1])
        self._issuer = Issuer(context, settings, ahead)
        self._watches: dict[str, IncidentWatch] = {}
        prior = usual_traffic(context)
        self._usual: dict[str, Floats] = defaultdict(lambda: np.array([prior.density, prior.speed]))
        self._usual_inflow: dict[str, Floats] = {}
        self._records: dict[tuple[str, float], TrackRecord] = defaultdict(
            lambda: TrackRecord(context.corridor.mainline_count, settings.interval_s)
        )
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
        outlooks, time = self.outlooks, self._context.clock.time(tick)
        starts: dict[str, Start] = {}
        for name, estimate in estimates.items():
            with self._guarding(name, tick):
                self._remember(name, estimate)
                if estimate.learned:
                    starts[name] = self._ensemble.start(tick, estimate, self._usual_inflow[name])
        with np.errstate(all="ignore"):
            found = self._ensemble.run(list(starts.values())) if starts else []
        futures = dict(zip(starts, found, strict=True))
        for name, estimate in estimates.items():
            if name not in outlooks.failures:
                with self._guarding(name, tick):
                    usual = Estimate(*self._usual[name])
                    outlook = self._issuer.outlook(time, estimate, usual, futures.get(name))
                    alerts, basis = outlooks.get(name, outlook).alerts, outlook.basis or estimate
                    forecasts = tuple(
                        self._records[name, forecast.horizon].tempered(time, basis, forecast)
                        for forecast in outlook.forecasts
                    )
                    outlooks[name] = replace(outlook, alerts=alerts, forecasts=forecasts)

    def _remember(self, name: str, estimate: Estimate) -> None:
        """Keep fading means of demand, and of density and speed.

        The latter start from the prior, or a run's first queue would be taken for the usual state.
        """
        settings, inflow = self._settings, self._ensemble.learned(estimate)["inflow"][0]
        share = min(settings.interval_s / settings.usual_memory_s, 1.0)
        usual, demand = self._usual[name], self._usual_inflow.setdefault(name, inflow)
        usual += share * (np.array([estimate.density, estimate.speed]) - usual)
        demand += max(share, 1 / self._issued) * (inflow - demand)

    @contextmanager
    def _guarding(self, name: str, tick: int) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            time = self._context.clock.time(tick)
            self.outlooks.failures[name] = f"at {time:g} s: {type(error).__name__}: {error}"
            self.outlooks.pop(name, None)
