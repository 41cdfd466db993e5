"""The examples, run as their users run them but for a shorter time."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import sumo_dp

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(monkeypatch, capsys, tmp_path):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, "--out", str(tmp_path), *arguments])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_minimal(example, tmp_path):
    assert re.search(r"60 s: +\d+ veh/km", example("minimal.py", "--end", "60"))
    assert sumo_dp.load_run(tmp_path).estimates.time_s.max() == 60


def test_own_estimator(example, tmp_path):
    assert "running_mean" in example("own_estimator.py", "--end", "60", "--mechanism", "none")
    run = sumo_dp.load_run(tmp_path)
    assert run.scores.status.to_dict() == dict.fromkeys(["ekf", "smoothing", "running_mean"], "ok")
    assert run.estimates.query("estimator == 'running_mean'").density_veh_km.max() > 0


def test_alinea_holds_ramp_traffic_back_above_its_target(example):
    printed = example("alinea.py", "--seeds", "1", "--end", "450", "--target", "0")
    free, metered = (float(ramp) for ramp in re.findall(r"\+ ([\d.]+)\)", printed))
    assert metered > free > 0
