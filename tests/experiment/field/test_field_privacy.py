"""What the releases of field data give away, measured with the real sensors."""

import math

import numpy as np
import pandas as pd
import pytest

from sumo_dp.curator.privacy.gaussian import noise_per_sensitivity
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_collector, make_plan, open_source

SEEDED = {"privacy.noise": "seeded", "privacy.delta": 1e-5, "held_out.trace_share": 0}
MU = 1 / noise_per_sensitivity(1.0, 1e-5)


def releases(scenario):
    plan = make_plan(scenario)
    collector, source = make_collector(plan), open_source(plan)
    found = [
        release
        for tick in range(plan.clock.ticks + 1)
        for release in collector.collect(tick, source.advance(plan.clock.time(tick)))
    ]
    return pd.DataFrame(found).set_index(["end", "sensor", "quantity"])


def loss(first, second):
    """The distance in noise standard deviations. Seeded noise is equal in both, and cancels."""
    assert first.index.equals(second.index)
    return math.hypot(*((first.value - second.value) / first.noise_sd))


def statement(scenario):
    return Pipeline(make_plan(scenario)).privacy


def with_one_more(loops, start, speed_km_h, covering_s=0.0):
    at, more = loops["time"] == start, loops.copy()
    if "count" in loops:
        more.loc[at, "count"] += 1
    if "speed_kmh" in loops:
        moved = loops["count"] * loops["speed_kmh"] + speed_km_h
        more.loc[at, "speed_kmh"] = moved / (loops["count"] + 1)
    if "occupancy" in loops:
        more.loc[at, "occupancy"] += covering_s / 60 / 3
    return more


@pytest.mark.parametrize("dropped", [[], ["speed_kmh"], ["speed_kmh", "occupancy"]])
def test_a_trip_at_the_assumed_bounds_spends_exactly_the_budget(scenario_of, loops, dropped):
    loops = loops.drop(columns=dropped)
    worlds = with_one_more(loops, 120, 140, 1.0), with_one_more(loops, 600, 0, 1.0)
    first, second = (releases(scenario_of(world, None, SEEDED)) for world in worlds)
    assert loss(first, second) == pytest.approx(MU, rel=1e-6)


@pytest.mark.parametrize("adjacency", ["replace", "add_remove"])
def test_log_speeds_allow_for_two_trips_that_shift_them_in_opposite_ways(
    scenario_of, loops, traces, adjacency
):
    changes, bound = SEEDED | {"privacy.adjacency": adjacency}, 0.1
    shifts = (bound, -bound) if adjacency == "replace" else (bound, 0)
    speeds = loops.drop(columns=["count", "occupancy"])
    tables = (
        speeds.assign(speed_kmh=90 * np.exp(shift * (speeds["time"] == 120))) for shift in shifts
    )
    changes |= {"source.loops.keep_faulty": True}
    assert loss(
        *(releases(scenario_of(table, None, changes)) for table in tables)
    ) == pytest.approx(MU)

    def with_a_trip(shift):
        """It is alone at the lines, beside four fillers at the limit, so a fifth of it counts."""
        trip = traces[traces["id"] == "car0"].assign(speed=100 / 3.6 * math.exp(5 * shift / 10))
        return releases(scenario_of(None, trip, lines))

    lines = SEEDED | {"privacy.adjacency": adjacency, "privacy.mechanism": "restricted"}
    lines |= {"privacy.calibration": "exact", "privacy.speed_bound": bound / 10}
    assert loss(*map(with_a_trip, shifts)) == pytest.approx(MU)


def test_loops_and_lines_share_one_budget(scenario_of, loops, traces):
    def world(start, speed):
        seconds = np.arange(0, 2400 / speed + 1, 2.0)
        trip = pd.DataFrame({"id": "z", "time": start + seconds, "x": speed * seconds})
        fixes = pd.concat([traces, trip.assign(speed=50.0)])
        return releases(scenario_of(with_one_more(loops, start, 140), fixes, SEEDED))

    assert loss(world(120, 40), world(600, 40)) == pytest.approx(MU, rel=1e-6)


