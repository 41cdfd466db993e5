"""A page laid over the network: where the road, its ribbons and the chart go.

Page units are thousandths of its width, with x to the right and y up from the foot. North stays
up, because sumo-gui leaves out whatever lies near the corners of a rotated view.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from sumo_dp.road.layout import Layout
from sumo_dp.units import Floats

WIDTH = 1000.0
HEAD = 72.0
"""Height of the panel of labels."""
_LEFT, _RIGHT = 25.0, 965.0
_ROOM_ABOVE_CHART, _ROOM_BESIDE_CHART = (_RIGHT - _LEFT, 310.0), (430.0, 500.0)
_RIBBON_SIDE, _RAMP_SIDE, _BEFORE_START = 82.0, 52.0, 60.0
"""Room around the mainline for its ribbons, for the ramps' ribbons, and for their names."""
_SAMPLES = 600
_ROUNDING = 18.0
"""Ribbons round off bends shorter than this, so that their inner sides do not fold."""


class Page:
    """The chart lies below the road, or to its right where that leaves the road larger.

    `metres` is the length of a page unit. The road has the page above `foot` and left of `column`,
    and `chart` holds the left, lower, right and upper edges of the plot.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, corridor = layout, layout.corridor
        cells = range(corridor.mainline_count)
        self.side = -1 if layout.lefthand else 1
        """1 if the ribbons lie to the left of the traffic, away from the ramps, and else -1."""
        self._half_width = max(map(layout.width, cells)) / 2
        self._positions = np.linspace(corridor.boundaries[0], corridor.boundaries[-1], _SAMPLES)
        points = np.concatenate([layout.shape(cell) for cell in cells])
        known = np.concatenate([self._positions_along(cell) for cell in cells])
        self._line = _resampled(points, known, self._positions)

        above, beside = self._fit(_ROOM_ABOVE_CHART), self._fit(_ROOM_BESIDE_CHART)
        self.metres = min(above, beside)
        self._normals = self._normals_at(self.metres)
        outline = self._outline(self.metres)
        width, height = np.ptp(outline, axis=0) / self.metres
        if above <= beside:
            room, self.foot, self.column = _ROOM_ABOVE_CHART, 235.0, 2 * WIDTH
            self.chart = (_LEFT + _BEFORE_START, 62.0, _RIGHT, 203.0)
        else:
            room, self.foot, self.column = _ROOM_BESIDE_CHART, 40.0, 480.0
            self.chart = (self.column + 70, 0.3 * height, _RIGHT, 0.85 * height)
        self.height = float(self.foot + height + HEAD)
        corner = np.array([_LEFT + (room[0] - width) / 2, self.foot])
        self._origin = outline.min(axis=0) - corner * self.metres

    def to_network(self, points: ArrayLike) -> Floats:
        return np.asarray(points, dtype=float) * self.metres + self._origin

    def beside(self, positions: ArrayLike, offset: float) -> Floats:
        """Points `offset` from the mainline's edge, on the ribbons' side if that is positive."""
        metres = offset * self.metres + np.sign(offset) * self._half_width
        line = self._from_network(self._line + self._normals * self.side * metres)
        return _resampled(line, self._positions, positions)

    def before_start(self, offset: float, outward: float) -> Floats:
        """A place for a ribbon's name. On an upright road names sit `outward` to make room."""
        across, up = heading = self._normals[0, ::-1] * [1, -1]
        start = self.beside(self._positions[0], offset + outward * abs(up))
        return start - heading * (10 + 25 * abs(across))

    def strip(self, cell: int, near: float, far: float) -> Floats:
        """The outline of a band along a cell. A ramp's lies on the other side, at half the size."""
        spec = self._layout.corridor.cells[cell]
        if spec.kind == "mainline":
            count = 2 + int(spec.length / self.metres / 6)
            positions = np.linspace(spec.start, spec.end, count)
            sides = [self.beside(positions, offset) for offset in (near, far)]
        else:
            known = self._positions_along(cell)
            shape = self._from_network(self._layout.shape(cell))
            line = _resampled(shape, known, np.linspace(known[0], known[-1], 8))
            outward = -self.side * _left_of(line[-1:] - line[:1])
            edge = self._layout.width(cell) / 2 / self.metres
            sides = [line + outward * (edge + offset / 2) for offset in (near, far)]
        return np.concatenate([sides[0], sides[1][::-1]])

    def _fit(self, room: tuple[float, float]) -> float:
        """The metres to a page unit at which the road and its ribbons fill the room."""
        metres = self._layout.corridor.length / WIDTH
        for _ in range(12):
            metres = float((np.ptp(self._outline(metres), axis=0) / room).max())
        return metres

    def _outline(self, metres: float) -> Floats:
        normals = self._normals_at(metres) * metres
        back = normals[0, ::-1] * [-1, 1] * _BEFORE_START
        sides = [self._line + self.side * normals * gap for gap in (_RIBBON_SIDE, -_RAMP_SIDE)]
        return np.concatenate([*sides, sides[0][:1] + back, self._line[:1] + back])

    def _normals_at(self, metres: float) -> Floats:
        spread = _ROUNDING * metres * _SAMPLES / self._layout.corridor.length
        headings = np.gradient(self._line, axis=0)
        return _left_of(gaussian_filter1d(headings, spread, axis=0, mode="nearest"))

    def _from_network(self, points: Floats) -> Floats:
        return (points - self._origin) / self.metres

    def _positions_along(self, cell: int) -> Floats:
        """The corridor position of each point of a cell's shape."""
        spec, steps = self._layout.corridor.cells[cell], np.diff(self._layout.shape(cell), axis=0)
        along = np.append(0.0, np.cumsum(np.hypot(*steps.T)))
        return spec.start + spec.length * along / max(along[-1], 1e-9)


def _resampled(points: Floats, known: Floats, wanted: ArrayLike) -> Floats:
    at = np.asarray(wanted, dtype=float)
    return np.stack([np.interp(at, known, column) for column in points.T], axis=-1)


def _left_of(headings: Floats) -> Floats:
    return headings[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*headings.T), 1e-12)[:, None]
