"""What lies along the road: the ribbons of truth, releases and estimate, sensors and alerts."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.curator.sensors.zones import Zones
from sumo_dp.estimation.forecast.outlook import Alert
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.gui.canvas import PANEL, Canvas, rgba
from sumo_dp.gui.course import turned
from sumo_dp.gui.page import Page
from sumo_dp.gui.state import State
from sumo_dp.release.records import Sensor
from sumo_dp.units import Floats

BANDS = {
    "queried": (5.0, 9.0),
    "truth": (12.0, 31.0),
    "released": (35.0, 57.0),
    "estimate": (61.0, 80.0),
}
"""Each ribbon's nearest and furthest distance from the road, in page units."""
STRIPES = {"low": (35.0, 40.5), "value": (40.5, 51.5), "high": (51.5, 57.0)}
"""A release's value lies between the ends of its noise range."""
QUERIED = rgba("#56B4E9"), rgba("#0072B2")
"""Neighbouring zones take these in turn."""
LINE_COLOURS = {"loop": rgba("#000000"), "trip_line": rgba("#CC79A7")}
ALERT = rgba("#C1121F")
_NO_RELEASE = rgba("#EEF0F3")
_POINT = 7.0
"""Half the length of road that the release of a loop or a trip line covers, at most."""
_NAME = 26.0
"""Half the length of a ribbon's name."""


def draw_ribbons(canvas: Canvas, pipeline: Pipeline, state: State, alerts: Sequence[Alert]) -> None:
    page, corridor = canvas.page, pipeline.plan.corridor
    channels: Sequence[object] = pipeline.collector.channels
    queried = {
        cell: QUERIED[number % 2]
        for channel in channels
        if isinstance(channel, Zones)
        for number, zone in enumerate(channel.queried(max(1, pipeline.tick)))
        for cell in zone
    }
    truth, estimate = state.scale.colours(state.truth), state.scale.colours(state.estimate)
    for cell, spec in enumerate(corridor.cells):
        colours = {"truth": truth[cell], "released": _NO_RELEASE, "estimate": estimate[cell]}
        if cell in queried:
            colours["queried"] = queried[cell]
        for band, colour in colours.items():
            outline = page.strip(cell, spec.start, spec.end, *BANDS[band])
            canvas.area(f"{band} {cell}", outline, colour, 2 if spec.kind == "mainline" else 1)
        parameters = state.of_cell(cell)
        for band in ("truth", "estimate"):
            canvas.describe(f"{band} {cell}", parameters)
    points = [sensor for sensor in pipeline.context.sensors if sensor.kind in LINE_COLOURS]
    for sensor in points:
        bar = page.strip(*_around(page, sensor, 1.1), -5, 4)
        canvas.area(f"sensor {sensor.name}", bar, LINE_COLOURS[sensor.kind], 3)
    _draw_releases(canvas, state, _point_reach(page, points))
    _draw_names(canvas)
    for number, alert in enumerate(alerts):
        tip, base = (page.beside(alert.position, BANDS["estimate"][1] + gap) for gap in (2, 15))
        across = 0.6 * (base - tip)[::-1] * [-1, 1]
        canvas.area(f"alert {number}", [tip, base + across, base - across], ALERT, 3)


def _draw_releases(canvas: Canvas, state: State, reach: float) -> None:
    """A zone's covers its cells. That of a loop or a trip line is a framed tile on top."""
    page = canvas.page
    cells = page.course.corridor.cells
    values = [[getattr(report, stripe) for stripe in STRIPES] for report in state.reports]
    colours = iter(state.scale.colours(np.ravel(values)))
    for report in state.reports:
        sensor, parameters = report.sensor, state.of_report(report)
        if sensor.kind in LINE_COLOURS:
            span, layer = _around(page, sensor, reach), 7
            near, far = BANDS["released"]
            frame = page.strip(*_around(page, sensor, reach + 1.6), near, far)
            canvas.area(f"release {sensor.name} frame", frame, PANEL, 6)
        else:
            first, last = sensor.cells[0], sensor.cells[-1]
            span, layer = (first, cells[first].start, cells[last].end), 5 if first == last else 4
        for stripe, distances in STRIPES.items():
            name = f"release {sensor.name} {stripe}"
            canvas.area(name, page.strip(*span, *distances), next(colours), layer)
            canvas.describe(name, parameters)


def _point_reach(page: Page, sensors: Sequence[Sensor]) -> float:
    """Tiles narrow where stations are close on the screen, so as to leave the zones in sight."""
    count = page.course.corridor.mainline_count
    gaps = np.diff(np.unique([sensor.position for sensor in sensors if sensor.cells[0] < count]))
    return float(np.clip(np.median(gaps) / page.metres / 4, 1, _POINT)) if len(gaps) else _POINT


def _around(page: Page, sensor: Sensor, reach: float) -> tuple[int, float, float]:
    """The stretch within `reach` page units of a point sensor. On a ramp, of its cell's middle."""
    cell = sensor.cells[0]
    spec = page.course.corridor.cells[cell]
    middle = sensor.position if spec.kind == "mainline" else (spec.start + spec.end) / 2
    return cell, middle - reach * page.metres, middle + reach * page.metres


def _draw_names(canvas: Canvas) -> None:
    """Before the ribbons' start or, with that out of view, on them where they come into view."""
    page = canvas.page
    bands = {band: float(np.mean(BANDS[band])) for band in ("truth", "released", "estimate")}
    start, end = page.stretch()
    positions = np.linspace(start, end, 100)
    middle = page.beside(positions, bands["released"])
    across = middle - page.beside(positions, bands["truth"])
    headings = page.course.side * across[:, ::-1] * [1, -1] / np.hypot(*across.T)[:, None]
    shifts = np.zeros_like(headings)
    if start == page.course.positions[0]:
        shifts[0] = -(_NAME + 4) * headings[0]
    ends = [middle + shifts + side * _NAME * headings for side in (-1, 1)]
    fitting = np.flatnonzero(page.in_room(ends[0], 5) & page.in_room(ends[1], 5))
    if not len(fitting):
        return
    first = fitting[0]
    angle = (float(np.degrees(np.arctan2(*headings[first, ::-1]))) + 90) % 180 - 90
    plate: Floats = turned(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * [_NAME, 7], angle)
    for band, offset in bands.items():
        place = page.beside(positions[first], offset) + shifts[first]
        canvas.area(f"plate {band}", place + plate, PANEL, 8)
        canvas.text(f"name {band}", place, band.capitalize(), anchor=0.5, angle=angle, layer=9)
