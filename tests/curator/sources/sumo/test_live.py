import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import libsumo
import pytest

from sumo_dp.curator.sources.sumo import simulator
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.sumo.stations import plan_stations
from sumo_dp.curator.sources.sumo.sumocfg import read_config
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.road.layout import build_layout
from sumo_dp.road.settings import RoadSettings
from tests.curator.sources.traffic_support import (
    assert_same_traffic,
    own_config,
    plain,
    play,
    shipped,
)

BACKENDS = ["libsumo", "traci"]
MAINLINE = " ".join(["entry", *(f"main{n}" for n in range(15)), "exit"])


def live(config=None, seed=101, **options):
    incident, layout = shipped("incident")
    config = config or incident
    plan = plan_stations(layout, config, count=5, exits=True)
    return LiveSource(config, layout, plan, seed=seed, **options)


@pytest.mark.parametrize("step", [1, 0.4])
def test_counts_and_occupancy_equal_sumos_own_output(tmp_path, step):
    sign = shipped("incident")[0].additionals[0]
    loops = "".join(
        f'<e1Detector id="{n}_{lane}" lane="main{edge}_{lane}" pos="50" freq="60" file="e1.xml"/>'
        for n, edge in enumerate([5, 9])
        for lane in range(3)
    )
    options = f'<step-length value="{step}"/><precision value="6"/>'
    config = own_config(tmp_path, None, f'<include href="{sign}"/>{loops}', options)
    snapshots = play(live(config, outputs=tmp_path / "out"), range(0, 421, 4))
    expected = {}
    for row in ElementTree.parse(tmp_path / "out" / "e1.xml").iter("interval"):
        total = expected.setdefault((int(row.get("id")[0]), float(row.get("begin"))), [0, 0])
        total[0] += int(row.get("nVehContrib"))
        total[1] += float(row.get("occupancy")) / 100 * 60
    assert len(expected) == 14
    assert max(seconds for _, seconds in expected.values()) > 60
    for (station, begin), (count, seconds) in expected.items():
        window = [s for s in snapshots if begin < s.time <= begin + 60]
        records = [p for s in window for p in s.presences if p.station == station]
        assert sum(p.passed for p in records) == count
        assert sum(p.end - p.start for p in records) == pytest.approx(seconds, abs=1e-3)


def test_the_seed_alone_decides_the_snapshots():
    times = range(60, 120, 4)
    first = plain(play(live(), times))
    assert first == plain(play(live(), times)) == plain(play(live(backend="traci"), times))
    assert first != plain(play(live(seed=102), times))
    assert all(any(snapshot[part] for snapshot in first) for part in (1, 2, 3))


def test_warm_up_gives_only_the_last_step():
    stepped = play(live(), range(261))[-1]
    jumped = play(live(), [260])[0]
    assert jumped.presences
    assert_same_traffic([jumped], [stepped])


def test_the_source_ends_with_the_configuration(tmp_path):
    source = live(own_config(tmp_path, "", options='<begin value="0:1:0"/><end value="70"/>'))
    assert [s and s.time for s in play(source, [60, 70, 71])] == [60, 70, None]
    source.close()
    with pytest.raises(SumoDpError, match="closed"):
        source.advance(70)


def watch(config, times, jump):
    """What the plugin sees in a simulation that has none of our loops."""
    layout = shipped("incident")[1]
    libsumo.start(["sumo", "-c", str(config.path), "--seed", "101", "-W"])
    try:
        libsumo.simulation.subscribe([libsumo.constants.VAR_TIME])
        observer = Observer(libsumo, layout, plan_stations(layout, None, count=5, exits=True))
        snapshots = []
        for time in times:
            while (now := libsumo.simulation.getTime()) < time:
                libsumo.simulationStep(now + jump)
                observer.after_step()
            snapshots.append(observer.snapshot())
        assert libsumo.simulation.getSubscriptionResults() == {libsumo.constants.VAR_TIME: time}
        return snapshots
    finally:
        libsumo.close()


def test_stations_without_loops_read_as_if_they_had_them():
    times = range(0, 420, 4)
    assert_same_traffic(watch(shipped("incident")[0], times, 1), play(live(), times))


def test_jumps_of_several_steps_lose_no_vehicle():
    times = range(0, 121, 3)
    with live() as source:
        layout = shipped("incident")[1]
        plan = plan_stations(layout, None, count=5, exits=True)
        observer, jumped = Observer(source.connection, layout, plan), []
        for time in times[1:]:
            source.connection.simulationStep(time)
            jumped.append(observer.snapshot())
    stepped = play(live(), times)
    passes = [
        {p[:2] for s in run for p in s.presences if p.passed and p.station < 5}
        for run in (jumped, stepped)
    ]
    assert passes[0] == passes[1]
    assert len(passes[0]) > 150
    assert [s.finished for s in jumped] == [s.finished for s in stepped[1:]]


