"""The map of releases reads each kind of loop release as the traffic that made it."""

import pytest

import sumo_dp
from sumo_dp.report.space_time import read_maps


@pytest.mark.parametrize("report", ["occupancy", "crossings"])
def test_exact_loop_releases_are_drawn_at_the_true_density(tmp_path, report):
    changes = {
        "time.end": 180,
        "privacy.mechanism": "none",
        "sensors.probes.enabled": False,
        "sensors.loops": {"positions_m": [150], "report": report, "crossing_speed_km_h": 140},
        "estimators.use": "smoothing",
        "forecast.enabled": False,
        "output.report": False,
    }
    run = sumo_dp.run("incident", tmp_path, seed=101, changes=changes)
    drawn = {name: maps["Releases"][:, 59:] for name, maps in read_maps(run).panels.items()}
    true = run.truth[(run.truth.cell == 1) & (run.truth.time_s > 30)]
    assert drawn["density"][1].mean() == pytest.approx(true.density_veh_km.mean(), rel=0.1)
    assert drawn["speed"][1].mean() == pytest.approx(true.speed_km_h.mean(), rel=0.1)
