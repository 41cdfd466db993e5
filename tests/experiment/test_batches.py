"""Ticks go through the pipeline in batches unless something needs each as it comes."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

import sumo_dp
from sumo_dp.errors import SumoDpError
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.bank import Bank
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan, open_source

QUICK = {"time.end": 150, "output.report": False, "estimators.use": ["smoothing"]}
CASES = {
    "every estimator": {
        "estimators.use": list(ESTIMATORS),
        "estimators.lag_s": 10,
        "forecast.horizons_s": [30],
        "output.no_privacy_reference": True,
    },
    "moving lines": {"sensors.trip_lines": {"count": 3, "moving": True}},
}


class ReusesItsArrays:
    def __init__(self, context):
        self.estimate = sumo_dp.Estimate(*np.ones((2, len(context.corridor))))

    def step(self, time, releases):
        self.estimate.density[:], self.estimate.speed[:] = 0.01 + time / 1e4, 25 - time / 20
        return self.estimate


def contents(run):
    for row in run.summary["estimators"].values():
        assert row.pop("step_ms") > 0 and row["status"] == "ok"
    return run.summary, {path.name: path.read_bytes() for path in run.folder.rglob("*.csv")}


@pytest.mark.parametrize("case", [*CASES, "own estimator"])
def test_batches_change_no_result(tmp_path, case):
    own = {} if case in CASES else {"own": ReusesItsArrays}
    given, ticks = {"changes": QUICK | CASES.get(case, {}), "estimators": own}, []
    single = sumo_dp.run("incident", tmp_path / "a", on_step=lambda _: None, **given)
    batched = sumo_dp.run(
        "incident", tmp_path / "b", on_batch=lambda p: ticks.append(p.tick), **given
    )
    assert contents(batched) == contents(single)
    assert ticks[-1] == 150 and (len(ticks) < 10) == (case == "every estimator")


@pytest.mark.parametrize("failure", [SumoDpError, KeyboardInterrupt, None])
def test_a_source_that_stops_within_a_batch_loses_no_tick(tmp_path, failure):
    plan = make_plan(sumo_dp.load_scenario("incident", QUICK))
    pipeline = Pipeline(plan, tmp_path)
    with closing(open_source(plan)) as source:

        def advance(time):
            if time > 70 and failure:
                raise failure
            return source.advance(time) if time <= 70 else None

        if failure:
            with pytest.raises(failure):
                pipeline.drive(SimpleNamespace(advance=advance))
        else:
            pipeline.drive(SimpleNamespace(advance=advance))
    assert pipeline.finish("interrupted")["end_s"] == 70
    run = sumo_dp.load_run(tmp_path)
    assert run.truth.time_s.max() == run.estimates.time_s.max() == 70


def test_a_batch_that_is_broken_off_leaves_tables_that_end_together(tmp_path, monkeypatch):
    step, ticks = Bank.step, []

    def failing(bank, time, releases):
        if time == 120:
            raise KeyboardInterrupt  # as a second Ctrl-C does
        return step(bank, time, releases)

    monkeypatch.setattr(Bank, "step", failing)
    changes = QUICK | {"estimators.lag_s": 10}
    with pytest.raises(KeyboardInterrupt):
        sumo_dp.run("incident", tmp_path, changes=changes, on_batch=lambda p: ticks.append(p.tick))
    run = sumo_dp.load_run(tmp_path)
    assert ticks[0] == 0 and 0 < run.summary["end_s"] == ticks[-1] < 120
    assert {table.time_s.max() for table in (run.truth, run.estimates, run.hindsight)} == {
        ticks[-1]
    }
    assert len(run.releases) == run.summary["releases"] and run.releases.end_s.max() <= ticks[-1]
