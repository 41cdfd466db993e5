"""The generator's ranges, and its roads in real SUMO."""

import hashlib
import json
from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.curator.sources.freeways.draw import draw_freeway
from sumo_dp.curator.sources.freeways.sumo_xml import sumo_sources
from sumo_dp.evaluation.truth import Truth
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.report.sweep_page import write_sweep_page
from sumo_dp.sweep.grid import load_grid

QUICK = {"estimators.use": ["smoothing"], "output.report": False}
NUMBERS = st.integers(0, 2**31 - 13)


@pytest.fixture(autouse=True, scope="module")
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
        yield folder / "sumo-dp" / "freeways"


def plan_of(number, **changes):
    return make_plan(sumo_dp.load_scenario("freeway", {"seed": number} | changes))


@given(NUMBERS)
def test_every_freeway_is_within_the_ranges(number):
    freeway = draw_freeway(number)
    road = freeway.road
    assert 1500 <= road.length <= 10_000 and 90 <= road.speed_limit_km_h <= 130
    assert 2 <= road.lanes_at(road.length) <= road.lanes <= 5
    assert 0 <= freeway.fleet.truck_share <= 0.2
    taken = [(ramp.position, ramp.position + ramp.merge_length) for ramp in road.on_ramps]
    taken += [(place, place) for place in (*road.lane_drops, *(r.position for r in road.off_ramps))]
    ends = [0, *np.ravel(sorted(taken)), road.length]
    assert all(np.diff(ends)[::2] >= 50)
    assert freeway.end_s - freeway.warm_up_s == 1200 and freeway.demand[-1].end == freeway.end_s
    assert all(0 < period.flows_veh_h[0] <= 2400 * road.lanes for period in freeway.demand)
    assert bool(freeway.incidents) == (freeway.regime in ("slowed", "closure"))
    for incident in freeway.incidents:
        assert 500 <= incident.position_m < incident.stop_m <= road.length
        assert freeway.warm_up_s < incident.begin_s < freeway.end_s - 300
        assert (incident.lanes_closed or 0) < road.lanes_at(incident.stop_m)


@given(NUMBERS)
def test_any_dozen_has_a_spread_of_every_property(first):
    dozen = [draw_freeway(first + n) for n in range(12)]
    regimes = Counter(freeway.regime for freeway in dozen)
    assert regimes == {"night": 2, "flowing": 2, "overload": 2, "slowed": 3, "closure": 3}
    assert {freeway.road.lanes for freeway in dozen} == {2, 3, 4, 5}
    assert {freeway.road.speed_limit_km_h for freeway in dozen} == {90, 100, 110, 120, 130}
    assert min(Counter(freeway.fleet.car_following for freeway in dozen).values()) >= 3
    assert 5 <= sum(freeway.warm_up_s == 0 for freeway in dozen) <= 7
    lengths = [freeway.road.length for freeway in dozen]
    assert min(lengths) <= 2000 and max(lengths) >= 7500


def test_the_numbers_keep_their_roads():
    """Stored runs and published scores name roads by number, so this digest must never change."""
    roads = [draw_freeway(number) for number in (*range(1, 25), *range(101, 113), 208)]
    content = [[sumo_sources(f), [each.model_dump() for each in f.incidents]] for f in roads]
    assert hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16] == "12d15b34bb7c109e"


@pytest.mark.parametrize(
    ("number", "regime"), [(103, "night"), (104, "closure"), (117, "slowed"), (123, "overload")]
)
def test_queues_form_on_the_corridor_where_they_are_meant_to(number, regime):
    freeway, plan = draw_freeway(number), plan_of(number)
    corridor, cells = plan.corridor, slice(plan.corridor.mainline_count)
    assert freeway.regime == regime
    assert corridor.length == pytest.approx(freeway.road.length, abs=5)
    assert len(corridor.on_ramps) == len(freeway.road.on_ramps)
    assert len(corridor.off_ramps) == len(freeway.road.off_ramps)
    with closing(open_source(plan)) as source:
        times = np.arange(plan.clock.begin, plan.clock.end, 20)
        truths = [Truth.of(source.advance(time), corridor) for time in times]
        assert source.statistics()["teleports"] == source.statistics()["collisions"] == 0
    assert truths[0].density[cells].any() == (not plan.clock.starts_empty)
    per_lane = 1000 * np.array([truth.density / corridor.lanes for truth in truths])[:, cells]
    if regime == "night":
        assert 0.5 < per_lane.mean() < 4
    else:
        assert (per_lane > 50).mean() > 0.1


