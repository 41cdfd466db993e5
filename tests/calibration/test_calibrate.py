import json

import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.calibration.choice import historical
from sumo_dp.calibration.history import measure, record_history
from sumo_dp.cli.main import app
from sumo_dp.experiment.plan import make_plan


def test_calibration_finds_the_roads_facts_and_writes_a_scenario_that_runs(tmp_path):
    target = tmp_path / "elsewhere" / "fitted.toml"
    history = ["--set", "time.end=600", "--set", "time.step_s=3", "--rounds", "1"]
    done = CliRunner().invoke(app, ["calibrate", "incident", "-o", str(target), "--json", *history])
    assert done.exit_code == 0, done.exception
    assert json.loads(done.stdout)["after"].keys() == {"ekf", "smoothing"}
    assert target.read_text().startswith("# A speed sign")
    assert target.with_name("fitted.diagram.png").stat().st_size > 10_000

    fitted = sumo_dp.load_scenario(target, {"time.end": 20, "estimators.use": ["ekf"]})
    assert fitted.model.splits == pytest.approx([0.1, 0.1], abs=0.04)
    assert fitted.model.inflows_veh_h[1:] == pytest.approx([320, 300], abs=110)
    assert 85 < fitted.model.free_speed_km_h < 110 and 10 < fitted.model.wave_speed_km_h < 30
    quiet = {"output.report": False}
    assert sumo_dp.run(fitted, tmp_path / "a", changes=quiet).privacy["guarantee"] == "enforced"
    leaked = sumo_dp.run(fitted, tmp_path / "b", seed=1001, changes=quiet).privacy
    assert leaked["guarantee"] == "assumed" and "calibrated" in leaked["bypasses"][0]


def test_calibrating_on_the_protected_traffic_is_refused_whatever_its_file_is_called(tmp_path):
    with pytest.raises(sumo_dp.InputError, match="would leak it"):
        historical(sumo_dp.load_scenario("incident"), {"seed": 1})
    (tmp_path / "monday").mkdir()
    for name, text in (("a.xml", "today"), ("copy.xml", "today"), ("monday/a.xml", "earlier")):
        (tmp_path / name).write_text(text)
    scenario = sumo_dp.load_scenario("incident", {"source.fcd": tmp_path / "a.xml"})
    with pytest.raises(sumo_dp.InputError, match="would leak it"):
        historical(scenario, {"source.fcd": tmp_path / "copy.xml"})
    assert historical(scenario, {"source.fcd": tmp_path / "monday/a.xml"}).seed == 1001


def test_splits_are_unbiased_when_most_trips_outlast_the_history():
    plan = make_plan(sumo_dp.load_scenario("incident", {"time.begin": 200, "time.end": 290}))
    assert measure(plan, record_history(plan)).splits[0] == pytest.approx(0.1, abs=0.06)
