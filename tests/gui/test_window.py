"""The real sumo-gui, under Xvfb."""

import time

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.image import imread
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.estimation.forecast.outlook import Alert, Outlook, TravelTime
from sumo_dp.experiment.plan import make_plan
from sumo_dp.gui.course import Course
from sumo_dp.gui.display import Display
from sumo_dp.gui.page import Page, View, opening_page
from sumo_dp.gui.panels import outlook_labels
from sumo_dp.gui.ribbons import BANDS
from sumo_dp.gui.scale import Scale
from tests.gui.screen import Screen, xdotool

QUICK = {"estimators.use": ["smoothing"], "output.report": False}
QUEUE = QUICK | {"time.begin": 290, "time.end": 330, "sensors.probes.penetration": 0.7}


def arguments(changes):
    pairs = (f"{key}={str(value).lower()}" for key, value in changes.items())
    return [word for pair in pairs for word in ("--set", pair)]


@pytest.fixture(scope="module")
def watched(display, tmp_path_factory):
    folder = tmp_path_factory.mktemp("watched")
    changes = QUEUE | {"estimators.use": ["smoothing", "ekf"]}
    command = ["run", "incident", "--gui", "--estimator", "ekf", "--out", str(folder)]
    command += ["--screenshot", str(folder / "view.png"), "--screenshot-at", "325"]
    result = CliRunner().invoke(app, command + arguments(changes), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return sumo_dp.load_run(folder)


def ribbon_in(picture, plan, band):
    """The densities that a ribbon's pixels stand for, by way of the colour scale."""
    course, scale = Course(plan.simulation.layout), Scale("density", plan.corridor)
    height, width = picture.shape[:2]
    page = Page(course, Page(course, View(0, 0, width, height)).whole_road())
    places = page.beside(plan.corridor.centres[:15], np.mean(BANDS[band]))
    x, y = ([0, height] + places * [1, -1] * width / page.width).astype(int).T
    levels = np.linspace(0, scale.top, 256)
    distance = np.abs(255 * picture[y, x, None, :3] - np.array(scale.colours(levels))[:, :3]).max(2)
    assert distance.min(axis=1).max() < 4
    return levels[distance.argmin(axis=1)], scale.top


def test_the_ribbons_change_colour_over_the_queue(watched):
    picture, plan = imread(watched.folder / "view.png"), make_plan(watched.scenario)
    tables = {"truth": watched.truth, "estimate": watched.estimates.query("estimator == 'ekf'")}
    shown = {}
    for band, table in tables.items():
        shown[band], top = ribbon_in(picture, plan, band)
        expected = table.query("time_s == 325 and cell < 15").density_veh_km.clip(0, top)
        assert shown[band] == pytest.approx(expected.to_numpy(), abs=0.01 * top)
    assert shown["truth"][8:11].mean() > 3 * shown["truth"][12:].mean()
    assert shown["estimate"][8:11].mean() > shown["estimate"][12:].mean()


def test_the_window_changes_no_table(watched, tmp_path):
    sumo_dp.run(watched.scenario, tmp_path)
    tables = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.csv")]
    assert len(tables) >= 5
    for table in tables:
        assert (watched.folder / table).read_text() == (tmp_path / table).read_text(), table


def test_closing_the_window_keeps_the_results(display, tmp_path):
    def quit_at_five(pipeline):
        if pipeline.tick == 5:
            xdotool("mousemove 600 300 sleep 0.5 key ctrl+q")

    view = sumo_dp.GuiOptions(pace=4, quantity="speed")
    changes = QUICK | {"time.end": 120}
    run = sumo_dp.run("incident", tmp_path, changes=changes, gui=view, on_step=quit_at_five)
    assert run.summary["status"] == "interrupted"
    assert 5 <= run.summary["end_s"] == run.truth.time_s.max() == run.estimates.time_s.max() < 120


def test_live_maps_the_pace_and_a_last_screenshot(display, tmp_path):
    pytest.importorskip("tkinter")
    times, drawn = [], []

    def look(pipeline):
        times.append(time.monotonic())
        drawn[:] = [pyplot.gcf().axes[0].collections[0].get_array(), pipeline.truth]

    pyplot.switch_backend("tkagg")
    try:
        view = sumo_dp.GuiOptions(maps=True, pace=10, screenshot=tmp_path / "end.png")
        sumo_dp.run("incident", tmp_path, changes=QUICK | {"time.end": 12}, gui=view, on_step=look)
        assert not pyplot.get_fignums()
    finally:
        pyplot.switch_backend("agg")
    values, truth = drawn
    assert values.shape == (15, 12)
    assert values[:, -1].tolist() == pytest.approx(1000 * truth.density[:15]) and values.max() > 0
    assert times[-1] - times[1] >= 1.0
    assert imread(tmp_path / "end.png").std() > 0.05


@pytest.mark.parametrize("out", [None, ".", "new/run"])
def test_with_no_display_the_message_says_what_to_do(monkeypatch, tmp_path, out):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sumo_dp.SumoDpError, match="xvfb-run"):
        sumo_dp.run("incident", out, gui=True)
    assert not list(tmp_path.iterdir())


