"""Our filters beside FilterPy's, on one model and one set of releases, in one run."""

import time
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from benchmarks.peer_filters import FilterPyEnkf, FilterPyUkf
from sumo_dp import load_scenario
from sumo_dp.calibration.history import record_history
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.estimators.ekf import Ekf
from sumo_dp.estimation.estimators.enkf import Enkf
from sumo_dp.estimation.estimators.mhe.estimator import Mhe
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.ukf import Ukf
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, make_plan

# 38 states, a reading at every step, a horizon of 10, and the usual spread of sigma points.
CHANGES = {
    "estimators.use": ["smoothing"],
    "estimators.mhe.form": "nonlinear",
    "estimators.ukf": {"alpha": None, "kappa": 0},
    "forecast.enabled": False,
}
ENTRANTS = {
    ("MHE", "sumo-dp"): lambda system, s: Mhe(system, s.mhe, step=system.clock.step),
    ("EKF", "sumo-dp"): lambda system, s: Ekf(system),
    ("UKF", "sumo-dp"): lambda system, s: Ukf(system, s.ukf),
    ("UKF", "FilterPy"): lambda system, s: FilterPyUkf(system, s.ukf),
    ("EnKF", "sumo-dp"): lambda system, s: Enkf(system, s.enkf, s.seed),
    ("EnKF", "FilterPy"): lambda system, s: FilterPyEnkf(system, s.enkf),
}


class Timed:
    """Adds up the time in `predict` and `update`: not set-up, nor the work that all share."""

    def __init__(self, inner, seconds):
        self._inner, self._seconds, self.belief = inner, seconds, inner.belief

    def predict(self, inputs):
        self._time(self._inner.predict, inputs)

    def update(self, measurement):
        self._time(self._inner.update, measurement)

    def _time(self, method, argument):
        started = time.process_time()
        method(argument)
        self._seconds.append(time.process_time() - started)


def beside_peers(begin: float, end: float, rounds: int) -> pd.DataFrame:
    """Medians over the rounds. `slower` is an entrant's time over that of ours of the same kind."""
    span = {"time.begin": begin, "time.end": end}
    plan = make_plan(load_scenario("incident-published", CHANGES | span))
    snapshots = record_history(plan)
    table = pd.concat(_one_round(plan, snapshots) for _ in range(rounds))
    return table.groupby(["method", "by"], sort=False, as_index=False).median()


def _one_round(plan: Plan, snapshots: Sequence[Snapshot]) -> pd.DataFrame:
    spent, rows = defaultdict(list), []
    for (method, maker), make in ENTRANTS.items():

        def timed(system, settings, make=make, seconds=spent[method, maker]):
            return Timed(make(system, settings), seconds)

        pipeline = Pipeline(plan, None, {"entrant": on_the_model(timed)})
        bank = pipeline.operator.bank
        # The first step loads the kernel and traces the model, which is set-up.
        for snapshot in snapshots[:2]:
            pipeline.step(snapshot)
        spent[method, maker].clear()
        set_up, per_step = dict(bank.seconds), 1000 / (plan.clock.ticks - 1)
        for snapshot in snapshots[2:]:
            pipeline.step(snapshot)
        scores = pipeline.finish("complete")["estimators"]
        if bank.failures:
            raise RuntimeError(f"{method}, {maker}: {bank.failures}")
        for name, row in scores.items():
            row["whole_ms"] = per_step * (bank.seconds[name] - set_up[name])
        seconds, ours = sum(spent[method, maker]), sum(spent[method, "sumo-dp"])
        times = {"filter_ms": per_step * seconds, "slower": seconds / ours}
        rows.append(scores["entrant"] | {"method": method, "by": maker} | times)
    rows.append(scores["smoothing"] | {"method": "smoothing", "by": "sumo-dp"})
    columns = ["method", "by", "filter_ms", "slower", "whole_ms", "density_rmse", "speed_rmse"]
    return pd.DataFrame(rows)[columns]
