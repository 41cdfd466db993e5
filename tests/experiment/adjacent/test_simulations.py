"""Every way to run a simulation, on traffic with and without one awkward trip."""

import math
import subprocess

import libsumo
import pytest

import sumo_dp
from sumo_dp.calibration.choice import historical
from sumo_dp.curator.sources.replay.recording import RecordedSource, Recorder
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.shipped import shipped_scenarios
from tests.experiment.adjacent.neighbours import (
    END,
    KINDS,
    LENGTH,
    QUIET,
    USUAL,
    Trip,
    awkward,
    command,
    distance,
)

# Nobody changes lane, and the usual trips keep left, so the awkward one disturbs none of them.
TYPE = (
    '<vType id="car" sigma="0" speedDev="0" lcSpeedGain="0" lcKeepRight="0" lcCooperative="0" '
    'lcOvertakeRight="1"/><route id="r" edges="main"/>'
)
SENSORS = {"sensors.loops.count": 2, "sensors.trip_lines.count": 2, "time.step_s": 3}
SENSORS |= {"sensors.probes.gps_noise_m": 5, "privacy.fade_below": 0} | QUIET
LISTED = [kind for kind in KINDS if kind not in ("another day", "used id")]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    folder = tmp_path_factory.mktemp("net")
    nodes = f'<node id="a" x="0" y="0"/><node id="b" x="{LENGTH}" y="0"/>'
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    edge = '<edge id="main" from="a" to="b" numLanes="2" speed="30"/>'
    (folder / "e.xml").write_text(f"<edges>{edge}</edges>")
    words = [sumo_binary("netconvert"), "-n", "n.xml", "-e", "e.xml", "-o", "road.net.xml"]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return folder / "road.net.xml"


@pytest.fixture
def world(net, tmp_path):
    """Makes a folder with a simulation of these trips, and a scenario for it."""

    def make(name, trips, end=END, demand=""):
        (folder := tmp_path / name).mkdir()
        for trip in sorted(trips, key=lambda trip: trip.start):
            stop = f'<stop lane="main_0" endPos="{trip.stop}" duration="999"/>'
            demand += (
                f'<vehicle id="{trip.id}" type="car" route="r" depart="{trip.start}" '
                f'departLane="{int(trip in USUAL)}">{stop * (trip.stop < math.inf)}</vehicle>'
            )
        (folder / "r.xml").write_text(f"<routes>{TYPE}{demand}</routes>")
        (folder / "x.sumocfg").write_text(
            f'<configuration><net-file value="{net}"/><route-files value="r.xml"/>'
            '<time-to-teleport value="-1"/><no-step-log value="true"/></configuration>'
        )
        (folder / "x.toml").write_text(
            '[source]\nsumocfg = "x.sumocfg"\n[road]\nfrom_edge = "main"\nto_edge = "main"\n'
            + f"[time]\nend = {end}\n" * bool(end)
        )
        return folder

    return make


def run(folder, scenario="x.toml", out="run", **changes):
    return sumo_dp.run(folder / scenario, folder / out, changes=SENSORS | changes)


def attached(folder, script, **changes):
    libsumo.start(["sumo", "-c", str(folder / "x.sumocfg")])
    try:
        changes = SENSORS | changes
        with sumo_dp.attach(folder / "x.toml", libsumo, folder / "own", changes=changes) as plugin:
            script()
    finally:
        libsumo.close()
    return plugin.run


def textbook_loop():
    while libsumo.simulation.getMinExpectedNumber() > 0 and libsumo.simulation.getTime() < END:
        libsumo.simulationStep()


@pytest.mark.parametrize("kind", LISTED)
def test_a_live_run_its_rerun_and_the_textbook_loop(world, kind):
    worlds = world("a", USUAL), world("b", [*USUAL, awkward(kind, 1)])
    assert distance(*map(run, worlds)) > 0
    assert distance(*(run(folder, "run/scenario.toml", "again") for folder in worlds)) > 0
    own = [attached(folder, textbook_loop) for folder in worlds]
    assert distance(*own) > 0
    assert own[0].summary["end_s"] == END


@pytest.mark.filterwarnings("ignore:f.xml has a record every")
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_a_replay(world, kind, seed):
    def replayed(name, trips):
        steps = {}
        for trip in trips:
            for time, x, speed in trip.fixes():
                row = f'<vehicle id="{trip.id}" lane="main_0" pos="{x}" speed="{speed}"/>'
                steps[time] = steps.get(time, "") + row
        rows = (f'<timestep time="{time}">{steps[time]}</timestep>' for time in sorted(steps))
        (file := world(name, []) / "f.xml").write_text(f"<fcd-export>{''.join(rows)}</fcd-export>")
        return run(file.parent, **{"source.fcd": file})

    found = distance(replayed("a", USUAL), replayed("b", [*USUAL, awkward(kind, seed)]))
    assert found > 0 or kind == "another day"


def again_under_its_id(first, gap, removed=False):
    """A script in which "car" parks on a loop, `gap` s after an earlier "car" has left one."""

    def script():
        while (now := libsumo.simulation.getTime()) < 120:
            if first and now == 4:
                libsumo.vehicle.add("car", "r", "car", departPos="1400", departSpeed="20")
                libsumo.vehicle.setSpeed("car", 1 if removed else 20)
            if first and removed and now == 10:
                libsumo.vehicle.remove("car")
            if now == 10 + gap:
                libsumo.vehicle.add("car", "r", "car", departPos="52")
                libsumo.vehicle.setSpeed("car", 0)
            libsumo.simulationStep()

    return script