def test_a_trace_that_goes_round_and_round_stays_within_its_allowance(scenario_of, traces):
    seconds = np.arange(0, 1700, 2.0)
    circling = pd.DataFrame({"id": "z", "time": seconds, "x": 30 * seconds % 2400, "speed": 99.0})
    worlds = traces, pd.concat([traces, circling])
    spent = loss(*(releases(scenario_of(None, world, SEEDED)) for world in worlds))
    assert 0.3 * MU < spent <= MU / math.sqrt(2) + 1e-9


def test_what_is_held_out_never_reaches_a_release(scenario_of, loops, traces):
    changes = SEEDED | {"held_out.trace_share": 0.5}
    field = make_plan(scenario_of(loops, traces, changes)).field
    assert [station.name for station in field.held_out_table.stations] == ["C"]
    held = traces["id"].isin(field.held_out_fixes["id"])
    assert 0.3 < held.mean() < 0.7
    other = loops.assign(speed_kmh=loops["speed_kmh"].mask(loops["station"] == "C", 70))
    first = releases(scenario_of(loops, traces, changes))
    assert first.equals(releases(scenario_of(other, traces[~held], changes)))


def test_an_empty_interval_is_released_and_a_gap_is_not(scenario_of, loops):
    loops.loc[loops["time"] == 60, ["count", "occupancy", "speed_kmh"]] = 0, 0, np.nan
    ends = releases(scenario_of(loops[loops["time"] != 180])).index.unique("end")
    assert 120 in ends and 240 not in ends


def test_the_statement_says_which_channels_are_enforced(scenario_of, loops, traces):
    alone = statement(scenario_of(None, traces))
    assert (alone["guarantee"], alone["noise"], alone["bypasses"]) == ("enforced", "secure", [])
    both = statement(scenario_of(loops, traces))
    assert both["guarantee"] == "assumed" and both["joint_epsilon"] == pytest.approx(1)
    assert "Enforced: trip lines. Assumed: loops." in both["statement"]
    assert "already added up" in both["assumptions"][0] and "missing" in both["bypasses"][0]
    scored_only = statement(scenario_of(loops, traces, {"sensors.loops.use": "none"}))
    assert scored_only["guarantee"] == "enforced"
    published = statement(scenario_of(loops, traces, {"privacy.mechanism": "restricted"}))
    assert (
        published["joint_epsilon"]
        > statement(scenario_of(loops, None, {"privacy.mechanism": "restricted"}))["joint_epsilon"]
    )


def test_what_one_trace_could_decide_for_all_is_a_declared_bypass(scenario_of, traces):
    judged = statement(scenario_of(None, traces, {"source.traces.speed_unit": None}))
    assert judged["guarantee"] == "assumed" and "speed_unit" in judged["bypasses"][0]
    on_a_map = statement(scenario_of(None, traces.assign(y=3.0)))
    assert on_a_map["guarantee"] == "assumed" and "source.traces.axis" in on_a_map["bypasses"][0]


@pytest.mark.parametrize(
    ("dropped", "expected"),
    [
        ([], {"fast_crossings": 90 / 140 * 100, "slow_crossings": 50 / 140 * 100}),
        (["speed_kmh"], {"flow": 3000, "occupancy": 0.07}),
        (["count"], {"occupancy": 0.07, "log_speed": math.log(90)}),
    ],
)
def test_pooled_rows_give_the_tables_values_across_a_gap(scenario_of, loops, dropped, expected):
    loops = loops.assign(count=50, occupancy=0.07).drop(columns=dropped)
    changes = {"privacy.mechanism": "none", "sensors.loops.interval_s": 120}
    changes["source.loops.keep_faulty"] = True
    found = releases(scenario_of(loops[loops["time"] != 60], None, changes)).value
    for end in (120, 240):
        assert found[end, "loop-0"].to_dict() == pytest.approx(expected)


def test_every_trace_is_connected_whatever_its_share_of_the_traffic(scenario_of, traces):
    changes = {"privacy.mechanism": "none", "held_out.trace_share": 0}
    for penetration, share in ((1.0, 0.0), (0.05, 0.05)):
        scenario = scenario_of(None, traces, changes | {"sensors.probes.penetration": penetration})
        assert releases(scenario).value.groupby("sensor").sum().tolist() == pytest.approx([80, 80])
        assert {s.share for s in make_collector(make_plan(scenario)).facts.sensors} == {share}
