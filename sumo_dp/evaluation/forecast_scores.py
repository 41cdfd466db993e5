"""Scores of travel times, forecasts and alerts, kept as running sums."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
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
from sumo_dp.units import TABLE_UNITS, TIME_TOLERANCE, Z_90, Floats

BASELINE = "smoothing"
_HEADLINE_HORIZON_S = 300.0


def headline_horizon(horizons: Iterable[float]) -> float:
    return min(horizons, key=lambda ahead: abs(ahead - _HEADLINE_HORIZON_S))


def shared_start(first_issue: float, horizons: Iterable[float], end: float) -> float:
    """The time after which every horizon that fits into the run has forecasts falling due.

    Traffic is harder to forecast at some times than at others, so only there do horizons compare.
    """
    reach = max((ahead for ahead in horizons if first_issue + ahead < end), default=0.0)
    return first_issue + reach + TIME_TOLERANCE


class ForecastScores:
    """A trip is held against the travel time that stood when it began.

    A forecast is held against the mainline's truth at its horizon, beside persistence: the estimate
    from which it was made. Skill is 1 - RMSE / RMSE of persistence, or of `no_data`.

    Alerts are held against the `incidents`, unless that is None because they are not known.
    """

    def __init__(
        self,
        corridor: Corridor,
        clock: Clock,
        settings: ForecastSettings,
        incidents: Sequence[Incident] | None = None,
        no_data: Estimate | None = None,
    ) -> None:
        self._no_data, self._shared_from = no_data, math.inf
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
                if not self._posted:
                    self._shared_from = shared_start(time, self.horizons, self._clock.end)
                self._posted = self._posted | {name: (outlook.travel_time, outlook.instantaneous)}
                for horizon, state in outlook.forecasts:
                    entry = name, horizon, state, outlook.basis or state
                    self._due[tick + self._clock.steps(horizon)].append(entry)
        for entry in self._due.pop(tick, ()):
            if truth is not None:
                self._score(truth, *entry)

    def of(self, name: str) -> dict[str, Any]:
        """The forecasts' scores are those of the horizon nearest to five minutes, at all times."""
        if not self._enabled:
            return {}
        scores = {
            "travel_time_mape": self._mean(name, "error"),
            "travel_time_coverage_90": self._mean(name, "covered"),
            "instantaneous_mape": self._mean(name, "instantaneous"),
            "trips": int(self._sums[name, "error"][1]),
            **self.at(name, headline_horizon(self.horizons)),
            "alerts": len(self._alerts[name]),
        }
        if self._incidents is not None:
            span = self._clock.begin, self._time
            scores |= detection_scores(self._alerts[name], self._incidents, *span)
        if name in self._failures:
            return dict.fromkeys(scores) | {"forecast_error": self._failures[name]}
        return scores

    def at(self, name: str, horizon: float, shared: bool = False) -> dict[str, float]:
        """Scores of one horizon, in veh/km and km/h. NaN: nothing was scored.

        With `shared` they are of the times after `shared_start` alone.
        """

        def rmse(of: str, quantity: str, kind: str) -> float:
            return self.rmse(of, horizon, quantity, kind, shared)

        def skill(quantity: str, of: str, kind: str = "persistence") -> float:
            return 1 - rmse(name, quantity, "forecast") / (rmse(of, quantity, kind) or math.nan)

        return {
            "forecast_horizon_s": horizon,
            "forecast_density_rmse": rmse(name, "density", "forecast"),
            "forecast_speed_rmse": rmse(name, "speed", "forecast"),
            "forecast_skill": skill("density", name),
            "forecast_speed_skill": skill("speed", name),
            "forecast_skill_over_smoothing": skill("density", BASELINE),
            "forecast_skill_over_no_data": skill("density", name, "no data"),
            "forecast_coverage_90": self._mean(name, horizon, "density", "covered", shared),
            "forecast_speed_coverage_90": self._mean(name, horizon, "speed", "covered", shared),
        }

    def rmse(self, name: str, horizon: float, quantity: str, kind: str, shared: bool) -> float:
        """`kind` is "forecast", "persistence" or "no data"."""
        return math.sqrt(self._mean(name, horizon, quantity, kind, shared))

    def _score(
        self, truth: Truth, name: str, horizon: float, forecast: Estimate, basis: Estimate
    ) -> None:
        for quantity, unit in TABLE_UNITS.items():
            true = getattr(truth, quantity)[self._mainline]
            known = np.flatnonzero(np.isfinite(true))
            rivals = {"forecast": forecast, "persistence": basis, "no data": self._no_data}
            errors = {k: getattr(e, quantity)[known] - true[known] for k, e in rivals.items() if e}
            found = {kind: (unit * error) ** 2 for kind, error in errors.items()}
            if (sd := getattr(forecast, f"{quantity}_sd")) is not None:
                found["covered"] = np.abs(errors["forecast"]) <= Z_90 * sd[known]
            for kind, values in found.items():
                for shared in {False, self._time > self._shared_from}:
                    self._sums[name, horizon, quantity, kind, shared] += values.sum(), len(known)

    def _mean(self, *key: Any) -> float:
        total, count = self._sums[key]
        return float(total / count) if count else math.nan