def test_the_resolved_scenario_the_export_and_the_replay_give_the_same_truth(tmp_path, cache):
    changes = QUICK | {"time.end": 420, "output.traffic": True}
    first = sumo_dp.run("freeway", tmp_path / "first", seed=104, changes=changes)
    assert first.scenario.source.freeway == 104 and first.scores.incidents["smoothing"] == 1
    assert str(cache) not in (first.folder / "scenario.toml").read_text()
    assert len(list(cache.glob("104-*"))) == 1
    command = ["generate", "104", "-o", str(tmp_path / "road")]
    assert "Freeway 104 (closure): 2.5 km, 2 lanes" in CliRunner().invoke(app, command).output
    assert "--overwrite" in str(CliRunner().invoke(app, command).exception)
    replayed = {"source.fcd": first.folder / "traffic.fcd.xml.gz", "output.traffic": False}
    for again in (
        sumo_dp.run(first.folder / "scenario.toml", tmp_path / "again"),
        sumo_dp.run(tmp_path / "road" / "freeway.toml", tmp_path / "exported", changes=changes),
        sumo_dp.run(first.scenario, tmp_path / "replayed", changes=replayed),
    ):
        assert again.truth.equals(first.truth)


def test_a_road_s_incidents_and_demand_settle_no_setting():
    usual = plan_of(104)
    calm = plan_of(104, source={"incidents": [], "demand_scale": 0.1})
    assert usual.simulation.incidents and not calm.simulation.incidents
    assert usual.scenario.model_dump(exclude={"source"}) == calm.scenario.model_dump(
        exclude={"source"}
    )
    assert usual.scenario.model.inflows_veh_h is None and usual.scenario.model.splits is None


def test_loops_are_spread_by_their_spacing():
    plan = make_plan(sumo_dp.load_scenario("typical"))
    positions = [station.position for station in plan.stations]
    assert len(positions) == round(plan.corridor.length / 400) == 11
    assert np.diff(positions).mean() == pytest.approx(400, rel=0.1)


def test_a_sweep_s_seeds_are_its_roads_and_a_second_run_replays(tmp_path):
    changes = {"seeds": [104, 115], "time.end": 120, "estimators.use": ["smoothing", "open_loop"]}
    sweep = sumo_dp.run_sweep("tuning", tmp_path, changes=changes | {"keep": "none"}, workers=1)
    results = sweep.results
    assert (results.status == "ok").all() and len(results) == 5 * 2 * 2
    densities = results.groupby("seed").mean_density
    assert (densities.nunique() == 1).all() and densities.max()[104] > 2 * densities.max()[115]
    assert results.groupby("case", sort=False).delta.max().tolist() == [0.05, 1e-5] * 2 + [1e-5]
    assert "case loops-strict" in write_sweep_page(sweep).read_text()
    recordings = {path: path.stat().st_mtime_ns for path in (tmp_path / "traffic").iterdir()}
    changes |= {"estimators.use": ["open_loop"], "keep": "none"}
    sumo_dp.run_sweep("tuning", tmp_path, changes=changes, workers=1)
    assert {p: p.stat().st_mtime_ns for p in (tmp_path / "traffic").iterdir()} == recordings
    assert len(recordings) == 2


def test_the_benchmark_and_the_tuning_differ_only_in_roads_and_estimators():
    scoring, tuning = (load_grid(name, QUICK) for name in ("benchmark", "tuning"))
    assert scoring.points == tuning.points
    assert max(scoring.settings.seeds) <= 100 < min(tuning.settings.seeds)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"source.freeway": "seven"}, 'a road\'s number, such as 101, or "seed"'),
        ({"source.sumocfg": "x.sumocfg"}, "both name a road. Keep one"),
        ({"road.from_edge": "main0"}, "Remove road.from_edge"),
        ({"time.end": 100}, "warms up for 240 s. Set a later time.end"),
    ],
)
def test_bad_input_names_the_remedy(changes, message):
    with pytest.raises(sumo_dp.InputError, match=message):
        plan_of(101, **changes)