def test_a_window_that_is_kept_open_answers_until_it_is_closed(display, tmp_path, monkeypatch):
    pytest.importorskip("tkinter")
    refresh, seen = Display.refresh, {}

    def as_a_user(self):
        changed, screen = refresh(self), Screen(self._connection)
        if not self.scene.remark or "after" in seen:
            return changed
        vehicles = self._connection.vehicle
        if "before" not in seen:
            seen["before"] = {name: vehicles.getPosition(name) for name in vehicles.getIDList()}
            pyplot.gcf().canvas.manager.window.withdraw()  # it covers the buttons
            pyplot.gcf().canvas.flush_events()
            screen.click("button speed")
        elif self.scene.controls.quantity == "speed" and not changed:
            seen["after"] = {name: vehicles.getPosition(name) for name in seen["before"]}
            seen["cell"] = screen.parameter("truth 0", "at")
            seen["maps"] = pyplot.gcf().axes[-1].get_ylabel()
            xdotool("key ctrl+q")
        return changed

    monkeypatch.setattr(Display, "refresh", as_a_user)
    pyplot.switch_backend("tkagg")
    try:
        view = sumo_dp.GuiOptions(pace=0, keep_open=True, maps=True)
        run = sumo_dp.run("incident", tmp_path, changes=QUICK | {"time.end": 8}, gui=view)
    finally:
        pyplot.switch_backend("agg")
    assert (run.summary["status"], run.summary["end_s"]) == ("complete", 8)
    assert (seen["cell"], seen["maps"]) == ("8 s, speed", "Speed (km/h)")
    assert seen["after"] == seen["before"] != {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--screenshot-at 5", "--screenshot-at is about SUMO's window. Add --gui"),
        ("--keep-open", "--keep-open is about SUMO's window"),
        ("--gui --keep-open --set output.traffic=true", "Unset output.traffic"),
        ("--gui --estimator ukf", "Choose one of smoothing"),
        ("--gui --quantity flow", "density or speed"),
        ("--gui --pace nan", "at least 0.01"),
        ("--gui --screenshot a.txt", "ends in .png"),
        ("--gui --screenshot a.png --screenshot-at 5000", "0 to 900 s"),
    ],
)
def test_bad_choices_are_refused_before_sumo_starts(tmp_path, options, message):
    command = ["run", "incident", "--out", str(tmp_path), *arguments(QUICK), *options.split()]
    with pytest.raises(sumo_dp.InputError, match=message):
        CliRunner().invoke(app, command, catch_exceptions=False)


def test_labels_give_the_travel_time_and_the_newest_alert():
    travel = TravelTime(80, 60, 106)
    assert outlook_labels(Outlook(300, travel, travel, (Alert(290, 1050), Alert(250, 300)))) == (
        "Travel time leaving now: 80 s (90 %: 60 to 106 s)",
        "ALERT: incident near 1.05 km, raised at 290 s, and 1 more",
    )


def test_a_bending_upright_road_stays_clear_of_the_panels(data):
    config = data / "sumo_eccles_m60" / "interchangeSim.cfg"
    plan = make_plan(sumo_dp.Scenario().changed({"source.sumocfg": config}))
    page = opening_page(Course(plan.simulation.layout))
    assert page.in_room(page.strip(0, *page.stretch(), *BANDS["estimate"])).all()
    assert page.stretch() == pytest.approx((0, plan.corridor.length))
    assert page.room[2] < page.chart[0]


def test_an_incident_in_the_window_is_that_of_a_headless_run(display, tmp_path):
    closure = {"position_m": 400, "begin_s": 20, "end_s": 90, "lanes_closed": 2}
    changes = QUICK | {"time.begin": 50, "time.end": 56, "source.demand_scale": 1.5}
    calm = sumo_dp.run("incident", tmp_path / "calm", changes=changes)
    changes |= {"source.incidents": [closure]}
    headless = sumo_dp.run("incident", tmp_path / "headless", changes=changes)
    shown = sumo_dp.run("incident", tmp_path / "shown", changes=changes, gui=True)
    assert shown.truth.equals(headless.truth) and not shown.truth.equals(calm.truth)
