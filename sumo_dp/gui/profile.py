"""The chart: truth, releases and estimate along the road in view, beside the colour scale."""

from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from sumo_dp.gui.canvas import INK, PANEL_LAYER, Canvas, rgba
from sumo_dp.gui.page import Box
from sumo_dp.gui.reports import Report
from sumo_dp.gui.state import State
from sumo_dp.units import Floats

TRUTH, ESTIMATE, BAND = INK, rgba("#0072B2"), rgba("#CCE3F0")
RELEASES = {"zone": rgba("#E69F00"), "loop": rgba("#009E73"), "trip_line": rgba("#CC79A7")}
_GRID = rgba("#E1E3E8")
_SHADES = 48
_LAYER = PANEL_LAYER + 1
_BEYOND = 7.0
"""Values off the scale get this much room, and are then cut off."""


def release_mark(
    kind: str, x: float, half_width: float, y: float, low: float, high: float
) -> Floats:
    """A whisker from `low` to `high`, with a bar at `y` for a zone and else a diamond."""
    stem = 0.8
    if kind == "zone":
        head = [(stem, -1.1), (half_width, -1.1), (half_width, 1.1), (stem, 1.1)]
    else:
        head = [(stem, -4.0), (4.5, 0.0), (stem, 4.0)]
    right = np.array([(stem, min(low - y, head[0][1])), *head, (stem, max(high - y, head[-1][1]))])
    return np.concatenate([right, right[::-1] * [-1, 1]]) + np.array([x, y])


class Profile:
    def __init__(self, canvas: Canvas, edges: Box, state: State) -> None:
        self._canvas, self._edges, self._state = canvas, edges, state
        self._corridor, self._stretch = canvas.page.course.corridor, canvas.page.stretch()

    def draw(self) -> None:
        self._draw_axes()
        canvas, state = self._canvas, self._state
        band = np.concatenate([self._steps(state.low), self._steps(state.high)[::-1]])
        if len(band):
            canvas.area("band", band, BAND, _LAYER + 1)
        for report in state.reports:
            if report.sensor.cells[0] < self._corridor.mainline_count:
                self._draw_release(report)
        if len(truth := self._steps(state.truth)):
            canvas.line("true profile", truth, TRUTH, 1.4, _LAYER + 2)
        if len(estimate := self._steps(state.estimate)):
            canvas.line("estimated profile", estimate, ESTIMATE, 2.2, _LAYER + 3)

    def _draw_axes(self) -> None:
        canvas, scale, (start, end) = self._canvas, self._state.scale, self._stretch
        left, foot, right, head = self._edges
        whole = np.isclose(end - start, np.ptp(self._corridor.boundaries))
        where = "the corridor" if whole else "the road in view"
        canvas.text("quantity", (left - 55, head + 19), f"{scale.label} along {where}")
        levels = np.linspace(0, scale.top, _SHADES + 1)
        shades = scale.colours((levels[1:] + levels[:-1]) / 2)
        for number, (low, high) in enumerate(pairwise(self._y(levels).tolist())):
            canvas.box(f"scale {number}", (left - 22, low, left - 9, high), shades[number], _LAYER)
        for number, tick in enumerate(scale.ticks):
            y = float(self._y(tick))
            canvas.text(f"level {number}", (left - 28, y), f"{tick:g}", anchor=1)
            canvas.line(f"grid {number}", [(left, y), (right, y)], _GRID, 0.8, _LAYER)
        ticks = MaxNLocator(int((right - left) / 100), steps=[1, 2, 5]).tick_values(start, end)
        for number, tick in enumerate(tick for tick in ticks if start <= tick <= end + 0.5):
            place = float(self._x(tick)), foot - 16
            canvas.text(f"place {number}", place, f"{tick / 1000:g} km", anchor=0.5)

    def _draw_release(self, report: Report) -> None:
        sensor, boundaries = report.sensor, self._corridor.boundaries
        start = end = sensor.position
        if sensor.is_zone:
            start, end = boundaries[[sensor.cells[0], sensor.cells[-1] + 1]]
        left, right = self._x([start, end]).tolist()
        if right > left or (not sensor.is_zone and self._stretch[0] <= start <= self._stretch[1]):
            heights = self._y([report.value, report.low, report.high]).tolist()
            half_width = max(1.0, (right - left) / 2 - 1.5)
            mark = release_mark(sensor.kind, (left + right) / 2, half_width, *heights)
            name, layer = f"mark {sensor.name}", _LAYER + (4 if sensor.is_zone else 5)
            self._canvas.area(name, mark, RELEASES[sensor.kind], layer)
            self._canvas.describe(name, self._state.of_report(report))

    def _steps(self, values: Floats) -> Floats:
        """Two points for each mainline cell that is in view and has a value."""
        x, y = self._x(self._corridor.boundaries), self._y(values[: self._corridor.mainline_count])
        shown = (np.diff(x) > 0) & np.isfinite(y)
        return np.column_stack([x.repeat(2)[1:-1], y.repeat(2)])[shown.repeat(2)]

    def _x(self, positions: ArrayLike) -> Floats:
        return np.interp(np.asarray(positions, dtype=float), self._stretch, self._edges[::2])

    def _y(self, values: ArrayLike) -> Floats:
        low, high = self._edges[1::2]
        heights = low + (high - low) * np.asarray(values) / self._state.scale.top
        return np.clip(heights, low - _BEYOND, high + _BEYOND)
