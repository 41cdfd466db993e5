"""Users' estimators: how they are named and configured, and what a mistake in one looks like."""

import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sumo_dp
from benchmarks.synthetic_road import slow_stretch, synthetic_plan, synthetic_traffic
from examples.own_estimator import RunningMean
from sumo_dp import Estimate, InputError
from sumo_dp.cli.main import app
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.rewrite import rewritten
from sumo_dp.experiment.shipped import shipped_folder

CODE = """\
from pathlib import Path

import numpy as np

import sumo_dp

Path(__file__).with_name("imported").touch()


class Flat:
    def __init__(self, context, level=1.0, table=None):
        self.cells, self.level = len(context.corridor), float(table.read_text()) if table else level

    def step(self, time, releases):
        from own_helper import SCALE

        return sumo_dp.Estimate(np.full(self.cells, self.level * SCALE), np.full(self.cells, 25.0))


class Crashes(Flat):
    def step(self, time, releases):
        return {}["missing"]
"""
QUEUE = 1.3, slow_stretch(800, 60, 2.0)
QUIET = {"time.end": 12, "output.report": False, "forecast.enabled": False}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A scenario beside its estimator, and a working folder that is another."""
    folder = tmp_path / "my work, 2"
    folder.mkdir()
    (folder / "mine.py").write_text(CODE)
    (folder / "own_helper.py").write_text("SCALE = 0.01")
    config = (shipped_folder("networks") / "incident" / "incident.sumocfg").as_posix()
    (folder / "road.toml").write_text(
        f'source.sumocfg = "{config}"\n[estimators]\nuse = ["smoothing", "mine.py:Flat"]\n'
        "options.Flat.level = 2"
    )
    monkeypatch.chdir(tmp_path)
    return folder


def levels(estimates):
    own = estimates[estimates.estimator != "smoothing"]
    return own.groupby("estimator", observed=True).density_veh_km.max().to_dict()


def drive(changes, extra=None, seconds=9, traffic=QUEUE):
    plan = synthetic_plan(10, seconds, {"forecast.enabled": False, "seed": 101} | changes)
    pipeline = Pipeline(plan, None, extra)
    for snapshot in synthetic_traffic(plan, *traffic):
        pipeline.step(snapshot)
    return pipeline


def test_a_file_is_found_from_the_scenario_and_an_edit_takes_effect(home):
    assert levels(sumo_dp.run(home / "road.toml", changes=QUIET).estimates) == {"Flat": 20}
    (home / "own_helper.py").write_text("SCALE = 0.02")
    (home / "level.txt").write_text("3")
    changes = {
        "estimators.use": [f"{home.name}/mine.py:Flat", f"read={home.name}/mine.py:Flat"],
        "estimators.files.read.table": f"{home.name}/level.txt",
    }
    run = sumo_dp.run(home / "road.toml", changes=QUIET | changes)
    assert levels(run.estimates) == {"Flat": 40, "read": 60}
    assert run.scenario.estimators == sumo_dp.load_scenario(home / "road.toml", changes).estimators
    assert home.name not in (run.folder / "public" / "operator.json").read_text()
    assert "own_helper" not in sys.modules


def test_a_scenario_that_is_written_elsewhere_still_finds_its_estimator(home, tmp_path):
    scenario, target = sumo_dp.load_scenario(home / "road.toml"), tmp_path / "copy.toml"
    target.write_text(rewritten(home / "road.toml", scenario, {}, target))
    assert sumo_dp.load_scenario(target).estimators == scenario.estimators


def test_a_module_and_an_entry_point_run(home, monkeypatch):
    package = home / "own_package"
    package.mkdir()
    (package / "__init__.py").touch()
    (home / "mine.py").rename(package / "flat.py")
    (home / "own-1.dist-info").mkdir()
    (home / "own-1.dist-info" / "METADATA").write_text("Name: own\nVersion: 1")
    points = "[sumo_dp.estimators]\nlisted = own_package.flat:Flat"
    (home / "own-1.dist-info" / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(home)
    changes = {"estimators.use": "own_package.flat:Flat, listed"}
    latest = drive(changes | {"estimators.options.listed.level": 4}).latest
    assert {name: e.density[0] for name, e in latest.items()} == {"Flat": 0.01, "listed": 0.04}


def test_a_stored_folder_imports_nothing_unless_the_user_names_it(home):
    folder = sumo_dp.run(home / "road.toml", changes=QUIET).folder
    (home / "own_helper.py").write_text("SCALE = 0.03")  # so that no earlier import would serve
    (home / "imported").unlink()
    path = folder / "public" / "operator.json"
    stored = json.loads(path.read_text())
    stored["estimators"]["use"][1] = f"{home}/mine.py:Flat"
    path.write_text(json.dumps(stored))

    assert sumo_dp.load_run(folder).scenario.estimators.names == ["smoothing", "Flat"]
    assert CliRunner().invoke(app, ["report", str(folder)]).exit_code == 0
    with pytest.warns(UserWarning, match="also had Flat.*never imported"):
        sumo_dp.estimate(folder, "ours", changes={"estimators.seed": 1})
    assert set(pd.read_csv("ours/estimates.csv").estimator) == {"smoothing"}
    assert not (home / "imported").exists()

    sumo_dp.estimate(folder, "named", changes={"estimators.use": [f"{home.name}/mine.py:Flat"]})
    assert levels(pd.read_csv("named/estimates.csv")) == {"Flat": 60}
    assert (home / "imported").exists()


def test_a_crash_shows_the_users_own_lines_and_none_of_ours(home, caplog):
    bank = drive({"estimators.use": ["smoothing", f"{home}/mine.py:Crashes"]}).operator.bank
    assert bank.failures["Crashes"].endswith("KeyError: 'missing' (mine.py, line 22)")
    assert 'return {}["missing"]' in caplog.text and caplog.text.count("File ") == 1
    assert list(bank.members) == ["smoothing"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"use": "mine.py"}, "FILE.py:Class"),
        ({"use": "mien.py:Flat"}, r"mien\.py, which is no file"),
        ({"use": "mien:Flat"}, "module mien, which Python cannot find"),
        ({"use": "mine:Flta"}, "has no Flta. Use Flat or Crashes"),
        ({"use": "mine.py:Path"}, "Path is no estimator"),
        ({"use": "ekf=mine.py:Flat"}, "name ekf is taken"),
        ({"use": "mine.py:Flat, broken.py:Flat"}, "name Flat is taken"),
        ({"use": "broken.py:Flat"}, r'(?s)cannot be imported.*broken\.py", line 2.*import nowhere'),
        ({"use": "typo.py:Flat"}, r'(?s)cannot be imported.*typo\.py", line 1.*class Flat'),
        ({"use": "eager.py:Flat"}, "starts a run that imports it again"),
        ({"options.Flat.levle": 1}, "levle.*Its options are: level, table"),
        ({"options.level": 1}, "Name the estimator too"),
        ({"options.enkf.members": 9}, "enkf is ours"),
        ({"options.Flat.level": object()}, "An option should be"),
        ({"files.Flat.table": "absent.txt"}, r"absent\.txt does not exist"),
    ],
)
def test_a_mistake_in_naming_it_is_a_message(home, monkeypatch, changes, message):
    (home / "broken.py").write_text("\nimport nowhere")
    (home / "typo.py").write_text("class Flat")
    (home / "eager.py").write_text(
        "from tests.estimation.estimators.test_own import drive\n"
        "drive({'estimators.use': 'eager.py:Flat'})"
    )
    monkeypatch.chdir(home)
    with pytest.raises(InputError, match=message):
        drive({f"estimators.{k}": v for k, v in ({"use": "mine.py:Flat"} | changes).items()})


def test_options_under_a_misspelt_name_are_not_ignored_in_silence(home):
    with pytest.warns(UserWarning, match="options for flat, .* none for Flat"):
        drive({"estimators.use": [f"{home}/mine.py:Flat"], "estimators.options.flat.level": 2})


@pytest.mark.parametrize("mechanism", ["bounded", "dwell", "restricted", "none"])
def test_the_example_finds_the_queue_under_every_mechanism(mechanism):
    changes = {
        "estimators.use": ["open_loop"],
        "privacy.mechanism": mechanism,
        "privacy.epsilon": 9,
    }
    scores = drive(changes, {"mine": RunningMean}, 240).finish("complete")["estimators"]
    assert scores["mine"]["density_rmse"] < scores["open_loop"]["density_rmse"]


def altered(change):
    class Altered(RunningMean):
        def step(self, time, releases):
            return change(super().step(time, releases), time)

    return Altered


def scaled(density=1.0, speed=1.0):
    return altered(lambda e, _: Estimate(e.density * density, e.speed * speed))


@pytest.mark.parametrize("mechanism", ["bounded", "none"])
@pytest.mark.parametrize(
    "traffic",
    [QUEUE, (0.2, slow_stretch(800, 9000, 2.0))],
    ids=["queue", "quiet"],
)
def test_a_wrong_unit_is_caught_and_a_bad_estimate_is_not(mechanism, traffic):
    random = np.random.default_rng(101)
    wrong = {
        "like veh/km": scaled(density=1000),
        "divided by 1000 once more": scaled(density=0.001),
        "like km/h": scaled(speed=3.6),
        "divided by 3.6 once more": scaled(speed=1 / 3.6),
    }
    bad = {
        "right": RunningMean,
        "thrice": scaled(3, 1.5),
        "tenth": scaled(0.1, 0.5),
        "nothing": scaled(0, 0),
        "jam": altered(lambda e, _: Estimate(0 * e.density + 0.5, 0 * e.speed + 1)),
        "guess": altered(lambda e, _: Estimate(0 * e.density + 1e-5, 0 * e.speed + 8)),
        "noise": altered(
            lambda e, _: Estimate(*random.normal(0, [[0.5], [40]], (2, len(e.speed))))
        ),
        "spike": altered(
            lambda e, time: replace(e, density=e.density * (1000 if time == 60 else 1))
        ),
    }
    changes = {"estimators.use": ["smoothing"], "privacy.mechanism": mechanism}
    failures = drive(changes | {"privacy.epsilon": 30}, wrong | bad, 240, traffic).operator.failures
    assert failures.keys() == wrong.keys()
    assert all(words in reason for words, reason in failures.items())
