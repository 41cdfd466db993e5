"""Our filters beside do-mpc's and FilterPy's, on one model and one set of releases, in one run."""

import time
from collections import defaultdict

import numpy as np
import pandas as pd

from benchmarks.peer_filters import DoMpcMhe, FilterPyEnkf, FilterPyUkf
from sumo_dp import load_scenario
from sumo_dp.calibration.history import record_history
from sumo_dp.estimators.bank import on_the_model
from sumo_dp.estimators.enkf import Enkf
from sumo_dp.estimators.mhe import Mhe
from sumo_dp.estimators.ukf import Ukf
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan

# 38 states, a reading at every step, a horizon of 10, and the usual spread of sigma points.
CHANGES = {
    "estimators.use": ["smoothing"],
    "estimators.mhe.form": "nonlinear",
    "estimators.ukf": {"alpha": None, "kappa": 0},
    "forecast.enabled": False,
}
PAIRS = {
    "MHE": (
        "do-mpc",
        lambda system, s: Mhe(system, s.mhe),
        lambda system, s: DoMpcMhe(system, s.mhe),
    ),
    "UKF": (
        "FilterPy",
        lambda system, s: Ukf(system, s.ukf),
        lambda system, s: FilterPyUkf(system, s.ukf),
    ),
    "EnKF": (
        "FilterPy",
        lambda system, s: Enkf(system, s.enkf, s.seed),
        lambda system, s: FilterPyEnkf(system, s.enkf),
    ),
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


def beside_peers(seconds: float) -> pd.DataFrame:
    plan = make_plan(load_scenario("incident-published", CHANGES | {"time.end": seconds}))
    spent, factories = defaultdict(list), {}
    for method, (peer, ours, theirs) in PAIRS.items():
        for name, make in ((f"{method}, sumo-dp", ours), (f"{method}, {peer}", theirs)):
            factories[name] = on_the_model(
                lambda system, settings, name=name, make=make: Timed(
                    make(system, settings), spent[name]
                )
            )
    pipeline = Pipeline(plan, None, factories)
    for snapshot in record_history(plan):
        pipeline.step(snapshot)
    scores = pipeline.finish("complete")["estimators"]
    if failures := pipeline.operator.bank.failures:
        raise RuntimeError(failures)
    step_ms = {name: 1000 * sum(spent[name]) / plan.clock.ticks for name in factories}
    speed_up = {
        f"{m}, sumo-dp": step_ms[f"{m}, {p[0]}"] / step_ms[f"{m}, sumo-dp"]
        for m, p in PAIRS.items()
    }
    return pd.DataFrame(
        {
            "estimator": name,
            "step_ms": step_ms.get(name, np.nan),
            "times_faster": speed_up.get(name, np.nan),
            "density_rmse": scores[name]["density_rmse"],
            "speed_rmse": scores[name]["speed_rmse"],
        }
        for name in [*factories, "smoothing"]
    )
