"""Stored scenarios, runs and sweeps open whole, and new files keep their columns and keys."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.sweep.grid import load_grid

TABLES = (
    *("cells", "sensors", "releases", "estimates"),
    *("travel_times", "forecasts", "alerts", "truth"),
)


def command(*words):
    result = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def keys(content, prefix=""):
    """Every dotted key of a JSON value. The items of a list share theirs."""
    if isinstance(content, list):
        return {key for item in content for key in keys(item, prefix)}
    if isinstance(content, dict):
        inner = (keys(value, f"{prefix}.{key}") for key, value in content.items())
        return {f"{prefix}.{key}" for key in content}.union(*inner)
    return set()


def test_a_stored_scenario_runs_and_writes_at_least_the_stored_columns(stored, tmp_path):
    sumo_dp.run(stored / "scenario.toml", tmp_path, changes={"output.report": False})
    old = stored / "run"
    tables, documents = sorted(old.rglob("*.csv")), sorted(old.rglob("*.json"))
    assert (len(tables), len(documents)) == (len(TABLES), 3)
    for path in tables:
        before, after = (
            list(pd.read_csv(folder / path.relative_to(old))) for folder in (old, tmp_path)
        )
        assert after[: len(before)] == before, path.name
    for path in documents:
        before, after = (
            keys(json.loads((folder / path.relative_to(old)).read_text(encoding="utf-8")))
            for folder in (old, tmp_path)
        )
        assert before - after == set(), path.name


def test_a_stored_run_opens_with_all_its_tables(stored):
    run = sumo_dp.load_run(stored / "run")
    assert (run.summary["format"], run.summary["status"]) == (1, "complete")
    assert run.privacy["guarantee"] == "enforced"
    assert run.scenario.source == sumo_dp.load_scenario(stored / "scenario.toml").source
    assert run.scenario.source.sumocfg.is_file()
    assert list(run.scores.index) == ["mhe", "ekf", "smoothing"]
    for name in TABLES:
        (path,) = run.folder.rglob(f"{name}.csv")
        header, *rows = path.read_text().splitlines()
        table = getattr(run, name)
        assert set(header.split(",")) <= set(table) and len(table) == len(rows)


def test_a_stored_run_is_estimated_again(stored, tmp_path):
    assert command("estimate", stored / "run" / "public", "--out", tmp_path)["failures"] == {}
    before = pd.read_csv(stored / "run" / "public" / "estimates.csv")
    after = pd.read_csv(tmp_path / "estimates.csv")
    # The estimators may improve, so the rows are promised and their values are not.
    rows = ["time_s", "cell", "estimator"]
    pd.testing.assert_frame_equal(after[rows], before[rows])
    assert np.isfinite(after[["density_veh_km", "speed_km_h"]]).all(axis=None)


def test_a_stored_sweep_opens_with_its_scores_and_its_kept_run(stored):
    sweep = sumo_dp.load_sweep(stored / "sweep")
    written = pd.read_csv(stored / "sweep" / "results.csv", dtype={"fingerprint": str})
    assert set(written) <= set(sweep.results)
    for column in ("privacy.epsilon", "seed", "density_rmse", "speed_rmse", "epsilon"):
        assert list(sweep.results[column]) == pytest.approx(list(written[column]), rel=1e-4)
    assert list(sweep.results.status) == ["ok"] * 4
    ((labels, run),) = sweep.kept_runs()
    assert run.scenario.privacy.epsilon == labels["privacy.epsilon"]
    assert len(run.estimates) == 2 * len(run.truth) > 0


def test_a_stored_sweep_file_gives_the_stored_points(stored):
    points = [point.labels for point in load_grid(stored / "sweep.toml").points]
    assert [labels["privacy.epsilon"] for labels in points] == [1, 4]


@pytest.mark.parametrize("folder", ["run", "sweep"])
def test_a_stored_folder_gets_its_report(stored, folder):
    command("report", stored / folder)
    page = (stored / folder / "report.html").read_text(encoding="utf-8")
    assert "data:image/png" in page and "smoothing" in page
