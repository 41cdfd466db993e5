import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import sumo_dp
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.files.folders import locked
from sumo_dp.sweep import runner
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.results import load_sweep
from sumo_dp.sweep.runner import run_sweep


def assert_same_scores(folder, other):
    tables = (pd.read_csv(each / "results.csv").drop(columns="step_ms") for each in (folder, other))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def assert_equals_run(rows, run):
    for row in rows.to_dict("records"):
        expected = run.summary["estimators"][row["estimator"]]
        known = {key: value for key, value in expected.items() if value is not None}
        del known["step_ms"]
        assert len(known) > 2
        assert {key: row[key] for key in known} == known


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("scores/[!.]*.json")}


def test_the_command_counts_its_runs_and_writes_a_row_for_each_estimator(one_worker):
    folder, done = one_worker
    assert done.stderr.startswith("8 runs at 4 points: 8 to do, with 2 simulations.")
    assert all(line.startswith("Runs: ") for line in done.stderr.splitlines()[1:])
    table = pd.read_csv(folder / "out" / "results.csv")
    assert list(table)[:6] == ["scenario", "case", "privacy.epsilon", "seed", "estimator", "status"]
    assert len(table) == 16
    assert set(table.status) == {"ok"} and set(table.guarantee) == {"enforced"}
    assert table.epsilon.equals(table["privacy.epsilon"])
    assert table.density_rmse.nunique() == 16


@pytest.mark.parametrize("case", ["early", "late"])
def test_a_replayed_point_scores_exactly_as_a_run_of_its_own(one_worker, tmp_path, case):
    folder, _ = one_worker
    changes = {"privacy.epsilon": 2, "output.report": False}
    if case == "late":
        changes |= {"time": {"begin": 10, "end": 50, "step_s": 2}, "sensors.loops.count": 3}
    run = sumo_dp.run(folder / "road.toml", tmp_path, seed=2, changes=changes)
    rows = load_sweep(folder / "out").results.query("case == @case and seed == 2 and epsilon == 2")
    assert len(rows) == 2
    assert_equals_run(rows, run)


def test_a_separate_scheduler_needs_no_shared_folder(one_worker, project, scheduler, tmp_path):
    def hide_the_inputs(progress):
        shutil.rmtree(project, ignore_errors=True)

    out = tmp_path / "out"
    run_sweep(project / "sweep.toml", out, scheduler=scheduler, on_progress=hide_the_inputs)
    assert_same_scores(out, one_worker[0] / "out")


def test_killing_a_worker_and_then_the_sweep_loses_and_repeats_nothing(one_worker, project):
    out = project / "out"
    command = [sys.executable, "-m", "sumo_dp", "sweep", "sweep.toml", "--out", "out"]
    command += ["--workers", "2", "--json"]
    process = psutil.Popen(command, cwd=project, stderr=subprocess.DEVNULL)

    def wait_for(count):
        while len(stored(out)) < count:
            assert process.poll() is None
            time.sleep(0.01)

    try:
        wait_for(1)
        family = [process, *process.children(recursive=True)]
        sockets = [socket for member in family for socket in member.net_connections()]
        workers = [child for child in family[1:] if child.net_connections()]
        workers[0].kill()
        wait_for(len(stored(out)) + 2)
        children = process.children(recursive=True)
    finally:
        process.kill()
        process.wait()
    assert len(workers) == 2
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    finished = stored(out)
    assert 3 <= len(finished) < 8
    assert (load_sweep(out).results.status == "ok").sum() == 2 * len(finished)

    again = subprocess.run(command, cwd=project, capture_output=True, text=True, check=True)
    assert f'"computed": {8 - len(finished)}' in again.stdout
    assert finished.items() <= stored(out).items()
    assert_same_scores(out, one_worker[0] / "out")
    assert not [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]


def test_only_what_is_new_changed_or_damaged_is_computed(one_worker, project, scheduler):
    out = shutil.copytree(one_worker[0] / "out", project / "out")
    path = project / "sweep.toml"

    def work(**changes):
        told = []
        run_sweep(path, out, scheduler=scheduler, changes=changes, on_progress=told.append)
        return told[-1].done, told[-1].simulations

    assert work() == (0, 0)
    next(out.glob("scores/*.json")).write_text('{"form')
    assert work() == (1, 0)
    path.write_text(path.read_text().replace("[0.5, 2]", "[0.5, 2, 4]"))
    assert work(seeds=[1]) == (2, 0)
    before = pd.read_csv(out / "results.csv")

    routes = project / "net" / "incident.rou.xml"
    routes.write_text(routes.read_text().replace("<flow ", '<flow departPos="9" ', 1))
    assert work(seeds=[1]) == (6, 1)
    assert (pd.read_csv(out / "results.csv").density_rmse != before.density_rmse).all()
    assert pd.read_csv(out / "earlier" / "results.csv").equals(before)


