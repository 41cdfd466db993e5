"""Tunes settings on the historical run, by trying each one higher and lower."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sumo_dp.calibration.climb import Changes, climb, lower_and_higher
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.interface import Context, Estimator
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan
from sumo_dp.experiment.scenario import Scenario, value_of

Scores = Mapping[str, Any]

NOISE_KEYS = tuple(f"model.noise.{key}" for key in ("flow", "density", "speed_factor", "inflow"))
SMOOTHING_KEYS = tuple(
    f"estimators.smoothing.{key}"
    for key in ("method", "time_factor", "space_factor", "flow_factor")
)
_OTHER_METHOD = {"plain": "adaptive", "adaptive": "plain"}
_STRIDE = 1.6


def error_of(scores: Scores) -> float:
    """The geometric mean of the errors in density and speed, or the held-out speed error."""
    keys = ("density_rmse", "speed_rmse", "held_out_speed_rmse")
    errors = [error for key in keys if (error := scores.get(key)) and math.isfinite(error)]
    return float(math.prod(errors) ** (1 / len(errors))) if errors else math.inf


def score_trials(
    plan: Plan, snapshots: Sequence[Snapshot], estimator: str, trials: Sequence[Changes]
) -> list[Scores]:
    """One estimator under each set of changes, all in one pass on the same releases."""

    def build(scenario: Scenario, context: Context) -> Estimator:
        changed = replace(context, model=scenario.model, estimators=scenario.estimators)
        return ESTIMATORS[estimator](changed)

    # The first trial takes the estimator's own place in the bank.
    names = [estimator, *map(str, range(1, len(trials)))]
    factories = {
        name: partial(build, plan.scenario.changed(trial))
        for name, trial in zip(names, trials, strict=True)
    }
    quiet = {"estimators.use": [estimator], "forecast.enabled": False, "privacy.noise": "seeded"}
    pipeline = Pipeline(replace(plan, scenario=plan.scenario.changed(quiet)), None, factories)
    for snapshot in snapshots:
        pipeline.step(snapshot)
    scores = pipeline.finish("complete")["estimators"]
    return [scores[name] for name in names]


def tune(
    plan: Plan,
    snapshots: Sequence[Snapshot],
    estimator: str,
    keys: Sequence[str],
    rounds: int,
    on_round: Callable[[], object],
) -> tuple[Changes, Scores]:
    """The best values found for `keys`, and their scores."""
    scored: list[tuple[Changes, Scores]] = []

    def errors(trials: Sequence[Changes]) -> list[list[float]]:
        scores = score_trials(plan, snapshots, estimator, trials)
        scored.extend(zip(trials, scores, strict=True))
        return [[error_of(row)] for row in scores]

    def steps(values: Changes) -> list[Changes]:
        return [{key: value} for key in keys for value in _neighbours(values[key])]

    start = {key: value_of(plan.scenario, key) for key in keys}
    best = climb(start, steps, errors, rounds, on_round)
    return best, next(scores for trial, scores in scored if trial == best)


def fit_scatter(plan: Plan, snapshots: Sequence[Snapshot], estimator: str) -> Changes:
    """The scatter at which the 90 % bands cover nearest 90 % of the truth, if there is any."""
    keys = {
        "model.noise.density_scatter": "coverage_90",
        "model.noise.speed_scatter_km_h": "speed_coverage_90",
    }
    trials = [
        {key: round(factor * value_of(plan.scenario, key), 3) for key in keys}
        for factor in (1.0, 0.1, 0.5, 1.5, 2.5)
    ]
    scores, found = score_trials(plan, snapshots, estimator, trials), {}
    for key, score in keys.items():
        misses = [abs((row[score] or math.nan) - 0.9) for row in scores]
        if all(map(math.isfinite, misses)):
            found[key] = trials[misses.index(min(misses))][key]
    return found


def _neighbours(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [_OTHER_METHOD[value]]
    return lower_and_higher(value, _STRIDE)
