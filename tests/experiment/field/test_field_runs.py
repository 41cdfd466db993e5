"""Field scenarios from init to the report, and their scores."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from sumo_dp import api
from sumo_dp.cli.common import changes_from
from sumo_dp.cli.main import app
from sumo_dp.curator.sources.field.trace_source import TraceSource
from sumo_dp.errors import InputError
from sumo_dp.estimation.interface import Estimate
from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.scenario import load_scenario
from sumo_dp.road.mileposts import milepost_corridor
from sumo_dp.road.settings import RoadSettings
from sumo_dp.starter.field import start_from_field


def command(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False).stdout


class Steady:
    """Says 20 m/s and 40 veh/km everywhere."""

    def __init__(self, context):
        self.cells = len(context.corridor)

    def step(self, time, releases):
        return Estimate(np.full(self.cells, 0.04), np.full(self.cells, 20.0))


def test_held_out_errors_are_those_worked_out_by_hand(scenario_of, loops, traces, tmp_path):
    run = api.run(scenario_of(loops, traces), tmp_path / "run", estimators={"steady": Steady})
    scores = run.summary["estimators"]["steady"]
    flows = loops[loops["station"] == "C"]["count"] * 60
    assert scores["held_out_speed_rmse"] == pytest.approx(18)
    assert scores["held_out_trace_speed_rmse"] == pytest.approx(18)
    assert scores["held_out_flow_rmse"] == pytest.approx(((flows - 2880) ** 2).mean() ** 0.5)
    assert scores["density_rmse"] is None and scores["speed_rmse"] is None


def test_init_combines_files_and_the_run_reports_what_was_held_out(loops, traces, tmp_path):
    folder = tmp_path / "first"
    folder.mkdir()
    loops["station"] = loops["station"].replace("C", "<b>C")
    loops.drop(columns="speed_kmh").to_csv(folder / "counts.csv", index=False)
    loops.drop(columns=["count", "occupancy"]).to_csv(folder / "speeds.csv", index=False)
    traces.rename(columns={"speed": "speed_mph"}).to_csv(folder / "gps.csv", index=False)
    changes = "--set", "privacy.epsilon=50", "--set", "road.cell_length_m=400"
    command("init", *sorted(folder.iterdir()), "-o", folder / "x.toml", *changes)
    text = (folder / "x.toml").read_text()
    assert "# 'speed_mph' holds m/s" in text and 'speed_unit = "m/s"' in text
    assert "speed_limit_km_h = 90  # suggested" in text

    moved = shutil.move(folder, tmp_path / "moved")
    printed = command("run", moved / "x.toml", "--out", tmp_path / "run")
    assert "Held-out speed" in printed and "Density RMSE" not in printed
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert all(row["held_out_speed_rmse"] < 12 for row in summary["estimators"].values())
    page = (tmp_path / "run" / "report.html").read_text()
    assert "&lt;b&gt;C" in page and "<b>C" not in page and "Held-out speed" in page

    api.estimate(tmp_path / "run", tmp_path / "again")
    again, first = tmp_path / "again", tmp_path / "run" / "public"
    assert (again / "estimates.csv").read_bytes() == (first / "estimates.csv").read_bytes()
    resolved = load_scenario(tmp_path / "run" / "scenario.toml")
    assert make_plan(resolved).scenario.model_dump() == resolved.model_dump()


def test_falling_mileposts_and_traces_alone_make_a_coarse_road(traces, tmp_path):
    stamps = pd.to_datetime(traces["time"] + 77, unit="s", origin="2024-02-13")
    traces.assign(x=9037 - traces["x"], time=stamps).to_csv(tmp_path / "gps.csv")
    command("init", tmp_path / "gps.csv", "-o", tmp_path / "x.toml")
    scenario = load_scenario(tmp_path / "x.toml")
    assert (scenario.road.start_m, scenario.road.end_m) == (-9500, -6500)
    assert scenario.time.begin % 60 == scenario.time.end % 60 == 0
    run = api.run(
        scenario,
        tmp_path / "run",
        changes={"estimators.use": "smoothing", "output.report": False},
        estimators={"steady": Steady},
    )
    assert run.privacy["guarantee"] == "assumed"
    assert all(key in run.privacy["bypasses"][0] for key in ("source.traces.day", "time.end"))
    assert run.scores.held_out_speed_rmse["steady"] == pytest.approx(18)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"road.lanes": [3, 2]}, "road.lane_changes_m needs 1"),
        ({"road.end_m": -5}, "road.end_m must lie"),
        ({"road.start_m": 5000, "road.end_m": 9000}, "none of it on the road"),
        ({"road.end_m": 9e6}, "at most 5,000 cells"),
        ({"road.on_ramps_m": [3000]}, "on_ramps_m must lie from 0 to 2400"),
        ({"time.begin": 5000, "time.end": 6000}, "covers 0 to 1800 s"),
        ({"held_out.stations": ["Z"]}, "Choose from: A, B, C, D, E"),
        ({"sensors.loops.interval_s": 90}, "multiple of the table's, 60 s"),
        ({"sensors.trip_lines.count": 2}, "trip lines need traces"),
        ({"privacy.mechanism": "dwell"}, "must be bounded or restricted or none"),
        ({"road.from_edge": "a"}, "road.from_edge is for simulations"),
    ],
)
def test_settings_that_do_not_suit_the_data_are_named(scenario_of, loops, changes, words):
    with pytest.raises(InputError, match=words):
        make_plan(scenario_of(loops, None, changes))


@pytest.mark.parametrize("key", ["road.start_m", "road.lanes", "time.end"])
def test_a_run_takes_no_public_fact_from_traces(scenario_of, traces, key):
    with pytest.raises(InputError, match=f"{key} is missing"):
        make_plan(scenario_of(None, traces, {key: None}))


def test_ramps_lie_between_the_stations_that_report(scenario_of, loops):
    corridor = make_plan(scenario_of(loops)).corridor
    for ramps in (corridor.on_ramps, corridor.off_ramps):
        assert [corridor.junction(ramp) for ramp in ramps] == [1, 3, 5]


@given(st.floats(0, 3000), st.integers(1, 6), st.integers(1, 6), st.floats(50, 700))
def test_cells_keep_the_roads_lane_metres(change, before, after, cell_length):
    road = {"start_m": 0, "end_m": 3000, "cell_length_m": cell_length, "speed_limit_km_h": 100}
    corridor = milepost_corridor(RoadSettings(**road, lanes=(before, after), lane_changes_m=change))
    paved = before * change + after * (3000 - change)
    assert corridor.lengths @ corridor.lanes == pytest.approx(paved, abs=2)


def test_traces_are_interpolated_but_not_across_long_gaps(scenario_of, traces):
    corridor = make_plan(scenario_of(None, traces)).corridor
    fixes = traces[traces["id"] == "car0"].drop(columns="speed")
    fixes.loc[fixes["time"] > 40, "time"] += 500
    source = TraceSource(fixes, corridor)
    seen = source.advance(21.0)
    assert (seen.vehicles, *seen.position, *seen.speed, *seen.cell) == (["car0"], 525, 25, 1)
    assert source.advance(300.0).vehicles == []


def test_init_leaves_out_a_setting_that_is_changed_to_nothing(traces, tmp_path):
    traces.to_csv(tmp_path / "gps.csv")
    changes = {"estimators.lag_s": None, "held_out.stations": None}
    text = start_from_field({"traces": [tmp_path / "gps.csv"]}, tmp_path / "x.toml", changes).text
    assert "lag_s" not in text and "stations =" not in text


def test_text_settings_stay_as_they_were_typed():
    typed = ["road.from_edge=57377951.1310", "road.via=[1.10, 2]", "privacy.epsilon=1.10"]
    road = (scenario := load_scenario("incident", changes_from(typed))).road
    assert (road.from_edge, road.via) == ("57377951.1310", ("1.10", "2"))
    assert scenario.privacy.epsilon == 1.1