def test_a_failed_point_is_a_row_with_its_reason_and_is_tried_again(project, scheduler):
    config = (project / "net" / "incident.sumocfg").read_text()
    (project / "net" / "bad.sumocfg").write_text(config.replace("collision.action", "no-such"))
    configs = [str(project / "net" / name) for name in ("incident.sumocfg", "bad.sumocfg")]
    sweep = {"scenario": project / "road.toml", "grid": {"source.sumocfg": configs}}
    for due in (2, 1):
        told = []
        done = run_sweep(sweep, project / "out", scheduler=scheduler, on_progress=told.append)
        assert told[0].due == due
        assert list(done.results.status) == ["ok", "ok", "failed", "failed"]
        assert done.results.error[2].startswith("SUMO cannot run bad.sumocfg")


def test_recorded_trajectories_and_field_data_score_as_their_runs(project, scheduler, tmp_path):
    changes = {"output.traffic": True, "output.report": False, "estimators.use": "smoothing"}
    sumo_dp.run(project / "road.toml", project / "first", changes=changes)
    fcd = 'source.fcd = "first/traffic.fcd.xml.gz"\n'
    (project / "fcd.toml").write_text(fcd + (project / "road.toml").read_text())
    rows = [
        f"{60 * minute},s{place},{400 * place},2,{2400 + 60 * place},{90 - minute - place}"
        for minute in range(5)
        for place in range(5)
    ]
    header = "time_s,station,position_m,lanes,flow_veh_h,speed_km_h"
    (project / "loops.csv").write_text("\n".join([header, *rows]))
    (project / "field.toml").write_text('source.loops.file = "loops.csv"')
    fixed = {"estimators.use": "smoothing", "privacy.noise": "seeded", "output.report": False}
    paths = [str(project / "fcd.toml"), str(project / "field.toml")]
    runs = [sumo_dp.run(path, tmp_path / path[-8:], changes=fixed) for path in paths]
    done = run_sweep(
        {"set": fixed, "grid": {"scenario": paths}},
        tmp_path / "out",
        scheduler=scheduler,
        on_progress=lambda progress: shutil.rmtree(project, ignore_errors=True),
    )
    for number, run in enumerate(runs):
        assert_equals_run(done.results.loc[[number]], run)


def test_workers_with_another_program_compute_nothing(project, scheduler, monkeypatch):
    monkeypatch.setitem(program(), "source", "edited")
    with pytest.raises(SumoDpError, match=r"another program \(source \w+ for edited\)"):
        run_sweep(project / "sweep.toml", project / "out", scheduler=scheduler)


def test_a_full_disk_is_a_message_and_leaves_finished_runs(project, scheduler, monkeypatch):
    def fill_the_disk(progress):
        def refuse(*arguments, **options):
            raise OSError(28, "No space left on device")

        if progress.done:
            monkeypatch.setattr("pathlib.Path.write_text", refuse)

    out = project / "out"
    with pytest.raises(SumoDpError, match=r"cannot write here \(No space left"):
        run_sweep(project / "sweep.toml", out, scheduler=scheduler, on_progress=fill_the_disk)
    assert load_sweep(out).results.status.value_counts().to_dict() == {"ok": 2, "pending": 14}


def test_a_busy_or_foreign_folder_is_refused(project, monkeypatch):
    monkeypatch.setattr(runner, "connected", None)
    with locked(project / "out"), pytest.raises(InputError, match="written by another run"):
        run_sweep(project / "sweep.toml", project / "out")
    (project / "out" / "results.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds results\.csv, but no sweep"):
        run_sweep(project / "sweep.toml", project / "out")
    assert (project / "out" / "results.csv").read_text() == "mine"


def test_a_table_that_is_held_open_does_not_end_the_sweep(project, scheduler, monkeypatch):
    out, sweep = project / "out", {"scenario": str(project / "road.toml"), "seeds": [1]}
    run_sweep(sweep, out, scheduler=scheduler)
    old = (out / "results.csv").read_bytes()

    def refusing(act):
        """As Windows does, for a file that a spreadsheet has open."""

        def guarded(*paths, **named):
            if str(out / "results.csv") in map(str, paths):
                raise PermissionError(13, "Access is denied")
            return act(*paths, **named)

        return guarded

    with monkeypatch.context() as held, pytest.warns(UserWarning, match="results-new.csv"):
        for name in ("replace", "rename", "unlink"):
            held.setattr(os, name, refusing(getattr(os, name)))
        stored = run_sweep(sweep | {"seeds": [1, 2]}, out, scheduler=scheduler)
    assert pd.read_csv(stored.table).status.tolist() == ["ok"] * 4
    assert (out / "results.csv").read_bytes() == old
    whole = stored.table.read_bytes()
    assert run_sweep(sweep | {"seeds": [1, 2]}, out, workers=1).table.read_bytes() == whole
    assert [path.name for path in out.glob("*.csv")] == ["results.csv"]
