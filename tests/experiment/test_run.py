"""The main job on real SUMO, through the command line as a user would."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import sumo_dp

COMMAND = [sys.executable, "-m", "sumo_dp"]
TABLES = ("truth.csv", "public/releases.csv", "public/estimates.csv")
SHORT = {"time.end": 60, "output.report": False}


def command(*words, cwd=None):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, cwd=cwd)


def test_the_incident_forms_a_queue_that_every_filter_tracks(tmp_path):
    done = command("run", "incident", "--out", tmp_path / "run", "--json", "--set", "time.end=600")
    assert done.returncode == 0, done.stderr
    scores, run = json.loads(done.stdout)["estimators"], sumo_dp.load_run(tmp_path / "run")
    assert (run.summary["status"], run.privacy["guarantee"]) == ("complete", "enforced")
    queue = "350 <= time_s <= 400 and 7 <= cell <= 9"
    assert run.truth.query(queue).density_veh_km.mean() > 180
    tracked = run.estimates.query(queue).groupby("estimator", observed=True).density_veh_km.mean()
    for name in ("mhe", "ekf", "ukf", "enkf"):
        assert tracked[name] > 160
        assert scores[name]["density_rmse"] < 0.6 * scores["open_loop"]["density_rmse"]

    # The scores are those that anyone would compute from the tables.
    both = run.estimates.merge(run.truth, on=["time_s", "cell"], suffixes=("", "_true"))
    assert len(both) == len(run.estimates)
    mhe = both.query("estimator == 'mhe' and cell < 15")
    error = mhe.density_veh_km - mhe.density_veh_km_true
    speed_error = (mhe.speed_km_h - mhe.speed_km_h_true).dropna()
    recomputed = {
        "density_rmse": np.sqrt((error**2).mean()),
        "speed_rmse": np.sqrt((speed_error**2).mean()),
        "coverage_90": (error.abs() <= 1.645 * mhe.density_sd).mean(),
    }
    assert {key: scores["mhe"][key] for key in recomputed} == pytest.approx(recomputed, rel=1e-3)
    assert (tmp_path / "run" / "report.html").read_text().count("data:image/png") >= 2


@pytest.mark.parametrize("scenario", ["incident", "incident-published"])
def test_the_public_folder_alone_reproduces_the_estimates(tmp_path, scenario):
    run = sumo_dp.run(scenario, tmp_path / "run", changes=SHORT)
    assert set(run.scores.status) == {"ok"}
    expected = (run.folder / "public" / "estimates.csv").read_bytes()
    shutil.copytree(run.folder / "public", tmp_path / "copy")
    shutil.rmtree(run.folder)
    (tmp_path / "copy" / "estimates.csv").unlink()
    assert command("estimate", tmp_path / "copy", "--out", tmp_path / "again").returncode == 0
    assert (tmp_path / "again" / "estimates.csv").read_bytes() == expected
    published = scenario == "incident-published"
    assert (run.privacy["guarantee"] == "assumed") == bool(run.privacy["bypasses"]) == published


def test_a_seed_gives_the_same_tables_on_both_backends_and_from_the_stored_scenario(tmp_path):
    def tables(scenario, name, seed=3, **changes):
        run = sumo_dp.run(scenario, tmp_path / name, seed=seed, changes=SHORT | changes)
        return [(run.folder / table).read_bytes() for table in TABLES]

    first = tables("incident", "first", estimators={"use": ["mhe", "enkf"]})
    stored = tmp_path / "first" / "scenario.toml"
    assert tables(stored, "traci", source={"backend": "traci"}) == first
    assert all(a != b for a, b in zip(tables(stored, "other", seed=4), first, strict=True))


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_ctrl_c_leaves_a_readable_run_and_no_sumo(tmp_path, backend):
    words = ["run", "incident", "--out", tmp_path / "run", "--set", f"source.backend={backend}"]
    process = subprocess.Popen(
        [*COMMAND, *map(str, words)],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    truth, deadline = tmp_path / "run" / "truth.csv", time.monotonic() + 120
    while not (truth.exists() and truth.stat().st_size > 3000) and time.monotonic() < deadline:
        time.sleep(0.05)
    listing = ["ps", "-o", "pid=", "--ppid", str(process.pid)]
    children = subprocess.run(listing, capture_output=True, text=True).stdout.split()
    os.killpg(process.pid, signal.SIGINT)
    message = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in message
    assert len(children) == (backend == "traci")
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(int(child), 0)
    run = sumo_dp.load_run(tmp_path / "run")
    assert run.summary["status"] == "interrupted"
    assert run.truth.time_s.max() == run.estimates.time_s.max() == run.summary["end_s"] < 900


def test_an_empty_road_is_a_result_with_a_remark(tmp_path):
    network = sumo_dp.load_scenario("incident").source.sumocfg.with_name("incident.net.xml")
    config = f'<configuration><net-file value="{network}"/><end value="30"/></configuration>'
    (tmp_path / "empty.sumocfg").write_text(config)
    assert command("init", "empty.sumocfg", "-o", "empty.toml", cwd=tmp_path).returncode == 0
    done = command("run", "empty.toml", "--set", "estimators.use=ekf", cwd=tmp_path)
    assert done.returncode == 0 and "No vehicle used the corridor" in done.stdout
    (folder,) = (tmp_path / "results" / "runs").iterdir()
    assert pd.read_csv(folder / "truth.csv").speed_km_h.isna().all()


def test_help_loads_nothing_heavy_and_the_doctor_is_content():
    probe = "import sys, sumo_dp.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "pandas", "casadi", "libsumo", "pydantic"} & set(loaded.split())
    assert json.loads(command("doctor", "--json").stdout)["ok"]


def test_a_run_may_outlast_its_configuration(tmp_path):
    changes = SHORT | {"time.begin": 890, "time.end": 920, "estimators.use": ["smoothing"]}
    run = sumo_dp.run("incident", tmp_path / "run", changes=changes)
    assert run.summary["end_s"] == 920 and run.truth.query("time_s == 920").density_veh_km.any()
