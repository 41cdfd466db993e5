import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.curator.sources.replay.fcd_source import FcdSource
from sumo_dp.curator.sources.replay.padding import Padded
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.stations import plan_stations
from sumo_dp.curator.sources.sumo.vehicle_types import type_lengths
from sumo_dp.errors import InputError
from tests.curator.sources.traffic_support import (
    assert_same_traffic,
    own_config,
    plain,
    play,
    shipped,
)


def replay(path, trips, times, steps=12, period=1, plan=None, skip_empty=False):
    """Replay trips, each a list with one (lane, pos, speed) or None per time step."""
    rows = [
        f'<timestep time="{step * period}">'
        + "".join(
            '<vehicle id="{}" lane="{}" pos="{}" speed="{}"/>'.format(name, *trip[step])
            for name, trip in trips.items()
            if step < len(trip) and trip[step]
        )
        + "</timestep>"
        for step in range(steps)
    ]
    rows = [row for row in rows if "<vehicle" in row or not skip_empty]
    path.write_text(f"<fcd-export>{''.join(rows)}</fcd-export>")
    layout = shipped("incident")[1]
    plan = plan or plan_stations(layout, None, positions_m=[50, 250, 650], exits=True)
    return play(Padded(FcdSource(path, layout, plan, step=1)), times)


def presences(snapshots):
    return [p[:6] for s in snapshots for p in s.presences]


@pytest.mark.parametrize(
    ("name", "file", "times"),
    [
        ("incident", "fcd.xml.gz", range(0, 341, 4)),
        ("merge", "fcd.xml", range(60, 121, 3)),
        ("corridor", "fcd.xml", range(0, 161, 4)),
    ],
)
def test_a_runs_own_file_replays_as_the_run(tmp_path, name, file, times):
    config, layout = shipped(name)
    plan = plan_stations(layout, None, count=5, exits=True)
    live = play(LiveSource(config, layout, plan, seed=101, fcd=tmp_path / file), times)
    source = FcdSource(tmp_path / file, layout, plan, lengths=type_lengths(config))
    *replayed, beyond = play(source, [*times, times[-1] + 1])
    assert presences(live)
    assert_same_traffic(replayed, live)
    assert beyond is None


def test_a_crossing_is_interpolated_between_sparse_steps(tmp_path):
    trip = [("main0_0", 10, 10), ("main1_0", 10, 10)]
    snapshots = replay(tmp_path / "f.xml", {"v": trip}, [1, 5.25, 11], steps=2, period=10)
    assert presences(snapshots) == [("v", 0, 5, 5.25, False, 0), ("v", 0, 5.25, 5.5, True, 10)]
    assert snapshots[1].position == pytest.approx([52.5])


def test_a_ramp_is_not_the_mainline_beside_it(tmp_path):
    trips = {
        "leaves": [("main5_0", 90, 70), ("off1_0", 60, 70)],
        "joins": [("on1_0", 20, 70), ("on1_0", 90, 70)],
        "stays": [("main5_1", 90, 70), ("main6_1", 60, 70)],
    }
    seen = presences(replay(tmp_path / "f.xml", trips, [0, 5]))
    assert [(p[0], p[1], p[4]) for p in seen] == [("leaves", 3, True), ("stays", 2, True)]


def test_teleports_and_gaps_cross_no_loop(tmp_path):
    trips = {
        "jumps": [("main0_0", 10, 5), ("main9_0", 10, 5), ("main0_0", 10, 5)],
        "vanishes": [("main0_0", 5, 5), ("main0_0", 10, 5), None, ("main0_0", 90, 5)],
    }
    assert presences(replay(tmp_path / "f.xml", trips, [0, 5])) == []


def test_a_vehicle_that_reports_seldom_is_followed_whoever_reports_in_between(tmp_path):
    trips = {"v": [("main0_0", 10, 10), *[None] * 9, ("main1_0", 10, 10)]}
    trips["other"] = [("main9_0", 10, 0)] * 11
    snapshots = replay(tmp_path / "f.xml", trips, [1, 5.25, 11])
    assert presences(snapshots) == [("v", 0, 5, 5.25, False, 0), ("v", 0, 5.25, 5.5, True, 10)]
    assert snapshots[1].position[-1] == pytest.approx(52.5)


def test_a_loop_that_is_cleared_at_a_tick_counts_then_whoever_else_reports(tmp_path):
    trips = {"v": [("main0_0", 55 - 1e-9, 10), *[None] * 3, ("main0_0", 95, 10)]}
    alone, together = (
        replay(tmp_path / "f.xml", trips | others, [0, 1, 6], skip_empty=True)
        for others in ({}, {"other": [("main9_0", 10, 0)] * 5})
    )
    assert [s.presences for s in alone] == [s.presences for s in together]
    assert sum(p.passed for p in alone[1].presences) == 1


def test_a_lane_without_a_loop_is_not_counted(tmp_path):
    loop = '<inductionLoop id="a" lane="main0_1" pos="50" file="NUL"/>'
    plan = plan_stations(shipped("incident")[1], own_config(tmp_path, "", loop))
    trips = {f"v{n}": [(f"main0_{n}", 40, 20), (f"main0_{n}", 60, 20)] for n in range(3)}
    seen = presences(replay(tmp_path / "f.xml", trips, [0, 5], plan=plan))
    assert seen == [("v1", 0, 1.5, 1.75, True, 20)]


LANES = ["entry_0", "main0_0", "main0_1", "main2_2", "on1_0", "main5_0", "off1_0", ":n3_0_0", "x"]
FIX = st.tuples(
    st.sampled_from(LANES),
    st.sampled_from([0, 50, 52, 55, 56]) | st.floats(-10, 1e4),
    st.sampled_from([0, 20, -5, 1e300]),
)
TRIP = st.lists(st.none() | FIX, max_size=12)


@given(st.dictionaries(st.sampled_from("abc"), TRIP), TRIP, st.sampled_from([1, 3]))
def test_one_vehicle_changes_nothing_about_the_others(tmp_path_factory, trips, extra, period):
    path, times = tmp_path_factory.getbasetemp() / "hostile.xml", range(0, 13, 2)
    together = replay(path, {"b2": extra} | trips, times, period=period, skip_empty=True)
    others = [
        (time, [v for v in vehicles if v[0] != "b2"], [p for p in loops if p[0] != "b2"], finished)
        for time, vehicles, loops, finished in plain(together)
    ]
    assert others == plain(replay(path, trips, times, period=period, skip_empty=True))
    assert all(s.time - 2 <= p.start <= p.end <= s.time for s in together for p in s.presences)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ('x="1" y="2" speed="3"', "has no 'lane'.*fcd-output.attributes"),
        ('lane="main0_0" speed="3"', "has no 'pos'"),
        ('lane="main0_0" pos="1,5" speed="3"', "not a usable number"),
        ('lane="main0_0" pos="1" speed="nan"', "not a usable number"),
    ],
)
def test_an_unusable_record_is_named(tmp_path, attributes, message):
    path, layout = tmp_path / "f.xml", shipped("incident")[1]
    vehicle = f'<vehicle id="v" {attributes}/>'
    path.write_text(f'<fcd-export><timestep time="7">{vehicle}</timestep></fcd-export>')
    with pytest.raises(InputError, match=rf"f\.xml: vehicle 'v' at time 7 .*{message}"):
        play(FcdSource(path, layout, plan_stations(layout, None)), [8])
