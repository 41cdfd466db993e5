"""The moving-horizon estimator's program and solver, on windows from real runs."""

import itertools
import json
import os
import signal
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sumo_dp
from benchmarks.solver_windows import beside_ipopt, solves_of
from sumo_dp.estimation.estimators.filtering import within_bounds
from sumo_dp.estimation.estimators.mhe import solvers
from sumo_dp.estimation.estimators.mhe.hypotheses import thinned
from sumo_dp.estimation.estimators.mhe.program import Program
from sumo_dp.estimation.estimators.mhe.shooting import Shooting
from sumo_dp.estimation.models.branching import RoadEvents
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan
from sumo_dp.report.score_table import remarks

ALONE = {"estimators.use": "mhe", "forecast.enabled": False, "output.report": False, "seed": 101}
ALONE |= {"time.step_s": 3, "time.end": 600}
LOOPS = {
    "sensors.probes.enabled": False,
    "sensors.loops": {"use": "placed", "spacing_m": 400, "report": "crossings"},
}


@pytest.fixture(scope="module")
def solves():
    """Windows while a queue stands, from exact releases and from private loops."""
    exact = {"privacy.mechanism": "none", "seed": 153, "time.step_s": None, "time.end": None}
    exact = sumo_dp.load_scenario("freeway", {**ALONE, **exact})
    with_bounds = [s for s in solves_of(make_plan(exact)) if s.has_shock and s.touches_a_bound]
    return (
        with_bounds[:10]
        + solves_of(make_plan(sumo_dp.load_scenario("incident", ALONE | LOOPS)))[-10:]
    )


def test_sliding_windows_with_shocks_and_bounds_reach_ipopts_cost(solves):
    table = pd.DataFrame(beside_ipopt(solves, iterations=60))
    assert (table.shock & table.bound).sum() >= 10 and table.seconds.min() >= 60
    assert (table.cost <= 1.01 * table.ipopt_cost).mean() >= 0.95
    assert table.converged.all() and table.iterations.sum() > 2 * len(table)


def test_the_solved_program_is_the_one_that_the_docs_state(solves, monkeypatch):
    """The solution's unknowns are put through the model in NumPy, and the cost added up again."""
    found, minimise = [], solvers.Minimiser.__call__
    monkeypatch.setattr(
        solvers.Minimiser, "__call__", lambda *given: found.append(minimise(*given)) or found[-1]
    )
    for system, window, *_ in solves[4::10]:
        solution = Program(system, solvers.default_method(60, 1e-3)).solve(window)
        unknowns = iter(found[-1].unknowns)

        def take(rows, columns=1, unknowns=unknowns):
            return np.fromiter(unknowns, float, rows * columns).reshape(columns, rows)

        state = within_bounds(system, window.prior + window.root @ take(len(window.prior))[0])
        cost = np.sum(found[-1].unknowns ** 2)
        for jump, own, shared, inputs, measurements in window.stages:
            noise, state = own * take(len(state), len(inputs)), state + jump
            noise[:, : len(shared)] += take(shared.shape[1], len(inputs)) @ shared.T
            for step, given_inputs in enumerate(inputs):
                moved = system.transition(state[:, None], given_inputs[:, None])[:, 0]
                state = within_bounds(system, moved + noise[step])
                if step in measurements:
                    weights, values, variances, _ = measurements[step]
                    expected = weights @ system.observables(state[:, None])[:, 0]
                    cost += np.sum((values - expected) ** 2 / variances)
        assert solution.cost == pytest.approx(cost / 2, rel=1e-9)
        assert solution.states[:, -1] == pytest.approx(state, abs=1e-9)


def test_the_gradient_is_that_of_finite_differences(solves):
    random = np.random.default_rng(0)
    for solve in solves[::4]:
        objective = Program(solve.system, solvers.default_method(1, 1e-3)).objective(solve.window)
        at = solve.window.guess + 0.1 * random.standard_normal(objective.size)
        gradient = objective.gradient(at).copy()
        for nudge in 1e-7 * random.standard_normal((3, objective.size)):
            change = objective.cost(at + nudge) - objective.cost(at - nudge)
            assert change == pytest.approx(2 * gradient @ nudge, rel=1e-3, abs=1e-8)


def test_solvers_are_used_again_and_the_old_ones_freed_at_once(solves, monkeypatch):
    built, usual = [], solvers._Solver

    def recorded(method, size):
        built.append((size, weakref.ref(solver := usual(method, size))))
        return solver

    monkeypatch.setattr(solvers, "_Solver", recorded)
    program = Program(solves[0].system, solvers.default_method(2, 1e-9))
    long = solves[0].window
    last = long.stages[-1].own.size + len(long.stages[-1].own) * long.stages[-1].shared.shape[1]
    short = long._replace(stages=long.stages[:-1], guess=long.guess[:-last])
    sizes = [len(long.guess), len(short.guess)]
    for window in (long, short, long, short):
        program.solve(window)
    assert [size for size, solver in built if solver()] == sizes
    monkeypatch.setattr(solvers, "_UNKNOWNS_KEPT", sum(sizes) - 1)
    program.solve(long)
    assert [size for size, solver in built if solver()] == sizes[:1]


