"""Incidents, demand and options, in real SUMO on a road of one long edge and one short."""

import subprocess
from contextlib import closing
from itertools import pairwise

import libsumo
import numpy as np
import pytest

import sumo_dp
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.sweep.grid import load_grid
from sumo_dp.sweep.jobs import plan_jobs
from tests.curator.sources.traffic_support import plain, play

SLOWED = {"position_m": 1500, "begin_s": 100, "end_s": 300, "speed_km_h": 18}
CLOSED = {"position_m": 1500, "begin_s": 100, "end_s": 300, "lanes_closed": 1}
MAINLINE_CELLS = 35
LATER = {"begin": 180, "end": 240}
QUICK = {"estimators.use": ["smoothing"], "output.report": False}
FILES = {
    "n.xml": '<nodes><node id="0" x="-500" y="0"/><node id="1" x="0" y="0"/>'
    '<node id="2" x="3000" y="0"/><node id="3" x="3500" y="0"/>'
    '<node id="4" x="3300" y="60"/></nodes>',
    "e.xml": '<edges><edge id="in" from="0" to="1" numLanes="2" speed="30"/>'
    '<edge id="a" from="1" to="2" numLanes="2" speed="30"/>'
    '<edge id="b" from="2" to="3" numLanes="2" speed="30"/>'
    '<edge id="left" from="2" to="4" speed="30"/></edges>',
    "r.xml": '<routes><flow id="f" from="in" to="b" end="600" vehsPerHour="3000" '
    'departLane="free" departSpeed="avg"/><flow id="left" from="in" to="left" end="600" '
    'vehsPerHour="60" departLane="best" departSpeed="avg"/></routes>',
    "road.sumocfg": '<configuration><net-file value="road.net.xml"/><route-files value="r.xml"/>'
    '<end value="600"/></configuration>',
    "road.toml": 'source.sumocfg = "road.sumocfg"\n'
    'road = { from_edge = "a", to_edge = "b", cell_length_m = 100 }',
}


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    folder = tmp_path_factory.mktemp("road")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    command = [sumo_binary("netconvert"), "-n", "n.xml", "-e", "e.xml", "-o", "road.net.xml"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sumo_dp.load_scenario(folder / "road.toml", QUICK)


def simulate(scenario, changes, times):
    """The snapshots by time, the vehicles' lane numbers then, and SUMO's statistics."""
    snapshots, lanes = {}, {}
    with closing(open_source(make_plan(scenario.changed(changes)))) as source:
        for time in times:
            snapshots[time] = seen = source.advance(time)
            lanes[time] = np.array([*map(source.connection.vehicle.getLaneIndex, seen.vehicles)])
        return snapshots, lanes, source.statistics()


def within(snapshot, first, last):
    mainline = snapshot.cell < MAINLINE_CELLS
    return mainline & (snapshot.position >= first) & (snapshot.position <= last)


def speeds(snapshots, times, first, last):
    return np.concatenate([snapshots[t].speed[within(snapshots[t], first, last)] for t in times])


def passed(snapshots, times, position):
    seen = [snapshots[time] for time in times]
    beyond = [set(np.array(s.vehicles)[within(s, position, position + 100)]) for s in seen]
    return len(set.union(*beyond) - beyond[0])


def hardest_braking(snapshots):
    known = [dict(zip(s.vehicles, s.speed, strict=True)) for s in snapshots.values()]
    return max(a[v] - b[v] for a, b in pairwise(known) for v in a.keys() & b.keys())


@pytest.mark.parametrize("position", [10, 1500, 2950])
def test_a_slowed_stretch_acts_at_its_place_and_time(road, position):
    changes = {"source.incidents": [SLOWED | {"position_m": position, "begin_s": 150}]}
    seen, _, statistics = simulate(road, changes, range(120, 600))
    inside = speeds(seen, range(170, 300), position, position + 100)
    assert 4.9 < inside.max() <= 5.0 + 1e-6 and inside.mean() > 3.5
    assert speeds(seen, range(130, 150), position, position + 100).mean() > 20
    assert speeds(seen, range(200, 300), position + 300, position + 500).mean() > 20
    assert speeds(seen, range(560, 600), position, position + 100).mean() > 15
    assert hardest_braking(seen) <= 4.5 + 1e-6
    assert statistics["teleports"] == statistics["collisions"] == 0


@pytest.mark.parametrize("position", [30, 1500, 2950])
def test_a_closed_lane_is_empty_and_the_other_discharges_a_queue(road, position):
    changes = {"source.incidents": [CLOSED | {"position_m": position, "end_s": 500}]}
    seen, lanes, statistics = simulate(road, changes, range(90, 600))

    def in_left_lane(times):
        at = [(seen[t], within(seen[t], position, position + 100) & (lanes[t] == 1)) for t in times]
        return {v.partition(".")[0] for s, inside in at for v in np.array(s.vehicles)[inside]}

    # Only those who leave by the median side, at 3000 m, are let through.
    assert in_left_lane(range(200, 500)) == ({"left"} if position == 2950 else set())
    assert "f" in in_left_lane(range(510, 600))
    # Merging from a queue costs some of the open lane's 2100 veh/h, but not half.
    assert 1100 < 12 * passed(seen, range(200, 500), position + 150) < 2100
    assert speeds(seen, range(400, 500), position - 200, position).mean() < 8
    assert statistics["teleports"] == statistics["collisions"] == 0


def test_backends_and_a_warm_up_give_the_same_traffic(road):
    scenario = road.changed({"source.incidents": [CLOSED, SLOWED | {"position_m": 700}]})
    whole = play(open_source(make_plan(scenario)), range(1, 131))
    late = play(open_source(make_plan(scenario.changed({"source.backend": "traci"}))), [129, 130])
    assert plain(late)[-1] == plain(whole)[-1]
    assert speeds({0: late[-1]}, [0], 700, 800).max() <= 5.0 + 1e-6


def test_attach_causes_the_incidents_of_run_and_then_lets_go(road, tmp_path):
    scenario = road.changed({"source.incidents": [CLOSED], "time.begin": 120, "time.end": 180})
    libsumo.start(["sumo", "-c", str(road.source.sumocfg), "--seed", "1", "-W", "--no-step-log"])
    try:
        with sumo_dp.attach(scenario, libsumo, tmp_path / "attached"):
            libsumo.simulationStep(180)
            assert min(map(libsumo.vehicle.getSpeedFactor, libsumo.vehicle.getIDList())) < 0.2
        vehicles = libsumo.vehicle.getIDList()
        assert min(map(libsumo.vehicle.getSpeedFactor, vehicles)) > 0.6
        assert set(map(libsumo.vehicle.getLaneChangeMode, vehicles)) == {1621}
        for changes, remedy in (
            ({"source.demand_scale": 2}, "start your SUMO with --scale 2"),
            ({"source.options": ["--lateral-resolution", "1"]}, "with --lateral-resolution 1"),
        ):
            with pytest.raises(sumo_dp.InputError, match=remedy):
                sumo_dp.attach(road, libsumo, tmp_path / "no", changes=changes).__enter__()
        with sumo_dp.attach(scenario, libsumo, tmp_path / "b", changes={"time": LATER}):
            libsumo.simulationStep(190)
            libsumo.close()
    finally:
        libsumo.close()
    sumo_dp.run(scenario, tmp_path / "run")
    attached, run = ((tmp_path / name / "truth.csv").read_text() for name in ("attached", "run"))
    assert attached == run


@pytest.mark.parametrize("factor", [0, 0.5, 1.2])
def test_the_vehicles_inserted_scale_with_the_demand(road, factor):
    *_, statistics = simulate(road, {"source.demand_scale": factor}, [300])
    loaded = statistics["vehicles_inserted"] + statistics["final_backlog"]
    assert loaded == pytest.approx(factor * 3060 / 12, abs=3)


def test_the_factor_multiplies_the_scale_of_the_configuration(road):
    halved = road.source.sumocfg.with_name("half.sumocfg")
    halved.write_text(FILES["road.sumocfg"].replace("<end", '<scale value="0.5"/><end'))
    changes = {"source.sumocfg": halved, "source.demand_scale": 0.5}
    assert simulate(road, changes, [300])[2]["vehicles_inserted"] == pytest.approx(3060 / 48, abs=3)


def test_options_reach_sumo_and_the_plan(road):
    options = ["--step-length", 0.5, "--max-num-vehicles=7", "--eager-insert"]
    plan = make_plan(road.changed({"source.options": options}))
    with closing(open_source(plan)) as source:
        assert len(source.advance(60).vehicles) == 7
        assert source.connection.simulation.getDeltaT() == plan.simulation.config.step == 0.5
        assert source.connection.simulation.getOption("eager-insert") == "true"


def test_only_the_noisy_values_of_the_public_folder_depend_on_them(road, tmp_path):
    scenario = road.changed({"time.end": 180})
    changes = {"source.incidents": [SLOWED], "source.demand_scale": 0.8}
    changes["source.options"] = ["--time-to-teleport", "777"]
    usual = sumo_dp.run(scenario, tmp_path / "usual")
    changed = sumo_dp.run(scenario, tmp_path / "changed", changes=changes)
    public = sorted(path.name for path in (changed.folder / "public").iterdir())
    assert public == sorted(path.name for path in (usual.folder / "public").iterdir())
    for name in ("privacy.json", "operator.json", "cells.csv", "sensors.csv"):
        first, second = ((run.folder / "public" / name).read_text() for run in (usual, changed))
        assert first == second
    assert changed.releases.drop(columns="value").equals(usual.releases.drop(columns="value"))
    assert not changed.truth.equals(usual.truth)
    assert changed.scenario.source == scenario.changed(changes).source
    assert changed.scores.incidents["smoothing"] == 1 and "incidents" not in usual.scores


def test_a_sweep_records_each_traffic_once(road):
    grid = {"source.incidents": [[], [SLOWED], [CLOSED]], "source.demand_scale": [1, 0.5]}
    grid |= {"source.options": [[], ["--eager-insert"]], "privacy.epsilon": [1, 2]}
    jobs = plan_jobs(
        load_grid({"scenario": road.source.sumocfg.with_suffix(".toml"), "grid": grid})
    )
    assert (len(jobs), len({job.traffic.fingerprint for job in jobs})) == (24, 12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"incidents": [SLOWED | CLOSED]}, "at 1500 m needs either speed_km_h or lanes_closed"),
        ({"incidents": SLOWED | {"end_s": 50}}, "Make end_s later than begin_s"),
        ({"incidents": [SLOWED | {"position_m": 4000}]}, "off the corridor. Give position_m from"),
        ({"incidents": [CLOSED | {"lanes_closed": 2}]}, "closes every lane: the road has 2"),
        ({"incidents": [SLOWED | {"lenght_m": 5}]}, r"Did you mean source.incidents.length_m\?"),
        ({"demand_scale": -1}, "source.demand_scale is -1"),
        ({"options": ["--seed", "3"]}, "cannot hold --seed. Set the scenario's seed"),
        ({"options": ["-e=30"]}, "Set time.end"),
        ({"options": ["-n", "other.net.xml"]}, "named in the SUMO configuration"),
        ({"options": ["--tripinfo", "t.xml"]}, "outputs are not kept"),
        ({"options": ["--step-length", "x"]}, "give --step-length at least"),
        ({"options": ["600"]}, "'600' follows no option"),
        ({"fcd": "x.xml", "incidents": [SLOWED]}, "source.incidents .* source.fcd is recorded"),
        ({"sumocfg": None, "traces.file": "x.csv", "demand_scale": 2}, "field data is recorded"),
    ],
)
def test_bad_input_names_the_file_and_the_remedy(road, changes, message):
    with pytest.raises(sumo_dp.InputError, match=f"road.toml.*{message}"):
        make_plan(road.changed({f"source.{key}": value for key, value in changes.items()}))


def test_an_option_that_sumo_lacks_is_quoted(road):
    with pytest.raises(sumo_dp.InputError, match="no-such-option"):
        open_source(make_plan(road.changed({"source.options": ["--no-such-option"]})))
