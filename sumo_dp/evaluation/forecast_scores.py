"""Scores of travel times, forecasts and alerts, kept as running sums."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.forecast.forecaster import horizons
from sumo_dp.estimation.forecast.outlook import Alert, Outlook, TravelTime
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.interface import Estimate
from sumo_dp.evaluation.forecast_trips import TripTimer
from sumo_dp.evaluation.incident_scores import detection_scores
from sumo_dp.evaluation.truth import Truth
from sumo_dp.release.facts import Clock
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TABLE_UNITS, Z_90, Floats

BASELINE = "smoothing"
_HEADLINE_HORIZON_S = 300.0


class ForecastScores:
    """A trip is held against the travel time that stood when it began.

    A forecast is held against the mainline's truth at its horizon, beside persistence: the estimate
    from which it was made. Skill is 1 - RMSE / RMSE of persistence.

    Alerts are held against the `incidents`, unless that is None because they are not known.
    """

    def __init__(
        self,
        corridor: Corridor,
        clock: Clock,
        settings: ForecastSettings,
        incidents: Sequence[Incident] | None = None,
    ) -> None:
        self._incidents, self._time = incidents if settings.alerts.enabled else None, clock.begin
        self._clock, self._enabled = clock, settings.enabled
        self._mainline = slice(corridor.mainline_count)
        self.horizons = horizons(clock, settings)
        self._trips: TripTimer[dict[str, tuple[TravelTime, TravelTime]]]
        self._trips = TripTimer(corridor, clock.step)
        self._due: dict[int, list[tuple[str, float, Estimate, Estimate]]] = defaultdict(list)
        self._sums: dict[tuple[Any, ...], Floats] = defaultdict(lambda: np.zeros(2))
        self._posted: dict[str, tuple[TravelTime, TravelTime]] = {}
        self._alerts: dict[str, list[Alert]] = defaultdict(list)
        self._failures: Mapping[str, str] = {}

    def add(
        self, tick: int, snapshot: Snapshot, truth: Truth | None, outlooks: Mapping[str, Outlook]
    ) -> None:
        if not self._enabled:
            return
        time, self._failures = self._clock.time(tick), getattr(outlooks, "failures", {})
        self._time = time
        for seconds, posted in self._trips.see(snapshot, self._posted):
            for name, (leaving, instantaneous) in posted.items():
                self._sums[name, "error"] += abs(leaving.seconds / seconds - 1), 1
                self._sums[name, "covered"] += leaving.low <= seconds <= leaving.high, 1
                self._sums[name, "instantaneous"] += abs(instantaneous.seconds / seconds - 1), 1
        for name, outlook in outlooks.items():
            self._alerts[name] += [alert for alert in outlook.alerts if alert.time == time]
            if outlook.time == time:
                self._posted = self._posted | {name: (outlook.travel_time, outlook.instantaneous)}
                for horizon, state in outlook.forecasts:
                    entry = name, horizon, state, outlook.basis or state
                    self._due[tick + self._clock.steps(horizon)].append(entry)
        for entry in self._due.pop(tick, ()):
            if truth is not None:
                self._score(truth, *entry)

    def of(self, name: str) -> dict[str, Any]:
        """The forecasts' scores are those of the horizon nearest to five minutes."""
        if not self._enabled:
            return {}
        horizon = min(self.horizons, key=lambda ahead: abs(ahead - _HEADLINE_HORIZON_S))
        scores = {
            "travel_time_mape": self._mean(name, "error"),
            "travel_time_coverage_90": self._mean(name, "covered"),
            "instantaneous_mape": self._mean(name, "instantaneous"),
            "trips": int(self._sums[name, "error"][1]),
            **self.at(name, horizon),
            "alerts": len(self._alerts[name]),
        }
        if self._incidents is not None:
            span = self._clock.begin, self._time
            scores |= detection_scores(self._alerts[name], self._incidents, *span)
        if name in self._failures:
            return dict.fromkeys(scores) | {"forecast_error": self._failures[name]}
        return scores

    def at(self, name: str, horizon: float) -> dict[str, float]:
        """Scores of one horizon, in veh/km and km/h. NaN: nothing was scored."""

        def rmse(of: str, quantity: str, kind: str) -> float:
            return math.sqrt(self._mean(of, horizon, quantity, kind))

        def skill(quantity: str, against: str) -> float:
            persistence = rmse(against, quantity, "persistence") or math.nan
            return 1 - rmse(name, quantity, "forecast") / persistence

        return {
            "forecast_horizon_s": horizon,
            "forecast_density_rmse": rmse(name, "density", "forecast"),
            "forecast_speed_rmse": rmse(name, "speed", "forecast"),
            "forecast_skill": skill("density", name),
            "forecast_speed_skill": skill("speed", name),
            "forecast_skill_over_smoothing": skill("density", BASELINE),
            "forecast_coverage_90": self._mean(name, horizon, "density", "covered"),
            "forecast_speed_coverage_90": self._mean(name, horizon, "speed", "covered"),
        }

    def _score(
        self, truth: Truth, name: str, horizon: float, forecast: Estimate, basis: Estimate
    ) -> None:
        for quantity, unit in TABLE_UNITS.items():
            true = getattr(truth, quantity)[self._mainline]
            known = np.flatnonzero(np.isfinite(true))
            error, stale = (getattr(e, quantity)[known] - true[known] for e in (forecast, basis))
            found = {"forecast": (unit * error) ** 2, "persistence": (unit * stale) ** 2}
            if (sd := getattr(forecast, f"{quantity}_sd")) is not None:
                found["covered"] = np.abs(error) <= Z_90 * sd[known]
            for kind, values in found.items():
                self._sums[name, horizon, quantity, kind] += values.sum(), len(known)

    def _mean(self, *key: Any) -> float:
        total, count = self._sums[key]
        return float(total / count) if count else math.nan
