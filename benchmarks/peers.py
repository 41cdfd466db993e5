"""Our filters beside do-mpc's and FilterPy's, on one model and one set of releases, in one run."""

import time
from collections import defaultdict

import numpy as np
import pandas as pd

from benchmarks.peer_filters import DoMpcMhe, FilterPyEnkf, FilterPyUkf
from sumo_dp import load_scenario
from sumo_dp.calibration.history import record_history
from sumo_dp.estimation.estimators.enkf import Enkf
from sumo_dp.estimation.estimators.mhe.estimator import Mhe
from sumo_dp.estimation.estimators.model_based import on_the_model
from sumo_dp.estimation.estimators.ukf import Ukf
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan

# 38 states, a reading at every step, a horizon of 10, and the usual spread of sigma points.
CHANGES = {
    "estimators.use": ["smoothing"],
    "estimators.mhe.form": "nonlinear",
    "estimators.ukf": {"alpha": None, "kappa": 0},
    "forecast.enabled": False,
}
ENTRANTS = {
    ("MHE", "sumo-dp"): lambda system, s: Mhe(system, s.mhe),
    ("MHE", "do-mpc"): lambda system, s: DoMpcMhe(system, s.mhe),
    ("UKF", "sumo-dp"): lambda system, s: Ukf(system, s.ukf),
    ("UKF", "FilterPy"): lambda system, s: FilterPyUkf(system, s.ukf),
    ("UKF", "FilterPy on NumPy"): lambda system, s: FilterPyUkf(system, s.ukf, plain=True),
    ("EnKF", "sumo-dp"): lambda system, s: Enkf(system, s.enkf, s.seed),
    ("EnKF", "FilterPy"): lambda system, s: FilterPyEnkf(system, s.enkf),
    ("EnKF", "FilterPy on NumPy"): lambda system, s: FilterPyEnkf(system, s.enkf, plain=True),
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


def beside_peers(begin: float, end: float) -> pd.DataFrame:
    """`slower` is each entrant's time over that of our filter of the same kind."""
    span = {"time.begin": begin, "time.end": end}
    plan = make_plan(load_scenario("incident-published", CHANGES | span))
    snapshots, spent, rows = record_history(plan), defaultdict(list), []
    for (method, maker), make in ENTRANTS.items():

        def timed(system, settings, make=make, seconds=spent[method, maker]):
            return Timed(make(system, settings), seconds)

        pipeline = Pipeline(plan, None, {"entrant": on_the_model(timed)})
        for snapshot in snapshots:
            pipeline.step(snapshot)
        scores = pipeline.finish("complete")["estimators"]
        if failures := pipeline.operator.bank.failures:
            raise RuntimeError(f"{method}, {maker}: {failures}")
        seconds, ours = sum(spent[method, maker]), sum(spent[method, "sumo-dp"])
        times = {"step_ms": 1000 * seconds / plan.clock.ticks, "slower": seconds / ours}
        rows.append(scores["entrant"] | {"method": method, "by": maker} | times)
    rows.append(scores["smoothing"] | {"method": "smoothing", "by": "sumo-dp", "step_ms": np.nan})
    columns = ["method", "by", "step_ms", "slower", "density_rmse", "speed_rmse"]
    return pd.DataFrame(rows)[columns]
