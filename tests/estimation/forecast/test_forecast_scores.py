"""The scores against hand-made cases, and a whole run against SUMO's own trajectories."""

import numpy as np
import pytest

import sumo_dp
from sumo_dp.api import estimate
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.estimators.meso.estimator import Meso
from sumo_dp.estimation.forecast.outlook import Forecast, Outlook, TravelTime
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.tables import COLUMNS
from sumo_dp.estimation.interface import Estimate
from sumo_dp.evaluation.forecast_scores import ForecastScores
from sumo_dp.evaluation.forecast_trips import TripTimer
from sumo_dp.evaluation.truth import Truth
from sumo_dp.report.run_figures import RunFigures
from sumo_dp.report.score_table import remarks
from sumo_dp.report.travel_figure import true_travel_times


def snapshot(context, time, trips):
    """`trips` gives each vehicle's departure, speed, and the stretch on which it is present."""
    places = {
        name: ((time - departure) * speed, speed)
        for name, (departure, speed, first, last) in trips.items()
        if first <= (time - departure) * speed < last
    }
    position, speed = np.array([*places.values()]).reshape(-1, 2).T
    return Snapshot(time, list(places), context.corridor.cell_at(position), position, speed)


def test_only_whole_trips_are_timed_and_the_rest_are_forgotten(context):
    trips = {
        "whole": (10.7, 25.0, 0, 6000),
        "there already": (-1.0, 25.0, 0, 6000),
        "leaves": (20.0, 25.0, 0, 3000),
        "joins": (30.0, 25.0, 3000, 6000),
    }
    timer = TripTimer(context.corridor, 2.0)
    ended = [
        t for time in range(0, 400, 2) for t in timer.see(snapshot(context, time, trips), time)
    ]
    assert ended == [(pytest.approx(240), 12)]
    assert not timer.under_way


@pytest.mark.parametrize("has_truth", [True, False])
def test_scores_by_hand(context, has_truth):
    def state(density):
        return Estimate(np.full(40, density), np.full(40, 20.0), np.full(40, 0.001))

    def outlook(time, seconds, forecast, basis):
        travel = TravelTime(seconds, 0.9 * seconds, 1.1 * seconds)
        return Outlook(time, travel, travel, (), (Forecast(300.0, state(forecast)),), state(basis))

    scores = ForecastScores(context.corridor, context.clock, ForecastSettings())
    outlooks = {"a": outlook(2, 220, 0.023, 0.024), "smoothing": outlook(2, 200, 0.026, 0.026)}
    truth = Truth(np.full(40, 0.02), np.full(40, np.nan)) if has_truth else None
    for tick in range(1, 200):
        if tick == 50:
            outlooks["a"] = outlook(100, 999, 0.0, 0.0)
        seen = snapshot(context, 2.0 * tick, {"car": (11.0, 30.0, 0, 6000)})
        scores.add(tick, seen, truth, outlooks)
    found = scores.of("a")
    assert (found["travel_time_mape"], found["trips"]) == (pytest.approx(0.1), 1)
    keys = ("density_rmse", "skill", "skill_over_smoothing", "coverage_90")
    expected = [3.0, 0.25, 0.5, 0.0] if has_truth else [np.nan] * 4
    assert [found[f"forecast_{key}"] for key in keys] == pytest.approx(expected, nan_ok=True)


def test_horizons_are_compared_on_the_same_times(context):
    """A queue comes and goes before the longer horizon first falls due."""
    no_data = Estimate(np.full(40, 0.03), np.full(40, 20.0))
    guess = Estimate(np.full(40, 0.021), np.full(40, 20.0))
    settings, travel = ForecastSettings(horizons_s=[60, 300, 3000]), TravelTime(1, 1, 1)
    scores = ForecastScores(context.corridor, context.clock, settings, no_data=no_data)
    for time in range(60, 601, 60):
        ahead = Forecast(60.0, guess), Forecast(300.0, guess)
        truth = Truth(np.full(40, 0.1 if time < 300 else 0.02), np.full(40, 20.0))
        outlooks = {"a": Outlook(time, travel, travel, (), ahead, guess)}
        scores.add(time // 2, snapshot(context, time, {}), truth, outlooks)
    assert scores.at("a", 60)["forecast_density_rmse"] > 40
    for horizon in (60, 300):
        shared = scores.at("a", horizon, shared=True)
        assert shared["forecast_density_rmse"] == pytest.approx(1.0)
        assert shared["forecast_skill_over_no_data"] == pytest.approx(0.9)


class Unusable:
    def __init__(self, context):
        self._ones = np.ones(len(context.corridor))

    def step(self, time, releases):
        return Estimate(0.01 * self._ones, 20 * self._ones, learned={"inflow": "unknown"})


EXTRA = {"=meso, $x$": Meso, "unusable": Unusable}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    changes = {"estimators.use": ["smoothing"], "privacy.epsilon": 10, "time.end": 420}
    changes["output.report"] = False
    out = tmp_path_factory.mktemp("forecasts") / "run"
    return sumo_dp.run("incident", out, seed=101, changes=changes, estimators=EXTRA)


def test_a_run_finds_its_incident(run):
    raised = run.alerts[run.alerts.event == "raised"]
    assert len(raised) == raised.estimator.nunique() == 2
    assert raised.time_s.between(200, 330).all()
    assert raised.position_m.between(750, 1350).all()


def test_free_flowing_travel_times_match_the_truth(run):
    departures, seconds = true_travel_times(run)
    posted = run.travel_times.query("estimator == 'smoothing' and time_s == 120").iloc[0]
    assert posted.travel_time_s == pytest.approx(np.interp(120, departures, seconds), rel=0.2)
    assert run.summary["estimators"]["smoothing"]["trips"] > 50


def test_a_failure_in_forecasting_is_reported_and_keeps_the_estimates(run):
    row = run.summary["estimators"]["unusable"]
    assert (row["status"], row["travel_time_mape"]) == ("ok", None)
    assert row["density_rmse"] > 0
    assert any(row["forecast_error"] in line for line in remarks(run.summary))
    for kind in ("travel_time", "forecasts", "alerts"):
        RunFigures(run).picture(kind).figure.draw_without_rendering()


def test_a_name_that_looks_like_a_formula_is_still_drawn(run):
    (curve, _) = run.plot("forecasts", "=meso, $x$").axes[0].lines
    assert np.isfinite(curve.get_ydata()).sum() == 2


def test_the_public_folder_alone_gives_the_same_tables(run, tmp_path):
    estimate(run.folder / "public", tmp_path / "again", estimators=EXTRA)
    for name in COLUMNS:
        first = (run.folder / "public" / name).read_bytes()
        assert first.count(b"\n") > 1
        assert (tmp_path / "again" / name).read_bytes() == first
