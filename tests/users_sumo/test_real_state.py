"""What SUMO is really doing, where that differs from its configuration or changes under us."""

import re
import tomllib
from contextlib import suppress
from xml.etree import ElementTree

import libsumo
import pytest
import traci

import sumo_dp
from sumo_dp.curator.sources.sumo.clients import NEWEST, OLDEST
from sumo_dp.curator.sources.sumo.simulator import sumo_binary

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(params=[libsumo, traci], ids=["libsumo", "traci"])
def sumo(request, project, monkeypatch):
    """A client that is running the project. traci need not wait a second between tries."""
    sleep = traci.main.time.sleep
    monkeypatch.setattr(traci.main.time, "sleep", lambda seconds: sleep(seconds / 20))
    request.param.start(command(project))
    yield request.param
    with suppress(traci.FatalTraCIError):
        request.param.close()


def command(project, *more):
    return [str(sumo_binary()), "-c", str(project.config), *more]


def attach(project, sumo, end=120):
    return sumo_dp.attach(project.scenario, sumo, project.out(), changes={"time.end": end})


def reload(project, sumo):
    sumo.load(command(project)[1:])


def restart(project, sumo):
    sumo.close()
    sumo.start(command(project))


@pytest.mark.parametrize(
    ("options", "begin"),
    [({}, 60), ({"begin": 0}, 60), ({"begin": 30, "load-state.offset": 30}, 30)],
)
def test_a_run_begins_where_its_loaded_state_does(project, options, begin):
    project.sumo("--save-state.times", 60, "--save-state.files", "state.xml.gz")
    project.write({"load-state": "state.xml.gz"} | options)
    run = project.run()
    assert (run.summary["begin_s"], run.truth.time_s.min()) == (begin, begin + 3)
    steps = ElementTree.parse(project.fcd("f.xml", "--begin", begin)).iter("timestep")
    expected = [len(step) for step in steps][2::3]
    vehicles = run.truth.density_veh_km * run.truth.cell.map(run.cells.length_m) / 1000
    assert vehicles.groupby(run.truth.time_s).sum().round().tolist() == expected
    assert expected[0] > 10


def test_a_mesoscopic_simulation_is_refused_however_it_came(project, sumo):
    with pytest.raises(sumo_dp.InputError, match="without --mesosim"), attach(project, sumo):
        sumo.load(command(project, "--mesosim")[1:])
        sumo.simulationStep()
    with pytest.raises(sumo_dp.InputError, match="without --mesosim"), attach(project, sumo):
        pytest.fail("attached")


@pytest.mark.parametrize(
    ("change", "message"),
    [('numLanes="3"', "3 lanes on edge out, and not 2"), ('length="700"', "700 m of lane out_0")],
)
def test_a_variant_of_the_network_is_refused(project, sumo, change, message):
    (project.folder / "e.xml").write_text(f'<edges><edge id="out" {change}/></edges>')
    project.call("netconvert", "-s", "my.net.xml", "-e", "e.xml", "-o", "variant.net.xml")
    sumo.load(command(project, "-n", str(project.folder / "variant.net.xml"))[1:])
    with pytest.raises(sumo_dp.InputError, match=message), attach(project, sumo):
        pytest.fail("attached")


def test_times_in_a_configuration_may_come_from_the_environment(project, monkeypatch):
    monkeypatch.setenv("UNTIL", "0:01:00")
    project.write({"end": "${UNTIL}"})
    project.sumo()
    assert project.run().truth.time_s.max() == 60


@pytest.mark.parametrize("replace", [reload, restart])
@pytest.mark.parametrize("time", [1, 30])
def test_another_simulation_during_the_run_is_an_error(project, sumo, replace, time):
    with pytest.raises(sumo_dp.SumoDpError, match="attach again"), attach(project, sumo) as plugin:
        sumo.simulationStep(time)
        replace(project, sumo)
        sumo.simulationStep()
        assert not plugin.finished
    assert sumo_dp.load_run(plugin.folder).summary["end_s"] == time // 3 * 3


@pytest.mark.parametrize("replace", [reload, restart])
def test_another_simulation_after_the_run_leaves_it_whole(project, usual, sumo, replace):
    with pytest.warns(UserWarning, match="had ended") as caught, attach(project, sumo) as plugin:
        sumo.simulationStep(120)
        replace(project, sumo)
        sumo.simulationStep(9)
        sumo.close()
    assert len(caught) == 1
    assert plugin.run.summary["status"] == "complete"
    assert plugin.run.truth.equals(usual.truth)


def test_a_load_that_is_never_stepped_is_told_at_the_end(project, sumo):
    with pytest.warns(UserWarning, match="from 30 to 0 s"), attach(project, sumo) as plugin:
        sumo.simulationStep(30)
        reload(project, sumo)
    assert plugin.run.summary["end_s"] == 30


def test_the_estimates_can_be_read_from_a_listener_and_after_closing(project, sumo):
    times = []

    class Reader(traci.StepListener):
        def step(self, t=0):
            times.append(plugin.latest.time_s)
            return len(times) < 7

    sumo.addStepListener(Reader())
    with attach(project, sumo) as plugin:
        for _ in range(9):
            sumo.simulationStep()
        sumo.close()
        assert (plugin.latest.time_s, plugin.finished) == (9, False)
    assert times == [0, 0, 0, 3, 3, 3, 6]


@pytest.mark.parametrize("name", ["SUMO 1.20.0", "SUMO v1_23_1+0042-abc", "SUMO 2.0.0"])
def test_a_version_outside_the_range_is_refused(project, monkeypatch, name):
    monkeypatch.setattr(libsumo, "getVersion", lambda: (21, name))
    message = rf"{re.escape(name)}.*SUMO 1\.24 to"
    with pytest.raises(sumo_dp.SumoDpError, match=message):
        project.run()
    libsumo.start(command(project))
    try:
        with pytest.raises(sumo_dp.SumoDpError, match=message), attach(project, libsumo):
            pytest.fail("attached")
    finally:
        libsumo.close()


def test_pip_installs_no_version_that_is_refused(request):
    project = tomllib.loads((request.config.rootpath / "pyproject.toml").read_text())["project"]
    ranges = re.findall(r"(?:sumo|sumolib|traci)>=1\.(\d+),<1\.(\d+)", str(project["dependencies"]))
    assert len(ranges) == 4
    assert all((1, int(low)) == OLDEST and (1, int(past) - 1) <= NEWEST for low, past in ranges)
