"""The replay in Chromium: its controls, and what it draws against the run's tables."""

import base64
import io
import re
import shutil

import matplotlib
import numpy as np
import pytest
from PIL import Image

import sumo_dp
from sumo_dp.report import replay
from sumo_dp.report.run_page import write_run_page
from sumo_dp.units import KM_H, Z_90
from tests.experiment.field.conftest import loops, scenario_of  # noqa: F401
from tests.report.chromium import MARKUP

CELLS, ROUNDING = 15, 0.06
SLIDER, ESTIMATOR = "[name=frame]", "[name=estimator]"


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text)]


def time_of(page):
    return numbers(page.one("[name=clock]"))[0]


def go_to(page, frame):
    page.one(SLIDER, f"(e.value = {frame}, e.dispatchEvent(new Event('input')))")


def scale_of(page):
    """From a height in the profile to a value, as a reader gets it from the axis's labels."""
    levels = page.each(".level", "[e.getBBox().y, +e.nextSibling.textContent]")
    return np.poly1d(np.polyfit(*np.transpose(levels), 1))


def drawn(page, name):
    """The value of each step of a line, or of the top of each box."""
    path = page.one(f"#{name}", "e.getAttribute('d')")
    return scale_of(page)([float(y) for y in re.findall(r"[ML][^,]+,([^H]+)H", path)])


def rows_at(table, time, estimator=None):
    rows = table[(table.time_s == time) & (table.cell < CELLS)]
    return rows[rows.estimator == estimator] if estimator else rows


def test_every_choice_draws_its_table(sensed_run, open_page):
    page = open_page(sensed_run.folder)
    assert page.one(ESTIMATOR, "e.value") == sensed_run.verdict["best"]
    page.press(SLIDER, "End", "ArrowLeft", "ArrowLeft")
    page.press(ESTIMATOR, "Home", "ArrowDown")
    assert time_of(page) == 356
    for quantity, column in (("speed", "speed_km_h"), ("density", "density_veh_km")):
        page.click(f"[value={quantity}]")
        true = rows_at(sensed_run.truth, 356)[column].dropna()
        assert drawn(page, "known") == pytest.approx(true.to_numpy(), abs=ROUNDING)
        for view, table in (("hindsight", sensed_run.hindsight), ("live", sensed_run.estimates)):
            page.click(f"[value={view}]")
            rows = rows_at(table, 356, "smoothing")
            assert drawn(page, "estimate") == pytest.approx(rows[column].to_numpy(), abs=ROUNDING)
            top = scale_of(page)(page.one("#chosen", "e.getBBox().y"))
            high = np.minimum(rows[column] + Z_90 * rows[f"{quantity}_sd"], top).to_numpy()
            assert drawn(page, "band") == pytest.approx(high, abs=3 * ROUNDING)
            shown = page.each("#replay-maps .name", "e.innerText")
            assert shown[:2] == ["Truth", "Releases"] and ("hindsight" in shown[2]) == (
                view != "live"
            )
    page.click("[value=hindsight]")
    page.press(ESTIMATOR, "Home")
    assert page.one("[value=hindsight]", "e.disabled") and page.one("[value=live]", "e.checked")
    expected = rows_at(sensed_run.estimates, 356, "ekf").density_veh_km.to_numpy()
    assert drawn(page, "estimate") == pytest.approx(expected, abs=ROUNDING)


def test_a_late_release_is_drawn_with_its_noise_once_it_has_arrived(sensed_run, open_page):
    reports = sensed_run.releases.query("arrival_s > end_s + 2 and end_s > 280 and end_s < 340")
    excess = reports.query("quantity == 'excess_density'").nlargest(1, "value").iloc[0]
    flow = reports[(reports.sensor == excess.sensor) & (reports.end_s == excess.end_s)].iloc[1]
    reference = sensed_run.scenario.privacy.reference_speed_km_h
    density = excess.value + flow.value / reference
    half = Z_90 * np.hypot(excess.noise_sd, flow.noise_sd / reference)
    page, arrives = open_page(sensed_run.folder), int(np.ceil(excess.arrival_s / 2)) - 1
    page.press("#profile", "Home", *["ArrowRight"] * int(excess.sensor.split("-")[1]))

    def marks():
        heights = page.each("#profile .zone", "[...e.children].map(part => part.getBBox().y)")
        return [(value, high) for high, value in scale_of(page)(np.reshape(heights, (-1, 2)))]

    mark = pytest.approx((density, density + half), abs=0.01 * half)
    go_to(page, arrives - 1)
    assert time_of(page) > excess.end_s
    assert mark not in marks() and f"{density:.1f}" not in page.one("#reading")
    go_to(page, arrives)
    assert mark in marks()
    assert f"{excess.sensor}: {density:.1f} veh/km (90 % range" in page.one("#reading")
    assert f"arrived at {excess.arrival_s:.0f}" in page.one("#reading")
    go_to(page, arrives + int(sensed_run.scenario.sensors.probes.interval_s / 2))
    assert mark not in marks()
    page.click("[name=releases]")
    assert not page.each(".release", "1")


