"""Every way to run field files, on traces with and without one awkward trip."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import sumo_dp
from sumo_dp.calibration.choice import historical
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

DAY = dt.datetime(2024, 2, 13, tzinfo=dt.UTC)
ROAD = {"road.start_m": 0, "road.end_m": LENGTH, "road.lanes": 2, "road.speed_limit_km_h": 110}
ROAD |= {"time.begin": 0, "time.end": END}
READING = {"direction": "increasing", "position_unit": "m", "time_unit": "s", "speed_unit": "m/s"}
SPELLINGS = {
    "seconds": lambda time: time,
    "dates": lambda time: (DAY + dt.timedelta(seconds=time)).isoformat(),
    "clock": lambda time: (DAY + dt.timedelta(seconds=time)).time().isoformat(),
    "unix": lambda time: DAY.timestamp() + time,
}


def fixes_of(trips, spelling="seconds"):
    rows = [
        (trip.id, SPELLINGS[spelling](time), x, speed)
        for trip in trips
        for time, x, speed in trip.fixes()
    ]
    return pd.DataFrame(rows, columns=["id", "time", "x", "speed"])


def table_of(spelling="dates", begin=0):
    random = np.random.default_rng(1)
    rows = [
        (f"s{x}", SPELLINGS[spelling](time), x, 2, random.integers(20, 30), 90)
        for time in range(begin, begin + END, 60)
        for x in (200, 500, 800, 1100)
    ]
    return pd.DataFrame(rows, columns=["station", "time", "position_m", "lanes", "count", "speed"])


@pytest.fixture
def worlds(tmp_path):
    """Makes a folder for each table of fixes, with a scenario that declares every public value."""

    def make(*tables, loops=None, changes=None):
        for name, fixes in enumerate(tables):
            (folder := tmp_path / str(name)).mkdir()
            fixes.to_csv(folder / "gps.csv", index=False)
            settings = {"source.traces": {"file": folder / "gps.csv", **READING}} | ROAD
            if loops is not None:
                loops.to_csv(folder / "loops.csv", index=False)
                settings["source.loops.file"] = folder / "loops.csv"
            scenario = sumo_dp.Scenario().changed(settings).changed(changes or {})
            (folder / "x.toml").write_text(scenario.to_toml())
        return [tmp_path / str(name) for name in range(len(tables))]

    return make


def pair(kind, spelling, seed=1):
    return fixes_of(USUAL, spelling), fixes_of([awkward(kind, seed), *USUAL], spelling)


def runs(folders, scenario="x.toml", out="run", **changes):
    return [sumo_dp.run(at / scenario, at / out, changes=QUIET | changes) for at in folders]


@pytest.mark.parametrize("spelling", ["seconds", "dates", "clock"])
@pytest.mark.parametrize("kind", KINDS)
def test_traces_and_their_rerun(worlds, kind, spelling):
    folders = worlds(*pair(kind, spelling), changes={"source.traces.day": DAY.date()})
    found = distance(*runs(folders, **{"held_out.seed": 2}))
    assert found > 0 or kind in ("another day", "used id", "last", "parked")
    assert distance(*runs(folders, "run/scenario.toml", "again")) == found


@pytest.mark.parametrize(("traces", "table"), [("dates", "dates"), ("unix", "clock")])
@pytest.mark.parametrize("kind", KINDS)
def test_traces_beside_a_table(worlds, kind, traces, table):
    folders = worlds(*pair(kind, traces, 2), loops=table_of(table))
    distance(*runs(folders, out="heard"), "assumed")
    scoring = {"sensors.loops.use": "none", "held_out.trace_share": 0}
    distance(*(undated := runs(folders, out="undated", **scoring)), "assumed")
    assert ".day" in undated[0].privacy["bypasses"][0]
    scoring[f"source.{'loops' if table == 'dates' else 'traces'}.day"] = DAY.date()
    assert distance(*runs(folders, **scoring)) > 0 or kind in ("another day", "used id")


@pytest.mark.parametrize("kind", KINDS)
def test_init_then_run_then_confirm(worlds, kind):
    folders = worlds(*pair(kind, "dates", 3))
    for folder in folders:
        command("init", folder / "gps.csv", "-o", folder / "init.toml")
    distance(*runs(folders, "init.toml"), "assumed")
    distance(*runs(folders, "run/scenario.toml", "again"), "assumed")
    known = ROAD | {"source.traces.day": DAY.date()}
    for folder in folders:
        assert "source.traces.direction" in command("confirm", folder / "init.toml", changes=known)
    distance(*runs(folders, "init.toml", "confirmed"))


def test_the_list_of_bypasses_does_not_show_what_the_rows_decide(worlds):
    misfit = fixes_of(USUAL).assign(speed=32.5)
    dense = fixes_of([Trip("z", 0, period=0.1)])
    folders = worlds(misfit, pd.concat([misfit, dense]), changes={"source.traces.speed_unit": None})
    first, second = runs(folders)
    assert [run.scenario.source.traces.speed_column for run in (first, second)] == ["", "speed"]
    distance(first, second, "assumed")
    distance(*runs(folders, "run/scenario.toml", "again"), "assumed")


def test_a_column_that_one_trip_alone_fills_is_a_bypass_for_both(worlds):
    usual = fixes_of(USUAL).assign(y=np.nan)
    folders = worlds(usual, pd.concat([usual, fixes_of([Trip("z", 50)]).assign(y=3.0)]))
    distance(*runs(folders), "assumed")
    assert distance(*runs(folders, out="declared", **{"source.traces.y_column": ""})) is not None


def test_map_coordinates_are_enforced_along_a_confirmed_axis(worlds):
    def on_a_map(trips):
        fixes = fixes_of(trips)
        bend = 1e-9 * fixes["x"] ** 2
        return fixes.assign(lat=48 + fixes["x"] / 111_195, lon=11 + bend).drop(columns="x")

    folders = worlds(on_a_map(USUAL), on_a_map([*USUAL, Trip("z", 30, period=1)]))
    first, second = runs(folders, **{"held_out.trace_share": 0})
    distance(first, second, "assumed")
    assert first.scenario.source.traces.axis != second.scenario.source.traces.axis
    axis = json.loads(command("confirm", folders[0] / "x.toml", "--json"))["confirmed"]
    declared = {"source.traces.axis": axis["source.traces.axis"], "held_out.trace_share": 0}
    confirmed = runs(folders, out="confirmed", **declared)
    assert distance(*confirmed) > 0
    assert confirmed[0].releases.value.tolist() == pytest.approx(first.releases.value.tolist())


@pytest.mark.parametrize(
    ("spelling", "odd", "remedy"),
    [("dates", "2024-02-13T01:00:05+01:00", "utc_offset_h"), ("unix", 5, "too small for a date")],
)
def test_a_row_that_would_move_the_clock_of_all_others_is_refused(worlds, spelling, odd, remedy):
    fixes = fixes_of([Trip("z", 5), *USUAL], spelling)
    fixes.loc[0, "time"] = odd
    folders = worlds(fixes, changes={"source.traces.day": DAY.date()})
    with pytest.raises(sumo_dp.InputError, match=rf"gps\.csv, line \d.*{remedy}"):
        runs(folders)


def test_offsets_are_brought_to_the_declared_zone(worlds):
    fixes = fixes_of([Trip("z", 5), *USUAL], "dates")
    other = fixes.copy()
    other.loc[0, "time"] = "2024-02-13T01:00:05+01:00"
    zone = {"source.traces.day": DAY.date(), "source.traces.utc_offset_h": 0}
    assert distance(*runs(worlds(fixes, other, changes=zone))) == 0


@pytest.mark.parametrize("spelling", ["dates", "clock"])
def test_a_run_goes_on_past_midnight(worlds, spelling):
    trips = [trip._replace(start=trip.start + 86_200) for trip in USUAL]
    hours = {"time.begin": 86_100, "time.end": 86_700, "source.traces.day": DAY.date()}
    exact = {"privacy.mechanism": "none", "held_out.trace_share": 0}
    (run,) = runs(worlds(fixes_of(trips, spelling), changes=hours), **exact)
    assert run.releases.groupby("sensor").value.sum().tolist() == pytest.approx([20, 20])


def test_field_data_is_fit_for_real_trips_by_default(worlds):
    (folder,) = worlds(fixes_of(USUAL))
    scenario = sumo_dp.Scenario().changed({"source.traces.file": folder / "gps.csv"} | ROAD)
    reading = {"source.traces": READING, "estimators.use": "smoothing", "output.report": False}
    privacy = sumo_dp.run(scenario, folder / "run", changes=reading).privacy
    assert (privacy["delta"], privacy["fit_for_real_trips"]) == (1e-5, True)


def test_a_sweep_keeps_the_origin(worlds):
    (folder,) = worlds(fixes_of(USUAL))
    command("init", folder / "gps.csv", "-o", folder / "init.toml", changes=QUIET)
    grid = 'scenario = "init.toml"\nseeds = [1]\n[grid]\n"privacy.epsilon" = [2]\n'
    (folder / "sweep.toml").write_text(grid)
    command("sweep", folder / "sweep.toml", "--out", folder / "sweep", "--workers", 1)
    assert sumo_dp.load_sweep(folder / "sweep").results.guarantee.tolist() == ["assumed"]


def test_calibration_needs_other_trips_in_every_file(worlds):
    two_days = pd.concat([table_of(), table_of().replace("02-13", "02-14", regex=True)])
    later = fixes_of([trip._replace(start=trip.start + 86_400) for trip in USUAL], "dates")
    dated, undated = worlds(
        pd.concat([fixes_of(USUAL, "dates"), later]), fixes_of(USUAL), loops=two_days
    )
    keys = "source.loops.day", "source.traces.day"
    today, tomorrow = (dict.fromkeys(keys, day) for day in ("2024-02-13", "2024-02-14"))
    assert historical(sumo_dp.load_scenario(dated / "x.toml", today), tomorrow)
    for folder, own, other in (
        (dated, {}, tomorrow),
        (dated, today, {"source.loops.day": "2024-02-14"}),
        (undated, today, tomorrow),
    ):
        with pytest.raises(sumo_dp.InputError, match="would leak it"):
            historical(sumo_dp.load_scenario(folder / "x.toml", own), other)


EXACT = {"privacy.mechanism": "none", "held_out.trace_share": 0}
SCORING = {"sensors.loops.use": "none", "held_out.trace_share": 0}
MIDNIGHT = DAY.timestamp()


def later(trips, seconds):
    return [trip._replace(start=trip.start + seconds) for trip in trips]


def crossings(run):
    lines = run.releases[~run.releases.sensor.str.startswith("loop")]
    return lines.groupby("sensor").value.sum().round(6).tolist()


def run_and_rerun(folder, **changes):
    """A run whose resolved scenario gives the same releases."""
    (first,), (again,) = runs([folder], **changes), runs([folder], "run/scenario.toml", "again")
    pd.testing.assert_frame_equal(first.releases, again.releases)
    return first


def test_words_in_one_trip_do_not_drop_the_speeds_of_all(worlds):
    wordy = fixes_of([Trip("z", 0, period=0.1)]).assign(speed="fast")
    with pytest.raises(sumo_dp.InputError, match=r"gps\.csv, line \d+, column 'speed'"):
        runs(worlds(pd.concat([fixes_of(USUAL), wordy])))


def test_ids_are_kept_as_they_are_written(worlds):
    trips = [Trip("1", 100), Trip("1.0", 100, speed=20)]
    (run,) = runs(worlds(fixes_of(trips)), **EXACT)
    assert crossings(run) == [2, 2]


@pytest.mark.parametrize("declared", [True, False])
def test_the_span_of_a_unix_table_does_not_show_in_the_bypasses(worlds, declared):
    hours = {"time.begin": MIDNIGHT, "time.end": MIDNIGHT + END}
    hours = hours if declared else dict.fromkeys(hours)
    table = table_of("unix")
    folders = worlds(*[fixes_of(USUAL, "unix")] * 2, loops=table, changes=hours)
    longer = pd.concat([table, table.head(1).assign(time=MIDNIGHT + 90_000)])
    longer.to_csv(folders[1] / "loops.csv", index=False)
    distance(*runs(folders, **SCORING), "enforced" if declared else "assumed")


def test_a_unix_table_keeps_its_small_hours_in_a_rerun(worlds):
    fixes, table = fixes_of(later(USUAL, 86_200), "unix"), table_of("unix", 86_160)
    (folder,) = worlds(fixes, loops=table, changes={"time.begin": None, "time.end": None})
    assert run_and_rerun(folder).scenario.source.loops.day == DAY.date()


def test_a_unix_day_does_not_reach_a_run_on_the_next(worlds):
    fixes = fixes_of([Trip("z", 0), *later(USUAL, 86_400)], "unix")
    hours = {"time.begin": MIDNIGHT + 86_400, "time.end": MIDNIGHT + 87_000}
    with pytest.raises(sumo_dp.InputError, match="the data covers"):
        runs(worlds(fixes, changes=hours | {"source.traces.day": DAY.date()}))


def test_the_rows_of_a_table_that_only_scores_do_not_set_the_clock(worlds):
    table = table_of("seconds")
    folders = worlds(*[fixes_of(USUAL)] * 2, loops=table)
    table.assign(time=table["time"] // 60 * 35).to_csv(folders[1] / "loops.csv", index=False)
    first, second = runs(folders, **SCORING)
    assert distance(first, second) == 0
    assert second.scores.held_out_flow_rmse.notna().all()


@pytest.mark.parametrize(("table_from", "traces_from"), [(86_280, 86_250), (0, -150)])
def test_unix_traces_take_the_day_that_overlaps_an_undated_table(worlds, table_from, traces_from):
    trips = [*later(USUAL, traces_from), Trip("z", table_from - 25, period=60, speed=20)]
    hours = {"time.begin": table_from, "time.end": table_from + END}
    (folder,) = worlds(fixes_of(trips, "unix"), loops=table_of("clock", table_from), changes=hours)
    run = run_and_rerun(folder, **EXACT)
    assert run.scenario.source.traces.day == DAY.date() and min(crossings(run)) >= 15


@pytest.mark.parametrize(
    ("traces", "table", "table_from", "traces_from", "day"),
    [
        ("clock", "unix", 28_800, 28_800, 13),
        ("clock", "unix", 86_280, 86_250, 13),
        ("dates", "unix", 86_280, 86_250, 13),
        ("clock", "dates", 86_280, 86_400, 14),
        ("clock", "dates", 86_400, 86_400, 13),
    ],
)
def test_a_day_of_traces_meets_a_table_on_another_clock(
    worlds, traces, table, table_from, traces_from, day
):
    changes = {"time.begin": None, "time.end": None, "source.traces.day": dt.date(2024, 2, day)}
    fixes = fixes_of(later(USUAL, traces_from), traces)
    (folder,) = worlds(fixes, loops=table_of(table, table_from), changes=changes)
    assert crossings(run_and_rerun(folder, **EXACT)) == [20, 20]


@pytest.mark.parametrize("end", [86_390, 86_400])
def test_a_run_that_ends_by_midnight_keeps_the_fixes_just_after_it(worlds, end):
    trips = [trip._replace(period=50) for trip in later(USUAL, 86_200)]
    hours = {"time.begin": end - END, "time.end": end}
    run_and_rerun(*worlds(fixes_of(trips, "dates"), changes=hours), **EXACT)


def on_a_named_road(fixes):
    return fixes.assign(lat=48 + fixes["x"] / 111_195, lon=11, location="A9").drop(columns="x")


@pytest.mark.parametrize(
    ("fixes", "given", "unused"),
    [
        (fixes_of(USUAL).assign(speed=np.nan), {}, "speed_column"),
        (fixes_of(USUAL).assign(speed=32.5), {"speed_column": "speed"}, "speed_column"),
        (on_a_named_road(fixes_of(USUAL)), {}, "position_column"),
    ],
)
def test_confirm_settles_a_column_that_is_not_used(worlds, fixes, given, unused):
    (folder,) = worlds(fixes, changes={"source.traces": dict.fromkeys(READING) | given})
    shown = json.loads(command("confirm", folder / "x.toml", "--json"))["confirmed"]
    assert shown[f"source.traces.{unused}"] == "" and None not in shown.values()
    assert runs([folder])[0].privacy["bypasses"] == []


def test_confirm_does_not_correct_a_scenario_whose_defaults_are_settled(worlds):
    (folder,) = worlds(fixes_of(USUAL))
    command("init", folder / "gps.csv", "-o", folder / "init.toml")
    (run,) = runs([folder], "init.toml")
    copy = folder / "copy.toml"
    copy.write_text((run.folder / "scenario.toml").read_text())
    with pytest.raises(sumo_dp.InputError, match=r"copy\.toml.*road\.speed_limit_km_h.*original"):
        command("confirm", copy, changes={"road.speed_limit_km_h": 130})
    same = {"road.speed_limit_km_h": run.scenario.road.speed_limit_km_h, "privacy.epsilon": 2}
    command("confirm", copy, changes=same)
    assert not sumo_dp.load_scenario(copy).privacy.derived


def test_one_number_of_lanes_needs_no_changes(worlds):
    table = table_of()
    (folder,) = worlds(fixes_of(USUAL), loops=table.assign(lanes=2 + (table["position_m"] > 600)))
    command("init", folder / "loops.csv", "-o", file := folder / "init.toml")
    assert "lane_changes_m = [650" in file.read_text()
    command("confirm", file, changes={"road.lanes": 4})
    assert "lane_changes_m" not in file.read_text()


def test_a_dry_run_shows_whole_values_and_writes_nothing(worlds):
    (folder,) = worlds(on_a_named_road(fixes_of(USUAL)))
    before = (file := folder / "x.toml").read_text()
    shown = "".join(command("confirm", file, "--dry-run").split())
    values = json.loads(command("confirm", file, "--dry-run", "--json"))["confirmed"]
    assert str(values["source.traces.axis"]).replace(" ", "") in shown
    assert file.read_text() == before
