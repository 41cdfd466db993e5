"""Users' estimators in sweeps. The `scheduler`'s workers run in a folder of their own."""

import shutil
import subprocess
import sys
import threading

import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.sweep.grid import load_grid
from sumo_dp.sweep.jobs import plan_jobs

CODE = """\
import numpy as np
import sumo_dp
from parts.scale import SCALE

class Flat:
    def __init__(self, context, level=1.0, table=None):
        self.ones = np.ones(len(context.corridor))
        self.density = level * SCALE * (float(table.read_text()) if table else 1) * self.ones

    def step(self, time, releases):
        assert self.density.any(), "no level"
        return sumo_dp.Estimate(self.density, 25 * self.ones)
"""
SCRIPT = f"""\
{CODE}
KINDS = {{"zone", "loop", "trip_line", "boundary"}}

def build(context):
    return Flat(context, level=len(KINDS))

print("started")
sweep = {{"scenario": "road.toml", "references": False, "set": {{"estimators.use": "smoothing"}}}}
told = []
done = sumo_dp.run_sweep(
    sweep, "out", workers=1, estimators={{"mine": build}}, on_progress=told.append
)
print(told[0].due, *done.results.estimator, *done.results.status)
"""


@pytest.fixture
def own(project):
    (project / "parts").mkdir()
    (project / "parts" / "scale.py").write_text("SCALE = 0.1")
    (project / "mine.py").write_text(CODE)
    (project / "table.txt").write_text("2")
    return project


@pytest.mark.parametrize("entry", ["mine.py:Flat", "mine:Flat"])
def test_its_code_options_and_files_are_in_the_fingerprint(own, tmp_path, monkeypatch, entry):
    def mark(folder, **options):
        monkeypatch.chdir(folder)
        changes = {"estimators": {"files.Flat.table": "table.txt", "options.Flat": options}}
        return plan_jobs(load_grid({"scenario": "road.toml"}, changes, [entry]))[0].fingerprint

    marks = [mark(own), mark(own, level=2)]
    assert mark(shutil.copytree(own, tmp_path / "moved")) == marks[0]
    for name in ("mine.py", "parts/scale.py", "table.txt"):
        with (own / name).open("a") as file:
            file.write("\n")
        marks.append(mark(own))
    assert len(set(marks)) == 5


def test_it_runs_on_workers_that_cannot_see_it_and_is_not_imported_later(own, scheduler, tmp_path):
    (own / "s.toml").write_text(
        'scenario = "road.toml"\ngrid."estimators.options.Flat.level" = [0, 1]\n[set]\n'
        '"estimators.use" = ["mine.py:Flat"]\n"estimators.files.Flat.table" = "table.txt"'
    )
    changes = {"estimators.use": [f"{own}/mine.py:Flat"], "estimators.options.Flat.level": 2}
    alone = sumo_dp.run(
        own / "road.toml", tmp_path / "run", changes=changes | {"output.report": False}
    )
    done = sumo_dp.run_sweep(
        own / "s.toml",
        tmp_path / "out",
        scheduler=scheduler,
        on_progress=lambda progress: shutil.rmtree(own, ignore_errors=True),
    )
    assert list(done.results.status) == ["failed", "ok"]
    assert done.results.density_rmse[1] == alone.scores.density_rmse["Flat"]
    assert 'assert self.density.any(), "no level"' in done.tracebacks["Flat"]

    own.mkdir()
    (own / "mine.py").write_text("raise SystemExit(3)")
    assert CliRunner().invoke(app, ["report", str(done.folder)]).exit_code == 0
    page = (done.folder / "report.html").read_text()
    assert "AssertionError: no level</pre>" in page and "Flat is no better than no data" in page


def test_a_script_with_no_guard_sweeps_its_own_class_and_resumes(own):
    def output():
        done = subprocess.run([sys.executable, "study.py"], cwd=own, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    (own / "study.py").write_text(SCRIPT)
    assert output() == "started\n1 smoothing mine ok ok\n"
    (own / "study.py").write_text(f"# The lines have moved.\n{SCRIPT}")
    assert output() == "started\n0 smoothing mine ok ok\n"


def test_a_class_is_fingerprinted_by_what_it_does(project):
    def mark(speed="25", level="1"):
        cell = {"__name__": "__main__"}
        exec(f"LEVEL = {level}\nclass Mine:\n def step(self): return LEVEL, {speed}", cell)
        grid = load_grid({"scenario": project / "road.toml"})
        return plan_jobs(grid, {"mine": cell["Mine"]})[0].fingerprint

    assert mark() == mark()
    assert len({mark(), mark(speed="26"), mark(level="2")}) == 3


def test_one_that_cannot_travel_is_a_message(project):
    lock = threading.Lock()
    with pytest.raises(sumo_dp.InputError, match="mine cannot be sent to the workers"):
        sumo_dp.run_sweep(
            project / "sweep.toml", project / "o", estimators={"mine": lambda _: lock}
        )