@pytest.mark.parametrize(("gap", "removed"), [(1, False), (2, False), (3, False), (0, True)])
def test_an_id_that_is_used_again_is_a_new_trip(world, gap, removed):
    loops = {"sensors.loops.count": None, "sensors.loops.positions_m": [50, 1440], "time.end": 120}
    loops |= {"sensors.probes.interval_s": 12, "sensors.probes.window_s": 12}
    runs = [
        attached(world(f"{first}", []), again_under_its_id(first, gap, removed), **loops)
        for first in (False, True)
    ]
    assert distance(*runs) > 0
    # Once the earlier trip has gone, it has left no mark on what the later one reports.
    alone, second = (own.releases.query("start_s >= 30").value for own in runs)
    assert alone.tolist() == second.tolist()


def test_a_recording_keeps_the_trips_of_one_id_apart(world, tmp_path):
    folder, places = world("a", []), {"sensors.loops.positions_m": [50, 1440]}
    plan = make_plan(sumo_dp.load_scenario(folder / "x.toml", places))
    libsumo.start(["sumo", "-c", str(folder / "x.sumocfg")])
    try:
        often, seldom = (
            Observer(libsumo, plan.simulation.layout, plan.simulation.loops) for _ in "ab"
        )
        with Recorder(tmp_path / "tape", plan.corridor, plan.stations, 1) as recorder:
            recorder.add(often.snapshot())
            for now in range(12):
                if now in (0, 8):
                    libsumo.vehicle.add(
                        "car", "r", "car", departPos="48" if now else "1400", departSpeed="20"
                    )
                libsumo.simulationStep()
                seldom.after_step()
                recorder.add(often.snapshot())
            expected = seldom.snapshot()
    finally:
        libsumo.close()
    source = RecordedSource(tmp_path / "tape")
    _, found = source.advance(0), source.advance(12)
    source.close()
    assert [(p.station, p.reuses) for p in expected.presences] == [(1, 0), (0, 1)]
    assert (found.presences, found.reuses) == (expected.presences, {"car": 1})


def test_an_end_from_the_last_departure_is_a_bypass_until_it_is_confirmed(world):
    worlds = world("a", USUAL, None), world("b", [*USUAL, Trip("z", 950)], None)
    for folder in worlds:
        ends = "--from", "main", "--to", "main"
        command("init", folder / "x.sumocfg", "-o", folder / "init.toml", *ends)
    for scenario, out in (("x.toml", "run"), ("run/scenario.toml", "again"), ("init.toml", "init")):
        runs = [run(folder, scenario, out) for folder in worlds]
        distance(*runs, "assumed")
        assert [own.summary["end_s"] for own in runs] == [900, 1800]
        assert "time.end" in runs[0].privacy["bypasses"][0]
    for folder in worlds:
        command("confirm", folder / "init.toml", changes={"time.end": 1200})
    assert distance(*(run(folder, "init.toml", "confirmed") for folder in worlds)) > 0


def test_a_script_that_chooses_the_begin_or_the_end_is_told_so(world):
    left = attached(world("a", USUAL), lambda: libsumo.simulationStep(150))
    assert left.summary["end_s"] == 150 and "stopped" in left.privacy["bypasses"][0]
    folder = world("b", USUAL)
    libsumo.start(["sumo", "-c", str(folder / "x.sumocfg")])
    try:
        libsumo.simulationStep(102)
        with sumo_dp.attach(folder / "x.toml", libsumo, folder / "own", changes=SENSORS) as plugin:
            textbook_loop()
    finally:
        libsumo.close()
    assert ["time.begin" in bypass for bypass in plugin.run.privacy["bypasses"]] == [True]


@pytest.mark.parametrize(
    "rate",
    [
        *("", 'number="9"', 'period="4"', 'vehsPerHour="900"', 'perHour="900"'),
        *('probability="1"', 'probability="0.2" number="9"'),
    ],
)
def test_calibrate_refuses_trips_that_every_seed_repeats(world, rate):
    demand = rate and f'<flow id="f" route="r" end="90" {rate}/>'
    folder = world("a", [] if demand else USUAL, demand=demand)
    with pytest.raises(sumo_dp.InputError, match=r"would leak it.*source\.sumocfg"):
        command("calibrate", folder / "x.toml")


def test_another_seed_is_other_traffic_for_random_flows_and_shipped_scenarios(world):
    folder = world("a", [], demand='<flow id="f" route="r" end="90" probability="0.2"/>')
    for scenario in (folder / "x.toml", *shipped_scenarios()):
        assert historical(sumo_dp.load_scenario(scenario), {})


def test_calibrate_then_run(world):
    busy = '<flow id="f" type="car" route="r" end="600" period="exp(0.5)" departLane="free"/>'
    history = {"source.sumocfg": world("history", [], demand=busy) / "x.sumocfg"} | QUIET
    history |= {"time.end": 240, "road.cell_length_m": 300}
    worlds = world("a", USUAL), world("b", [*USUAL, awkward("last", 2)])
    for folder in worlds:
        command("calibrate", folder / "x.toml", "--rounds", 1, changes=history)
    step = {"time.step_s": 2}
    assert distance(*(run(folder, **step) for folder in worlds)) > 0

    leaky = "--rounds", 1, "--on-protected-traffic"
    said = command("calibrate", worlds[0] / "x.toml", *leaky, changes={"road.cell_length_m": 300})
    assert "bypass" in said and "sumo-dp confirm" in said
    (bypass,) = run(worlds[0], out="leaky", **step).privacy["bypasses"][-1:]
    assert "model.inflows_veh_h" in bypass
