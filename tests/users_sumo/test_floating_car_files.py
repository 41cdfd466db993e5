"""Files that SUMO wrote with the user's options, against the live run of the same traffic."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.report.score_table import remarks
from tests.curator.sources.traffic_support import plain, play

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STOPS = "".join(
    f'<vehicle id="{name}" type="car" route="r" depart="{depart}" {more}><stop {stop}/></vehicle>'
    for name, depart, more, stop in [
        ("kerb", 1, "", 'lane="in_0" endPos="200" duration="40" parking="true"'),
        ("bay", 3, "", 'parkingArea="bay" duration="300"'),
        ("blocks", 5, "", 'lane="out_1" endPos="300" duration="30"'),
    ]
)
BAY = '<parkingArea id="bay" lane="out_0" startPos="100" endPos="130" roadsideCapacity="2"/>'


def assert_same_run(replayed, live):
    for table, column in [
        ("truth", "density_veh_km"),
        ("truth", "speed_km_h"),
        ("releases", "value"),
    ]:
        ours, theirs = (getattr(run, table)[column] for run in (replayed, live))
        np.testing.assert_allclose(ours, theirs, atol=0.02)


def loop_counts(run):
    flows = run.releases.query("quantity == 'flow' and sensor.str.startswith('loop')")
    return flows.groupby("sensor", observed=True).value.sum().to_numpy() * 12 / 3600


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f.csv", []),
        ("f.csv.gz", ["--output.column-header", "plain", "--output.column-separator", ",", "-H"]),
    ],
)
def test_csv_replays_as_the_run(project, usual, name, options):
    assert_same_run(project.run(source__fcd=project.fcd(name, *options)), usual)


def test_a_csv_that_was_saved_again_replays_as_the_run(project, usual):
    file = project.fcd("f.csv")
    table = pd.read_csv(file, sep=";").iloc[:, ::-1].rename(columns=str.upper)
    file.write_text(table.to_csv().replace(",", ", ") + ",,\n  \n")
    assert_same_run(project.run(source__fcd=file), usual)


def test_persons_in_a_csv_are_not_vehicles(project):
    walker = '<person id="w" depart="0"><walk edges="in"/></person>'
    car = '<vehicle id="v" depart="2" departSpeed="max"><route edges="in out"/></vehicle>'
    (project.folder / "my.rou.xml").write_text(f"<routes>{walker}{car}</routes>")
    file = project.fcd("f.csv")
    assert "person_id" in file.read_text()
    assert_same_run(project.run(source__fcd=file), project.run())


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f.xml", []),
        ("f.csv", []),
        ("f.xml", ["--fcd-output.geo", "--precision.geo", 6]),
        ("f.csv", ["--fcd-output.geo"]),
    ],
)
def test_parked_vehicles_are_off_the_road_and_stopped_ones_on_it(project, name, options):
    project.write(demand=STOPS, additional=BAY)
    file, live = project.fcd(name, *options), project.run()
    assert live.truth.speed_km_h.min() < 20
    assert_same_run(project.run(source__fcd=file), live)


@pytest.mark.parametrize(("name", "derived"), [("f.xml", []), ("f.csv", ["source.fcd_period_s"])])
def test_a_period_loses_no_traffic_at_the_ends_of_the_road(project, usual, name, derived):
    with pytest.warns(UserWarning, match="every 15 s"):
        run = project.run(source__fcd=project.fcd(name, "--device.fcd.period", 15, "-e", 150))
    ours, theirs = (each.truth.groupby("cell").density_veh_km.mean() for each in (run, usual))
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.03)
    np.testing.assert_allclose(ours, theirs, rtol=0.2)
    np.testing.assert_allclose(loop_counts(run), loop_counts(usual), atol=2.01)
    assert any("every 15 s" in line for line in remarks(run.summary))
    assert list(run.scenario.privacy.derived) == derived


def test_filling_in_a_trip_or_parking_it_changes_no_other(project):
    project.write(demand=STOPS, additional=BAY)
    whole = project.fcd("f.xml", "--device.fcd.period", 8)
    lines = whole.read_text().splitlines(keepends=True)
    (less := project.folder / "g.xml").write_text("".join(x for x in lines if '"kerb"' not in x))

    def others(file):
        with pytest.warns(UserWarning, match="every 8 s"):
            plan = make_plan(sumo_dp.load_scenario(project.scenario, {"source.fcd": file}))
        seen = plain(play(open_source(plan), range(0, 120, 3)))
        return [[row for row in (*s[1], *s[2]) if row[0] != "kerb"] for s in seen]

    assert others(whole) == others(less)


@pytest.mark.parametrize("option", ["--device.fcd.begin", "--begin"])
def test_a_replay_begins_with_its_file(project, option):
    file = project.fcd("f.xml", option, 60)
    assert project.run(source__fcd=file).truth.time_s.min() == 63
    with pytest.warns(UserWarning, match="Set time.begin to 60"):
        project.run(source__fcd=file, time__begin=0)


def test_the_files_own_step_dates_its_records(project):
    file = project.fcd("f.xml", "--step-length", 0.5)
    assert_same_run(
        project.run(source__fcd=file), project.run(source__options=["--step-length=.5"])
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("f.xml", ["--fcd-output.filter-edges.input-file", "edges.txt"], "whole mainline"),
        ("f.xml", ["--fcd-output.attributes", "lane,pos,speed"], "parked"),
        ("f.csv", ["--device.fcd.probability", 0.9, "--device.fcd.deterministic"], "a sample"),
        ("f.csv", ["--device.fcd.period", 10], "every 10 s"),
        ("f.csv", ["--device.fcd.begin", 50], "begins at 50 s"),
    ],
)
def test_a_file_that_is_not_the_whole_traffic_says_so(project, name, options, message):
    project.write(demand=STOPS, additional=BAY)
    (project.folder / "edges.txt").write_text("edge:in\nedge:out\n")
    scenario = sumo_dp.load_scenario(project.scenario, {"source.fcd": project.fcd(name, *options)})
    with pytest.warns(UserWarning, match=message):
        assert len(make_plan(scenario).notes) == 1


def with_named_vehicles(project, headway):
    trips = "".join(
        f'<vehicle id="{n}" depart="{headway * n}"><route edges="in out"/></vehicle>'
        for n in range(200)
    )
    (project.folder / "my.rou.xml").write_text(f"<routes>{trips}</routes>")


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("name", ["f.xml", "f.csv"])
@pytest.mark.parametrize(
    "options",
    [
        ["--device.fcd.probability", 0.3],
        ["--device.fcd.explicit", "f.3,f.50,3,35"],
        ["--fcd-output.filter-edges.input-file", "edges.txt"],
    ],
)
def test_a_sampled_or_filtered_file_is_no_truth_unless_asked(project, named, name, options):
    if named:
        with_named_vehicles(project, 2)
    (project.folder / "edges.txt").write_text("edge:in\n")
    scenario = sumo_dp.load_scenario(project.scenario, {"source.fcd": project.fcd(name, *options)})
    with pytest.raises(sumo_dp.InputError, match=r"too low.*source\.fcd_partial"):
        make_plan(scenario)
    with pytest.warns(UserWarning, match="too low"):
        assert len(make_plan(scenario.changed({"source.fcd_partial": True})).notes) == 1


def test_a_road_that_stays_empty_shows_that_vehicles_are_missing(project):
    file = project.fcd("f.csv", "--device.fcd.explicit", "f.3,f.4")
    # Older versions of SUMO write no row for an empty step.
    file.write_text(f"{file.read_text()}120.00\n")
    with pytest.raises(sumo_dp.InputError, match=r"has \d% of the vehicles that were due"):
        project.run(source__fcd=file)


def test_vehicles_that_wait_to_enter_are_not_taken_for_missing(project):
    with_named_vehicles(project, 0.2)
    file, live = project.fcd("f.csv"), project.run()
    assert live.summary["traffic"]["peak_backlog"] > 100
    assert_same_run(project.run(source__fcd=file), live)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("f.xml", ["--mesosim"], "mesosim"),
        ("f.csv", ["--mesosim"], "mesosim"),
        ("f.csv", ["--fcd-output.attributes", "x,y,speed"], "no column vehicle_lane"),
        ("f.csv", ["--output.column-header", "none"], "column-header"),
        ("f.xml", ["--device.fcd.period", 200], "too seldom"),
    ],
)
def test_a_file_that_cannot_be_replayed_is_refused(project, name, options, message):
    with pytest.raises(sumo_dp.InputError, match=message):
        project.run(source__fcd=project.fcd(name, *options))


def test_a_csv_that_is_cut_short_names_its_line(project):
    file = project.fcd("f.csv")
    lines = file.read_text().splitlines()
    file.write_text("\n".join([*lines[:40], lines[40][:25]]))
    with pytest.raises(sumo_dp.InputError, match=r"f\.csv, line 41: the row is cut short"):
        project.run(source__fcd=file)


def test_saved_traffic_is_whole_whatever_the_users_options(project):
    options = {
        "fcd-output": "mine.xml",
        "fcd-output.geo": "true",
        "fcd-output.filter-edges.input-file": "edges.txt",
        "device.fcd.probability": 0.2,
        "device.fcd.period": 10,
        "device.fcd.begin": 30,
        "output.format": "csv",
        # Which vehicles have this device is drawn between the draws for the FCD device.
        "device.driverstate.probability": 0.5,
    }
    (project.folder / "edges.txt").write_text("edge:in\n")
    hidden = '<vType id="shy"><param key="has.fcd.device" value="false"/></vType>'
    hidden += '<vehicle id="shy" type="shy" route="r" depart="9"/>'
    project.write(options, STOPS + hidden, BAY)
    saved = project.run(output__traffic=True)
    assert saved.truth.equals(project.run().truth)
    assert_same_run(project.run(source__fcd=saved.folder / "traffic.fcd.xml.gz"), saved)
    with pytest.raises(sumo_dp.InputError, match=r"has\.fcd\.device"):
        project.write(demand=hidden)
        project.run(source__fcd=project.fcd("f.csv"))


@pytest.mark.parametrize("name", ["f.xml", "f.csv"])
def test_init_reads_degrees_as_degrees(project, name):
    file = project.fcd(name, "--fcd-output.geo", "--end", 60)
    words = ["init", str(file), "-o", f"{project.out()}.toml", "--json"]
    done = CliRunner().invoke(app, words)
    # The road's ends are rounded outwards to 100 m.
    assert 890 <= json.loads(done.stdout)["length_m"] <= 1000