def test_parked_and_teleporting_vehicles_give_no_sentinels(tmp_path):
    stop = '<stop lane="main{}_0" endPos="52" duration="60" parking="{}"/>'
    routes = f"""<route id="r" edges="{MAINLINE}"/>
        <vType id="patient" lcSpeedGain="0" lcStrategic="-1"/>
        <vehicle id="parks" route="r" depart="0">{stop.format(1, "true")}</vehicle>
        <vehicle id="blocks" route="r" depart="20">{stop.format(4, "false")}</vehicle>
        <vehicle id="jumps" type="patient" route="r" depart="30"/>"""
    source = live(own_config(tmp_path, routes, options='<time-to-teleport value="5"/>'))
    snapshots = play(source, range(200))
    assert source.statistics()["teleports"] == 1
    assert "parks" not in snapshots[50].vehicles
    assert all((s.speed >= 0).all() and (s.position >= 0).all() for s in snapshots)
    held = [p for s in snapshots for p in s.presences if p[:2] == ("blocks", 1)]
    assert sum(p.passed for p in held) == 1
    assert 60 < sum(p.end - p.start for p in held) < 66
    assert sorted(v for s in snapshots for v in s.finished) == ["blocks", "jumps", "parks"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_run_is_silent_and_writes_nothing_beside_the_users_files(
    tmp_path, capfd, monkeypatch, backend
):
    monkeypatch.setenv("SUMO_HOME", str(tmp_path / "stale"))
    folder = tmp_path / "my road"
    additional = f"""<inductionLoop id="a" lane="main1_0" pos="5" period="5" file="a.out.xml"/>
        <edgeData id="b" file="missing/b.xml"/><laneData id="c" file="{folder}/c.xml"/>
        <vType id="warns" tau="0.1"/>"""
    options = """<tripinfo value="missing/trips.xml"/><log value="run.log"/><verbose value="true"/>
        <save-state.times value="5"/><random value="true"/><output-prefix value="x_"/>"""
    config = own_config(folder, None, additional, options)
    monkeypatch.chdir(folder)
    before = sorted(folder.rglob("*"))
    assert play(live(config, backend=backend, log=tmp_path / "log"), [20])[0].vehicles
    assert sorted(folder.rglob("*")) == before
    assert capfd.readouterr() == ("", "")
    assert "warns" in (tmp_path / "log").read_text()
    assert os.environ["SUMO_HOME"] == str(tmp_path / "stale")


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("depart", [0, 900])
def test_sumos_errors_are_quoted(tmp_path, capfd, backend, depart):
    good = '<vehicle id="ok{0}" depart="{0}"><route edges="main1"/></vehicle>'
    routes = good.format(0) + good.format(depart / 2 + 0.1)
    routes += f'<vehicle id="v" depart="{depart + 1}"><route edges="nowhere"/></vehicle>'
    with pytest.raises(InputError, match=r"own\.cfg.*'nowhere'"):
        play(live(own_config(tmp_path, routes), backend=backend), [1000])
    assert capfd.readouterr() == ("", "")
    assert not libsumo.isLoaded()


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_unknown_option_is_quoted(tmp_path, backend):
    with pytest.raises(InputError, match="no-such-thing"):
        live(own_config(tmp_path, options='<no-such-thing value="1"/>'), backend=backend)


def test_a_second_libsumo_simulation_is_refused():
    with live() as source:
        source.advance(10)
        with pytest.raises(SumoDpError, match="already running"):
            live()
        assert source.advance(11).time == 11


def test_sumo_dying_is_reported():
    with live(backend="traci") as source:
        source.advance(10)
        source.connection._process.kill()
        with pytest.raises(SumoDpError, match="stopped unexpectedly") as caught:
            source.advance(20)
        assert not isinstance(caught.value, InputError)


def test_missing_system_libraries_name_their_packages(tmp_path, monkeypatch):
    program = tmp_path / "sumo"
    program.write_text("#!/bin/sh\necho error while loading shared libraries: libGL.so.1; exit 127")
    program.chmod(0o755)
    monkeypatch.setattr(simulator, "sumo_binary", lambda name: program)
    with pytest.raises(SumoDpError, match="apt-get install libgl1"):
        live(backend="traci")


def test_the_gui_without_a_display_says_what_to_do(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(SumoDpError, match="xvfb-run"):
        live(gui=True)


INTERRUPTED = """
from tests.curator.sources.traffic_support import shipped
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.stations import LoopPlan
try:
    with LiveSource(*shipped("incident-free"), LoopPlan(), seed=1, backend="traci") as source:
        child = source.connection._process
        print(child.pid, flush=True)
        for time in range(3600):
            source.advance(time)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_ctrl_c_leaves_no_sumo(request):
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED],
        cwd=request.config.rootpath,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as run:
        child = int(run.stdout.readline())
        assert os.getpgid(child) != run.pid
        os.killpg(run.pid, signal.SIGINT)
        assert run.stdout.read() == "interrupted\n"
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


@pytest.mark.parametrize(
    ("path", "first", "last", "own_loops"),
    [
        ("sumo_i24/I24_scenario.sumocfg", "E0", "E8", 23),
        ("sumo_eccles_m60/interchangeSim.cfg", "146417963", "145852800#1", 0),
        ("sumo_alicante_murcia/standin.sumocfg", "57377951.0.0", "58177305#7.94", 38),
    ],
)
def test_third_party_scenarios_run_in_place(data, path, first, last, own_loops):
    config = read_config(data / path)
    before = {file: file.stat().st_mtime_ns for file in config.path.parent.rglob("*")}
    layout = build_layout(config.net, RoadSettings(from_edge=first, to_edge=last))
    plan = plan_stations(layout, config)
    mainline = [
        loop
        for station, loops in zip(plan.stations, plan.loops, strict=True)
        for loop in loops
        if station.cell < layout.corridor.mainline_count and not loop.added
    ]
    assert len(mainline) == own_loops
    snapshots = play(LiveSource(config, layout, plan, seed=1), [60, 100])
    assert snapshots[1].vehicles
    assert any(p.passed for p in snapshots[1].presences)
    assert {file: file.stat().st_mtime_ns for file in config.path.parent.rglob("*")} == before