def test_loops_and_trip_lines_are_drawn_at_what_they_imply(sensed_run, open_page):
    page = open_page(sensed_run.folder)
    sensors = sensed_run.sensors.set_index("sensor")

    def go_to_largest(sensor, quantity):
        releases = sensed_run.releases[sensed_run.releases.sensor == sensor]
        largest = releases[releases.quantity == quantity].nlargest(1, "value").iloc[0]
        go_to(page, np.ceil(largest.arrival_s / 2) - 1)
        return releases[releases.end_s == largest.end_s].set_index("quantity").value

    occupancy = go_to_largest("loop-0", "occupancy").occupancy
    covered = 5 + sensors.loop_length_m["loop-0"]
    lanes = sensed_run.cells.lanes[int(sensors.cells["loop-0"])]
    heights = page.each("#profile .loop .value", "e.getBBox().y + e.getBBox().height / 2")
    density = 1000 * occupancy * lanes / covered
    assert pytest.approx(density, abs=ROUNDING) in list(scale_of(page)(heights))

    page.click("[value=speed]")
    line = sensors.index[sensors.kind == "trip_line"][0]
    page.press("#profile", "Home", *["ArrowRight"] * int(sensors.cells[line]))
    fast, slow = go_to_largest(line, "fast_crossings").clip(0)
    speed = 1.4 * KM_H * sensed_run.cells.speed_limit_m_s.max() * fast / (fast + slow)
    assert f"{line}: {speed:.1f} km/h" in page.one("#reading")
    assert page.each("#profile .trip_line", "1") and "Trip line release" in page.one("#legend")


def test_play_moves_the_profile_and_every_cursor_and_stops_at_the_end(sensed_run, open_page):
    page = open_page(sensed_run.folder)
    go_to(page, 177)
    page.click("[name=play]")
    page.until("document.querySelector('[name=clock]').value == '360 s'")
    assert page.one("[name=play]") == "Play"
    page.press("#profile", " ")
    page.until("document.querySelector('[name=frame]').value % 179 > 0")
    assert page.one("[name=play]") == "Pause"
    page.click("[name=play]")
    time = time_of(page)
    assert page.one("[name=play]") == "Play" and time < 360
    true = rows_at(sensed_run.truth, time).density_veh_km.to_numpy()
    assert drawn(page, "known") == pytest.approx(true, abs=ROUNDING)
    places = page.each(".plot", "parseFloat(e.querySelector('.cursor').style.left)")
    assert places == pytest.approx([100 * time / 360] * (3 + 2 * 7), abs=0.01)


@pytest.mark.parametrize(("width", "point"), [(1200, "hover"), (390, "tap")])
def test_pointing_reads_values(sensed_run, open_page, width, point):
    page = open_page(sensed_run.folder, width)
    getattr(page, point)("#profile", 0.2)
    heading, true, estimate = page.one("#reading").splitlines()[:3]
    cell, *_, time = numbers(heading)
    assert cell == (2 if width > 500 else 1)
    row = rows_at(sensed_run.estimates, time, sensed_run.verdict["best"]).iloc[int(cell)]
    mean, half = row.density_veh_km, Z_90 * row.density_sd
    expected = [mean, 90, max(mean - half, 0), mean + half]
    assert numbers(estimate.rpartition(": ")[2]) == pytest.approx(expected, abs=0.2)
    density = rows_at(sensed_run.truth, time).density_veh_km.iloc[int(cell)]
    assert numbers(true) == pytest.approx([density], abs=ROUNDING)

    ekf_speed = "figure [data-quantity=speed] [data-layer='2'] .plot", 0.75, 0.7
    getattr(page, point)(*ekf_speed)
    page.until("!document.getElementById('tip').hidden")
    heading, reading = page.one("#tip").splitlines()
    cell, *_, pointed = numbers(heading)
    assert (cell, pointed) == (10, pytest.approx(270, abs=4))
    speed = rows_at(sensed_run.estimates, pointed, "ekf").speed_km_h.iloc[10]
    assert numbers(reading)[0] == pytest.approx(speed, abs=ROUNDING)
    if point == "hover":
        assert time_of(page) == time
        page.click(*ekf_speed)
    assert time_of(page) == pytest.approx(270, abs=4)
    assert page.one("#reading").startswith("Cell 10,")


