"""Whole runs on real SUMO with the sensors that real roads have. Roads and seeds are for tuning."""

import subprocess

import numpy as np
import pandas as pd
import pytest

import sumo_dp
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.report.score_table import remarks

QUICK = {"output.report": False, "forecast.enabled": False}
LOOPS = {"sensors.probes.penetration": 0, "sensors.loops.use": "placed"}


def simulation(folder, nodes, edges, flow, additional=""):
    """A user's two-lane road, as a scenario."""
    places = "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(nodes))
    links = "".join(
        f'<edge id="e{a}" from="{a}" to="{b}" numLanes="2" speed="30"/>' for a, b in edges
    )
    (folder / "n.xml").write_text(f"<nodes>{places}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{links}</edges>")
    words = [sumo_binary("netconvert"), "-n", "n.xml", "-e", "e.xml", "-o", "road.net.xml"]
    subprocess.run([*words, "--junctions.limit-turn-speed=-1"], cwd=folder, check=True)
    (folder / "r.xml").write_text(f"<routes>{flow}</routes>")
    (folder / "a.xml").write_text(f"<additional>{additional}</additional>")
    (folder / "road.sumocfg").write_text(
        '<configuration><net-file value="road.net.xml"/><route-files value="r.xml"/>'
        '<additional-files value="a.xml"/></configuration>'
    )
    return sumo_dp.Scenario().changed({"source.sumocfg": folder / "road.sumocfg"} | QUICK)


def mean_densities(run, since, cells):
    """The truth's, and a series of each estimator's."""
    truth, estimates = (
        table[(table.time_s >= since) & table.cell.isin(cells)]
        for table in (run.truth, run.estimates)
    )
    return truth.density_veh_km.mean(), estimates.groupby("estimator").density_veh_km.mean()


@pytest.mark.parametrize(("report", "most"), [("occupancy", 0.72), ("crossings", 0.6)])
def test_four_loops_alone_show_the_incident(tmp_path, report, most):
    loops = {"sensors.loops.positions_m": [187.5, 562.5, 937.5, 1312.5]}
    changes = QUICK | LOOPS | loops | {"sensors.loops.report": report, "time.step_s": 3}
    changes["estimators.use"] = "enkf"
    errors = [
        sumo_dp.run("incident", tmp_path / str(seed), seed=seed, changes=changes).scores
        for seed in (101, 102)
    ]
    assert pd.concat(errors).density_relative_error.mean() < most


@pytest.mark.parametrize(
    "sensing",
    [{}, LOOPS | {"sensors.loops.report": "crossings", "privacy.delta": 1e-5}],
    ids=["connected", "loops"],
)
def test_a_quiet_road_reads_as_quiet_and_raises_no_alert(tmp_path, sensing):
    bank = ["mhe", "ekf", "ukf", "enkf", "particle", "meso", "smoothing"]
    changes = {"estimators.use": bank, "output.report": False, "forecast.interval_s": 600}
    scores = sumo_dp.run("freeway", tmp_path, seed=115, changes=changes | sensing).scores
    assert scores.density_bias.abs().max() < 3
    assert scores.alerts.sum() == 0


def test_a_loops_own_length_is_not_read_as_traffic(tmp_path):
    loops = "".join(
        f'<inductionLoop id="l{n}" lane="e0_{n}" pos="700" length="4" file="NUL"/>' for n in (0, 1)
    )
    flow = (
        '<flow id="f" from="e0" to="e0" end="400" vehsPerHour="2400" departLane="best" '
        'departSpeed="max"/>'
    )
    scenario = simulation(tmp_path, [(0, 0), (1500, 0)], [(0, 1)], flow, loops)
    changes = {"privacy.mechanism": "none", "sensors.probes.penetration": 0, "time.end": 400}
    changes["estimators.use"] = ["ekf", "enkf", "meso", "smoothing"]
    run = sumo_dp.run(scenario, tmp_path / "run", changes=changes)
    true, estimated = mean_densities(run, 120, [7])
    assert list(run.sensors.loop_length_m) == [4]
    assert estimated.to_numpy() == pytest.approx(true, rel=0.12)


def test_vehicles_on_a_ring_stay_after_their_allowance_is_spent(tmp_path):
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    nodes = zip(320 * np.cos(turns), 320 * np.sin(turns), strict=True)
    flow = (
        f'<route id="r" edges="{" ".join(f"e{n}" for n in range(12))}" repeat="99"/>'
        '<flow id="f" route="r" end="100" number="80" departLane="best" departSpeed="max"/>'
    )
    scenario = simulation(tmp_path, nodes, [(n, (n + 1) % 12) for n in range(12)], flow)
    changes = {"time.end": 1200, "estimators.use": ["ekf", "enkf"]}
    shares = []
    for seed in (101, 102, 103):
        run = sumo_dp.run(scenario, tmp_path / str(seed), seed=seed, changes=changes)
        true, estimated = mean_densities(run, 1000, run.cells.cell)
        shares.append(estimated / true)
    assert np.mean(shares, axis=0) == pytest.approx(1, abs=0.2)
    assert any("ring" in remark for remark in remarks(run.summary))
    sumo_dp.estimate(run.folder, tmp_path / "again")
    again = (tmp_path / "again" / "estimates.csv").read_text()
    assert again == (run.folder / "public" / "estimates.csv").read_text()
