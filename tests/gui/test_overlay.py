"""`attach` in a real sumo-gui that the test starts, worked with the mouse."""

import re
import subprocess
from contextlib import contextmanager

import libsumo
import numpy as np
import pytest
import traci
from matplotlib.image import imread

import sumo_dp
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan
from sumo_dp.gui.controls import ON
from sumo_dp.gui.lettering import text_outline
from sumo_dp.gui.reports import Reports
from sumo_dp.gui.scale import Scale
from sumo_dp.release.implied import implied
from sumo_dp.release.records import Release
from tests.gui.screen import Screen, until, xdotool

CONFIG = str(sumo_dp.load_scenario("incident").source.sumocfg)
CHANGES = {
    "estimators.use": ["smoothing", "ekf"],
    "output.report": False,
    "sensors.loops.interval_s": 10,
    "sensors.trip_lines.count": 2,
    "sensors.trip_lines.interval_s": 10,
}
MINE = [(300, -80), (500, -80), (400, -30)]


@pytest.fixture(scope="module")
def sumo(display):
    """One window for all tests, with traffic on the road and a shape of the user's."""
    window = ["--start", "--quit-on-end", "--window-size", "1200,800", "--window-pos", "0,0"]
    traci.start([sumo_binary("sumo-gui"), "-c", CONFIG, *window], label="gui", doSwitch=False)
    connection = traci.getConnection("gui")
    try:
        connection.simulationStep(80.0)
        connection.polygon.add("mine", MINE, (255, 0, 0), True)
        yield connection
    finally:
        connection.close()


@pytest.fixture
def attached(sumo, tmp_path):
    @contextmanager
    def attach(seconds, gui=True, **more):
        now = sumo.simulation.getTime()
        changes = CHANGES | {"time.begin": now, "time.end": now + seconds}
        with sumo_dp.attach("incident", sumo, tmp_path, changes=changes, gui=gui, **more) as plugin:
            sumo.simulationStep(now + 2)
            yield plugin

    return attach


def numbers(words):
    return [float(number) for number in re.findall(r"-?\d+\.\d", words)]


def test_clicks_switch_what_the_cells_show_and_list(sumo, attached):
    screen, listed = Screen(sumo), {}
    with attached(210) as plugin:
        for button in ("speed", "estimator 1", "density", "estimator 0"):
            screen.click(f"button {button}")
            until(lambda b=button: screen.colour(f"button {b}") == ON, sumo.simulationStep)
            keys = ("at", "truth", "estimate", "estimate's 90 % band")
            at, *values = (screen.parameter("estimate 3", key) for key in keys)
            assert values == [screen.parameter("truth 3", key) for key in keys[1:]]
            choice = re.search(r"\((.*)\)", values[1])[1], at.split()[-1]
            listed[choice] = plugin.latest.time_s, values, screen.colour("estimate 3")
        corridor = plugin._layout.corridor
    assert list(listed) == [
        ("smoothing", "speed"),
        ("ekf", "speed"),
        ("ekf", "density"),
        ("smoothing", "density"),
    ]
    for (estimator, quantity), (time, values, colour) in listed.items():
        column = {"density": "density_veh_km", "speed": "speed_km_h"}[quantity]
        truth = plugin.run.truth.query(f"time_s == {time} and cell == 3").iloc[0]
        rows = plugin.run.estimates.query(f"time_s == {time} and cell == 3")
        estimate = rows[rows.estimator == estimator].iloc[0]
        middle, reach = estimate[column], 1.645 * estimate[f"{quantity}_sd"]
        expected = [truth[column], middle, max(0, middle - reach), middle + reach]
        assert numbers(" ".join(values)) == pytest.approx(expected, abs=0.1)
        (wanted,) = Scale(quantity, corridor).colours(np.array([middle]))
        assert colour == pytest.approx(wanted, abs=3)


def test_releases_lie_between_truth_and_estimate_with_their_noise(sumo, attached):
    screen, heard, contexts = Screen(sumo), [], []

    class Listener:
        def __init__(self, context):
            contexts.append(context)

        def step(self, time, releases):
            heard.extend(releases)
            return sumo_dp.Estimate(*np.zeros((2, len(contexts[0].corridor))))

    with attached(20, estimators={"listener": Listener}):
        sumo.simulationStep(sumo.simulation.getTime() + 18)
        context, kinds = contexts[0], set()
        scale = Scale("density", context.corridor)
        found = implied(heard, context, context.parameters.vehicle_length)["density"]
        height = {band: screen.shape(f"{band} 0")[:, 1].mean() for band in ("truth", "estimate")}
        foot, top = (screen.shape(f"grid {n}")[0, 1] for n in (0, len(scale.ticks) - 1))
        for number, _, end, _, value, low, high in zip(*found, strict=True):
            sensor = context.sensors[number]
            if end + sensor.interval <= context.clock.end or sensor.cells[0] >= 15:
                continue
            kinds.add(sensor.kind)
            stripes = [f"release {sensor.name} {stripe}" for stripe in ("low", "value", "high")]
            colours = scale.colours(np.array([low, value, high]))
            assert [screen.colour(stripe) for stripe in stripes] == colours
            assert height["truth"] < screen.shape(stripes[1])[:, 1].mean() < height["estimate"]
            assert numbers(screen.parameter(stripes[1], "released")) == [round(value, 1)]
            whisker = (screen.shape(f"mark {sensor.name}")[:, 1] - foot) / (top - foot) * scale.top
            ends = np.clip([[whisker.min(), whisker.max()], [low, high]], 0, scale.top)
            assert ends[0] == pytest.approx(ends[1], abs=0.04 * scale.top)
    assert kinds == {"zone", "loop", "trip_line"}


