import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.curator.sources.sumo.stations import plan_stations
from sumo_dp.errors import InputError
from tests.curator.sources.traffic_support import own_config, shipped


def loop(name, lane, pos, more=""):
    return f'<inductionLoop id="{name}" lane="{lane}" pos="{pos}" file="NUL" {more}/>'


def test_the_users_loops_form_stations(tmp_path):
    loops = [
        loop("trucks", "main1_0", 89, 'vTypes="truck"'),
        loop("a0", "main1_0", -9.9),
        loop("second", "main1_0", 95),
        '<e1Detector id="a1" lane="main1_1" pos="90" freq="60" vTypes=" " file="NUL"/>',
        loop("a2", "main1_2", 90),
        loop("only_cars", "main4_2", 10, 'vTypes="car"'),
        loop("ramp", "on1_0", 50),
        loop("outside", "entry_0", 50),
    ]
    plan = plan_stations(shipped("incident")[1], own_config(tmp_path, "", "".join(loops)))
    assert [(s.name, s.cell, s.lanes) for s in plan.stations] == [
        ("loop_190m", 1, 3),
        ("loop_410m", 4, 1),
        ("loop_on_ramp_15", 15, 1),
    ]
    assert [x.id for x in plan.loops[0]] == ["a0", "a1", "a2"]
    assert [(x.lane, x.position) for x in plan.added_loops] == [("main4_2", 10)]


def test_placed_loops():
    config, layout = shipped("incident")
    assert len(plan_stations(layout, config).stations) == 2
    assert len(plan_stations(shipped("corridor")[1], None).stations) == 10
    assert not plan_stations(layout, config, "none", exits=True).stations
    stations = plan_stations(layout, config, positions_m=[1500, 0, 0], exits=True).stations
    assert [s.cell for s in stations] == [0, 14, *layout.corridor.off_ramps]
    assert [s.lanes for s in stations] == [3, 3, 1, 1]
    assert stations[0].position > 10


@given(st.integers(0, 30), st.sampled_from(["incident", "merge", "corridor"]))
def test_any_count_gives_that_many_stations_in_their_cells(count, name):
    layout = shipped(name)[1]
    stations = plan_stations(layout, None, count=count).stations
    assert len({s.name for s in stations}) == count
    assert all(layout.corridor.cell_at(s.position) == s.cell for s in stations)


def test_impossible_plans_are_refused(tmp_path):
    config, layout = shipped("incident")
    with pytest.raises(InputError, match="no induction loop"):
        plan_stations(layout, config, "network")
    with pytest.raises(InputError, match="from 0 to 1500 m"):
        plan_stations(layout, config, positions_m=[1600])
    with pytest.raises(InputError, match="loop 'a' has no valid pos"):
        plan_stations(layout, own_config(tmp_path, "", loop("a", "main1_0", "middle")))
