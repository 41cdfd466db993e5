import json

import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.calibration.fit import historical
from sumo_dp.cli.main import app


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


@pytest.mark.parametrize(("own", "changes"), [({}, {"seed": 1}), ({"source.fcd": "a.xml"}, {})])
def test_calibrating_on_the_protected_traffic_is_refused(own, changes):
    with pytest.raises(sumo_dp.InputError, match="would leak it"):
        historical(sumo_dp.load_scenario("incident", own), changes)
