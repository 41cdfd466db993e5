"""The published verdicts follow from the numbers."""

import json
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import results, study_accuracy, study_published
from benchmarks.study_pages import Page, change, seen
from benchmarks.study_privacy import resized_epsilon
from sumo_dp.curator.privacy.gaussian import epsilon_at, kappa
from sumo_dp.sweep.grid import load_grid, shipped_sweeps
from sumo_dp.sweep.jobs import plan_jobs

BENCHMARKS = Path(results.__file__).parent
BANK = {"mhe": 10.0, "ekf": 10.2, "ukf": 9.9, "enkf": 12.0, "smoothing": 20.0}


def table(errors, coverage=0.9, guarantee="enforced"):
    shared = {"status": "ok", "guarantee": guarantee, "joint_epsilon": 1.0, "delta": 0.05}
    return pd.DataFrame(
        {"case": "incident", "seed": seed, "estimator": name}
        | dict.fromkeys(study_accuracy.RMSE, error * (0.98 + seed / 100))
        | dict.fromkeys(study_accuracy.RELATIVE, error / 30)
        | dict.fromkeys(study_accuracy.COVERAGE, coverage)
        | shared
        for seed in (1, 2, 3)
        for name, error in errors.items()
    )


@pytest.mark.parametrize(
    ("rows", "verdicts"),
    [
        (table(BANK), "met | met | met | met"),
        (table(BANK, guarantee="assumed"), "missed | met | met | met"),
        (table(BANK | {"smoothing": 11.0}), "met | missed | met | met"),
        (table(BANK | {"mhe": 11.0}), "missed | met | missed | met"),
        (table(BANK, coverage=0.97), "met | met | met | missed"),
        (table(BANK).assign(status="failed"), "missed | missed | missed | missed"),
    ],
)
def test_each_aim_can_be_met_and_missed(tmp_path, rows, verdicts):
    page = Page(tmp_path, "Accuracy")
    study_accuracy._aims(page, {"incident": rows})
    page.write()
    assert f"| incident | {verdicts} |" in (tmp_path / "README.md").read_text().replace("*", "")


def test_a_change_is_paired_and_in_per_cent():
    fall = change(table(BANK), "density_rmse", "mhe", "smoothing")
    assert fall["mean"] == pytest.approx(-50)
    assert fall["high"] - fall["mean"] == pytest.approx(4.303 * 0.5 / 3**0.5, rel=1e-3)
    assert seen(change(table(BANK), "density_rmse", "mhe", "absent")) == "not measured"


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [(BANK, "seen"), (BANK | {"ukf": 30.0, "mhe": 5.0}, "contradicted")],
)
def test_the_published_ranking_is_judged_either_way(errors, verdict):
    assert {row[2] for row in study_published.ranks(table(errors), "density_rmse")} == {verdict}


@pytest.mark.parametrize("excess", [0.5, 3, 200])
def test_resized_noise_gives_a_real_epsilon_of_one(excess):
    epsilon = resized_epsilon(1, 0.05, real_mu=excess / kappa(1, 0.05))
    assert epsilon_at(0.05, excess / kappa(epsilon, 0.05)) == pytest.approx(1)


@pytest.mark.parametrize("name", shipped_sweeps())
def test_every_point_of_a_shipped_sweep_can_run(name):
    grid = load_grid(name, {"seeds": [1]})
    assert len(plan_jobs(grid)) == len(grid.points)


def test_a_failing_study_does_not_stop_the_rest(tmp_path, monkeypatch):
    def absent(bench):
        raise results.NoDataError

    runs = {"broken": lambda bench: 1 / 0, "absent": absent, "sound": lambda bench: ["It holds."]}
    monkeypatch.setattr(results, "STUDIES", {n: results.Study(n, run) for n, run in runs.items()})
    assert results.main(["--out", str(tmp_path)]) == 1
    assert results.main(["absent", "--out", str(tmp_path)]) == 0
    entries = json.loads((tmp_path / "studies.json").read_text())
    assert [entry["status"][:6] for entry in entries.values()] == ["failed", "skippe", "comple"]
    assert "- It holds." in (tmp_path / "README.md").read_text()


@pytest.mark.parametrize("path", sorted(BENCHMARKS.glob("*.py")), ids=lambda path: path.stem)
def test_every_benchmark_loads(path, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    assert import_module(f"benchmarks.{path.stem}").__doc__
