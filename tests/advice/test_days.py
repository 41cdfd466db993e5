import shutil
from contextlib import closing

import numpy as np
import pytest

import sumo_dp
from sumo_dp.advice import scenarios
from sumo_dp.advice.day_files import write_days
from sumo_dp.advice.days import draw_days
from sumo_dp.advice.roadway import Roadway
from sumo_dp.evaluation.truth import Truth
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.experiment.shipped import shipped_folder


def first_day(given, folder, seconds=300):
    plan = make_plan(given)
    road = Roadway.of(plan.simulation)
    days = draw_days(road, [1, 2], seconds)
    changes = write_days(road, days, folder)[2]
    return days[1], scenarios.on_made_up_days(given, plan, days[1], changes)


@pytest.fixture
def network(tmp_path):
    return shutil.copytree(shipped_folder("networks") / "incident", tmp_path / "net")


def on(network, **changes):
    return sumo_dp.load_scenario(
        "incident", {"source.sumocfg": network / "incident.sumocfg"} | changes
    )


def test_the_days_are_the_same_whatever_the_users_trips_signs_and_seed(network, tmp_path):
    def written(name, **changes):
        scenario = first_day(on(network, **changes), tmp_path / name)[1]
        files = {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        return files, scenario.to_toml().replace(f"/{name}/", "/")

    before = written("one")
    routes = network / "incident.rou.xml"
    types = "".join(line for line in routes.read_text().splitlines() if "<vType" in line)
    trip = '<trip id="secret" depart="3" from="main0" to="main9"/>'
    routes.write_text(f"<routes>{types}{trip}</routes>")
    (network / "incident.add.xml").write_text("<additional/>")
    private = {"seed": 77, "source.demand_scale": 2, "time.begin": 100, "time.end": 200}
    private["source.incidents"] = [{"position_m": 9, "begin_s": 0, "end_s": 9, "speed_km_h": 9}]
    assert written("two", **private) == before


@pytest.mark.parametrize("name", ["lane-drop", "incident"])
def test_a_road_with_or_without_ramps_gets_traffic_everywhere_and_a_queue(name, tmp_path):
    day, scenario = first_day(sumo_dp.load_scenario(name), tmp_path)
    plan, (incident,) = make_plan(scenario), day.incidents
    with closing(open_source(plan)) as source:
        times = np.arange(day.begin, incident.end_s, 3)
        truths = [Truth.of(source.advance(time), plan.corridor) for time in times]
    assert (np.mean([truth.density for truth in truths], axis=0) > 0).all()
    behind = int(plan.corridor.cell_at(incident.position_m - 50))
    assert truths[-1].speed[behind] < 0.4 * plan.corridor.speed_limits[behind]


def test_a_network_with_no_demand_gets_cars_and_keeps_its_loops(network, tmp_path):
    (network / "incident.rou.xml").write_text(
        '<routes><vType id="lorry" vClass="truck"/><vType id="bike" vClass="bicycle"/></routes>'
    )
    (network / "incident.add.xml").write_text(
        '<additional><e1Detector id="a" lane="main4_0" pos="9" file="a.xml"/></additional>'
    )
    given = on(network)
    fleet = Roadway.of(make_plan(given).simulation).fleet
    assert fleet == pytest.approx({"lorry": 0.1, "DEFAULT_VEHTYPE": 0.9})
    day, scenario = first_day(given, tmp_path / "days")
    plan = make_plan(scenario)
    assert plan.stations == make_plan(given).stations and len(plan.stations) == 1
    with closing(open_source(plan)) as source:
        assert len(source.advance(day.begin).vehicles) > 10