def test_users_text_stays_text(sensed_run, open_page):
    page = open_page(sensed_run.folder, 390)
    page.press(ESTIMATOR, "End")
    for where in ("#legend", "#reading", "#replay-maps", "[name=estimator] :checked"):
        assert MARKUP in page.one(where, "e.textContent")
    assert page.each("b, script", "e.id") == ["replay-data", "replay-script"]


def test_without_scripts_the_maps_show_the_run(sensed_run, open_page):
    page = open_page(sensed_run.folder, 390, scripts=False)
    assert "needs JavaScript" in page.one("body") and "density RMSE" in page.one("body")
    assert page.one("#replay", "e.offsetHeight") == 0
    assert min(page.each("img", "Math.min(e.naturalWidth, e.width)")) > 100
    source = page.one("[data-quantity=density] [data-layer='0'] img", "e.src")
    image = Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))).convert("RGB")
    share, label = page.each(
        "[data-quantity=density] .bar .tick", "[parseFloat(e.style.left) / 100, +e.textContent]"
    )[-1]
    for cell, density in enumerate(rows_at(sensed_run.truth, 300).density_veh_km):
        pixel = image.getpixel((image.width * 299 // 360, int(image.height * (14.5 - cell) / 15)))
        colour = matplotlib.colormaps["viridis"](density * share / label, bytes=True)
        assert pixel == pytest.approx(tuple(map(int, colour[:3])), abs=8)


def test_a_run_with_too_many_numbers_is_thinned_in_time(
    sensed_run, open_page, tmp_path, monkeypatch
):
    monkeypatch.setattr(replay, "MOST_BYTES", 40_000)
    run = sumo_dp.load_run(shutil.copytree(sensed_run.folder, tmp_path / "run"))
    write_run_page(run)
    page = open_page(run.folder)
    packed = re.findall(r"[\w+/=]{200,}", page.one("#replay-data", "e.textContent"))
    assert 20_000 < sum(len(base64.b64decode(text)) for text in packed) <= 40_000
    stride = int(re.search(r"one output time in (\d+)", page.one("#replay"))[1])
    page.press(SLIDER, "End", "ArrowLeft")
    assert stride > 1 and time_of(page) == 360 - 2 * stride
    true = rows_at(run.truth, time_of(page)).density_veh_km.to_numpy()
    assert drawn(page, "known") == pytest.approx(true, abs=ROUNDING)


def test_field_data_replays_with_held_out_readings(loops, scenario_of, open_page, tmp_path):  # noqa: F811
    changes = {"output.report": True, "road.cell_length_m": 40, "time.end": 300}
    run = sumo_dp.run(scenario_of(loops, changes=changes), tmp_path / "run")
    page = open_page(run.folder, 390)
    page.press(SLIDER, "End")
    assert page.one("[value=speed]", "e.checked") and not page.each("[name=view]", "1")
    middle = page.one("#known", "e.getBBox().y + e.getBBox().height / 2")
    assert scale_of(page)(middle) == pytest.approx(90, abs=ROUNDING)
    page.press("[name=stretch]", "ArrowDown")
    speeds = run.estimates.query("time_s == 300 and cell < 60").speed_km_h.to_numpy()
    assert drawn(page, "estimate") == pytest.approx(speeds[:30], abs=ROUNDING)
    page.press("#profile", "Home", *["ArrowRight"] * int(run.truth.cell.iloc[0]))
    assert drawn(page, "estimate") == pytest.approx(speeds[30:], abs=ROUNDING)
    assert "Held out: 90.0 km/h" in page.one("#reading")


def test_a_run_with_nothing_held_out_or_released_replays(loops, scenario_of, open_page, tmp_path):  # noqa: F811
    changes = {"output.report": True, "held_out.every": 0, "sensors.faults.dropout": 1.0}
    run = sumo_dp.run(scenario_of(loops, changes=changes | {"time.end": 120}), tmp_path / "run")
    page = open_page(run.folder)
    assert page.one("#legend") == "smoothing, with its 90 % band"
    assert "Releases: none" in page.one("#reading")