@pytest.mark.parametrize("method", ["cost", "gradient"])
@pytest.mark.parametrize("call", [1, 3])
def test_ctrl_c_ends_a_solve_before_or_inside_the_solver(solves, monkeypatch, capfd, method, call):
    calls, usual = itertools.count(1), getattr(Shooting, method)

    def interrupted(*given):
        if next(calls) == call:
            signal.raise_signal(signal.SIGINT)
        return usual(*given)

    monkeypatch.setattr(Shooting, method, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Program(solves[0].system, solvers.default_method(60, 1e-6)).solve(solves[0].window)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not capfd.readouterr().err


def test_the_number_of_blas_threads_does_not_change_a_result(tmp_path):
    def estimates(threads):
        command = [sys.executable, "-m", "sumo_dp", "run", "incident", "--out", tmp_path / threads]
        command += [f"--set={key}={json.dumps(value)}" for key, value in ALONE.items()]
        asked = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), threads)
        subprocess.run([*command, "--set=time.step_s=1"], env=os.environ | asked, check=True)
        return (tmp_path / threads / "public" / "estimates.csv").read_bytes()

    assert estimates("1") == estimates("2")


def test_a_failed_solve_falls_back_and_says_so(tmp_path, monkeypatch):
    working = sumo_dp.run("incident", tmp_path / "working", changes=ALONE)
    counts = working.summary["estimators"]["mhe"]
    assert counts["solver_iterations"] > counts["solves"] >= 20 and counts["failed_solves"] == 0
    assert not any("solves" in remark for remark in remarks(working.summary))

    usual = Program.objective
    monkeypatch.setattr(
        Program, "objective", lambda self, w: usual(self, w._replace(prior=np.nan * w.prior))
    )
    broken = sumo_dp.run("incident", tmp_path / "broken", changes=ALONE)
    row = json.loads((broken.folder / "summary.json").read_text())["estimators"]["mhe"]
    assert (
        row["status"] == "ok" and row["failed_solves"] == row["unconverged_solves"] == row["solves"]
    )
    assert row["density_rmse"] != counts["density_rmse"] and row["density_relative_error"] < 0.7
    assert any("solves failed" in remark for remark in remarks(broken.summary))
    with pytest.warns(UserWarning, match="fell back"):
        sumo_dp.estimate(broken.folder, tmp_path / "again")


def test_solves_that_run_out_of_iterations_are_counted(tmp_path):
    hopeless = {"estimators.mhe": {"iterations": 1, "tolerance": 1e-6}}
    run = sumo_dp.run("incident", tmp_path, changes=ALONE | hopeless)
    row = run.summary["estimators"]["mhe"]
    assert row["unconverged_solves"] > row["solves"] / 2 and row["failed_solves"] == 0
    assert any("estimators.mhe.iterations" in remark for remark in remarks(run.summary))


@given(st.lists(st.floats(-30, 0), min_size=2, max_size=12), st.integers(1, 8))
def test_thinning_keeps_each_hypothesis_s_weight_on_average(logs, count):
    class Evenly:
        def __init__(self, mark):
            self.random = lambda: mark

    weights, total = np.exp(np.array(logs) / 6), np.zeros(len(logs))
    for mark in (np.arange(400) + 0.5) / 400:
        kept, new = thinned(weights, count, Evenly(mark))
        assert len(set(kept)) == len(kept) == min(count, len(weights))
        total[kept] += new / 400
    assert total == pytest.approx(weights, rel=0.3)
    assert total.sum() == pytest.approx(weights.sum(), rel=0.02)


def test_a_queue_can_be_taken_back_as_free_traffic_of_the_same_flow():
    plan = make_plan(sumo_dp.load_scenario("incident", ALONE | LOOPS))
    system = Pipeline(plan).operator.bank.members["mhe"].parts[0].system
    known, states, cells = system.parameters, system.states, system.corridor.mainline_count
    state, head, left = system.mean.copy(), cells // 2, 0.3
    jam, critical = known.jam_density[:head], known.critical_density[:head]
    state[states["density"]][:cells] = 0.1 * known.critical_density[:cells]
    state[states["density"]][:head] = jam - left * (jam - critical)
    state[states["speed_factor"]][head] = left

    events = RoadEvents(system.corridor, known, states, per_hour=1.0)
    kinds = events.branch(state[:, None], np.ones(1), 60.0, 100, np.random.default_rng(1))
    offered = np.hstack([kind.states[:, kind.chances > 0] for kind in kinds])
    free = offered[:, (offered[:head] <= critical[:, None]).all(axis=0)]

    assert free.size and (free[states["speed_factor"]] == 1).all()
    # On a triangular diagram, that is the queue's flow.
    assert free[:head, 0] == pytest.approx(left * critical)
    assert (free[states["inflow"]][0] <= left * known.wave_speed * (jam - critical).max()).all()


@pytest.mark.parametrize(("first_station_m", "is_seen"), [(50, True), (850, False)])
def test_a_queue_before_the_first_sensor_is_soon_taken_back(first_station_m, is_seen):
    """With no release against it, the prior alone decides how long such a queue stays."""
    changes = ALONE | LOOPS | {"sensors.loops.positions_m": [first_station_m, 1250]}
    plan = make_plan(sumo_dp.load_scenario("incident", changes))
    mhe = Pipeline(plan).operator.bank.members["mhe"].parts[0].filter
    system, states, head = mhe.system, mhe.hypotheses.states, 4
    states[:head] = 0.7 * system.parameters.jam_density[:head, None]
    states[system.states["speed_factor"]][head] = 0.3
    for tick in range(1, 201):
        mhe.predict(system.inputs(tick))
        mhe._stage_is_over = tick % 20 == 0
    held = mhe.hypotheses.states[system.states["speed_factor"]][head] < 0.6
    assert (mhe.hypotheses.weights @ held > 0.37) == is_seen