def test_labels_key_and_buttons_keep_their_place_when_zooming(sumo, attached):
    screen, names = Screen(sumo), ("label privacy", "key 29 0 text", "scale 0", "button speed")
    with attached(400, sumo_dp.GuiOptions(fit_view=True)):
        sumo.simulationStep()
        before, zoom = [screen.share_of_view(name) for name in names], sumo.gui.getZoom()

        def in_place():
            now = (screen.share_of_view(name) for name in names)
            return all(np.allclose(*pair, atol=1e-4) for pair in zip(now, before, strict=True))

        def wheel(button, done):
            until(lambda: done(sumo.gui.getZoom() / zoom), lambda: xdotool(f"click {button}"))

        screen.point_at("queried 7")
        for button, done in ((4, lambda factor: factor > 2), (5, lambda factor: factor < 0.8)):
            wheel(button, done)
            until(in_place, sumo.simulationStep)
            names_of_ribbons = screen.share_of_view("name released")
            assert 0 < names_of_ribbons.min() < names_of_ribbons.max() < 1
            x, y = screen.place("scale 5")
            until(lambda x=x, y=y: screen.pixels()[y, x].sum() < 300, sumo.simulationStep)
        screen.click("button whole road")
        until(lambda: sumo.gui.getZoom() == pytest.approx(zoom), sumo.simulationStep)
        screen.click("button chart")
        until(lambda: len(screen.shape("scale 0")) == 1, sumo.simulationStep)


def test_a_right_click_on_a_cell_leads_to_its_parameters(sumo, attached):
    def windows(title):
        search = ["xdotool", "search", "--onlyvisible", "--name", title]
        return subprocess.run(search, capture_output=True, text=True).stdout.split()

    screen = Screen(sumo)
    with attached(5, sumo_dp.GuiOptions(fit_view=True)):
        sumo.simulationStep()
        screen.show_parameter("estimate 7")
        (dialog,) = until(lambda: windows("sumo-dp estimate 7 Parameter"))
        xdotool(f"windowunmap {dialog}")


@pytest.mark.parametrize("fails", [False, True])
def test_leaving_gives_the_window_back_as_it_was(sumo, attached, fails):
    def state():
        view = np.round(sumo.gui.getBoundary(), 3).tolist(), sumo.gui.getSchema()
        return view, sumo.polygon.getIDList(), sumo.poi.getIDList(), sumo.polygon.getShape("mine")

    sumo.gui.setZoom("View #0", 130)
    before, vehicle = state(), sumo.vehicle.getIDList()[-1]
    colour = sumo.vehicle.getColor(vehicle)
    try:
        with attached(3):
            assert sumo.polygon.getIDCount() > 100 and state()[0] == before[0]
            if fails:
                raise ZeroDivisionError
    except ZeroDivisionError:
        assert fails
    assert state() == before and sumo.vehicle.getColor(vehicle) == colour


def test_shapes_that_the_script_removes_come_back(sumo, attached):
    with attached(4):
        sumo.polygon.remove("sumo-dp button speed")
        sumo.simulationStep()
        assert "sumo-dp button speed" in sumo.polygon.getIDList()


def test_a_screenshot_and_a_drawing_that_stays(sumo, attached, tmp_path):
    options = sumo_dp.GuiOptions(screenshot=tmp_path / "view.png", keep_open=True)
    with attached(2, options, overwrite=True):
        pass
    assert imread(tmp_path / "view.png").std() > 0.05
    kept = sumo.polygon.getIDList()
    assert "sumo-dp title" in kept
    options = sumo_dp.GuiOptions(screenshot=tmp_path / "never.png")
    with pytest.warns(match="never.png was not saved"), attached(9, options, overwrite=True):
        pass
    assert sumo.polygon.getIDList() == kept
    for name in set(kept) - {"mine"}:
        sumo.polygon.remove(name)


def test_a_sumo_without_a_window_is_refused(tmp_path):
    libsumo.start(["sumo", "-c", CONFIG])
    try:
        with (
            pytest.raises(sumo_dp.InputError, match="Start sumo-gui"),
            sumo_dp.attach("incident", libsumo, tmp_path / "run", gui=True),
        ):
            pass
    finally:
        libsumo.close()
    assert not list(tmp_path.iterdir())


def test_a_report_stands_until_the_next_is_due():
    context = Pipeline(make_plan(sumo_dp.load_scenario("incident", CHANGES))).context
    loop = next(sensor for sensor in context.sensors if sensor.kind == "loop")
    reports, standing = Reports(context), []

    def occupancy(end, arrival):
        return [Release(end - 10, end, loop.name, "occupancy", 0.2, 0.05, arrival)]

    arrivals = {20: occupancy(20, 20), 22: occupancy(10, 22)}
    for time in (19, 20, 22, 29, 30):
        reports.add(time, arrivals.get(time, []))
        standing.append([report.end for report in reports.of("density")])
    assert standing == [[], [20], [20], [20], []]


def test_any_name_can_be_lettered():
    assert np.array_equal(text_outline("高"), text_outline("?"))
    assert np.isfinite(text_outline("$x^$ \\ <b> Straße ε")).all()
