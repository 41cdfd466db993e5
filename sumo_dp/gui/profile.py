"""The chart: truth and estimate along the mainline, beside the colour scale."""

from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator

from sumo_dp.gui.canvas import CLEAR, Canvas, Colour
from sumo_dp.gui.page import Page
from sumo_dp.gui.scale import Scale, rgba
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Z_90, Floats

TRUTH, ESTIMATE, BAND = rgba("#282C34"), rgba("#0072B2"), rgba("#CCE3F0")
_GRID = rgba("#E1E3E8")
_SHADES = 48
_LAYER = 11


class Profile:
    def __init__(self, canvas: Canvas, page: Page, scale: Scale, corridor: Corridor) -> None:
        self._canvas, self._scale, self._corridor = canvas, scale, corridor
        left, foot, right, head = self._edges = page.chart
        canvas.text("quantity", left - 50, head + 18, f"{scale.label} along the corridor")
        levels = np.linspace(0, scale.top, _SHADES + 1)
        shades = scale.colours((levels[1:] + levels[:-1]) / 2)
        for number, (low, high) in enumerate(pairwise(self._y(levels).tolist())):
            corners = left - 20, low, left - 7, high
            canvas.box(f"scale {number}", corners, shades[number], _LAYER)
        for tick, y in zip(scale.ticks, self._y(np.array(scale.ticks)).tolist(), strict=True):
            canvas.text(f"level {tick}", left - 37, y, f"{tick:g}", centred=True)
            canvas.line(f"grid {tick}", [(left, y), (right, y)], _GRID, 0.8, _LAYER)
        start, end = corridor.boundaries[[0, -1]]
        for tick in MaxNLocator(int((right - left) / 100), steps=[1, 2, 5]).tick_values(start, end):
            if start <= tick <= end + 0.5:
                x = float(self._x(np.array(tick)))
                canvas.text(f"place {tick}", x, foot - 12, f"{tick / 1000:g} km", centred=True)

    def update(self, truth: Floats, estimate: Floats, sd: Floats) -> None:
        cells = slice(self._corridor.mainline_count)
        x = self._x(self._corridor.boundaries).repeat(2)[1:-1]

        def steps(values: Floats) -> Floats:
            return np.column_stack([x, self._y(values[cells]).repeat(2)])

        def shown(points: Floats, colour: Colour) -> tuple[Floats, Colour]:
            known = points[np.isfinite(points[:, 1])]
            return (known, colour) if len(known) else (steps(np.zeros(len(truth))), CLEAR)

        band = np.concatenate([steps(estimate - Z_90 * sd), steps(estimate + Z_90 * sd)[::-1]])
        self._canvas.area("band", *shown(band, BAND), _LAYER + 1)
        self._canvas.line("true profile", *shown(steps(truth), TRUTH), 1.4, _LAYER + 2)
        self._canvas.line("estimated profile", *shown(steps(estimate), ESTIMATE), 2.2, _LAYER + 3)

    def _x(self, positions: Floats) -> Floats:
        return np.interp(positions, self._corridor.boundaries[[0, -1]], self._edges[::2])

    def _y(self, values: Floats) -> Floats:
        """Values past the scale's top get a little room, and are then cut off."""
        low, high = self._edges[1::2]
        return np.clip(low + (high - low) * values / self._scale.top, low, high + 10)
