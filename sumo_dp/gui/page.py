"""A page laid over the network, turned so that traffic runs from left to right.

Page units are thousandths of its width, with x to the right and y up from the foot.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from sumo_dp.road.layout import Layout
from sumo_dp.units import Floats

WIDTH = 1000.0
LEFT, RIGHT = 85.0, 965.0
"""The road and the profile lie between these."""
FOOT, HEAD = 235.0, 72.0
"""Heights of the panels below and above the road."""
_ABOVE, _BELOW = 82.0, 52.0
"""Room for the mainline's ribbons on one side of the road, and the ramps' on the other."""
_TALLEST_ROAD = 300.0
_SAMPLES = 600
_ROUNDING = 18.0
"""Ribbons round off bends shorter than this, so that their inner sides do not fold."""


class Page:
    def __init__(self, layout: Layout) -> None:
        self._layout, corridor = layout, layout.corridor
        shapes = [layout.shape(cell) for cell in range(corridor.mainline_count)]
        points = np.concatenate(shapes)
        east, north = points[-1] - points[0]
        self.heading = float(np.arctan2(north, east))
        """Radians from the network's x axis to the page's."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        self._axes = np.array([[cos, sin], [-sin, cos]])
        turned = points @ self._axes.T
        low, size = turned.min(axis=0), np.ptp(turned, axis=0)
        self.metres = float(max(size[0] / (RIGHT - LEFT), size[1] / _TALLEST_ROAD))
        """Metres to a page unit."""
        self.side = -1 if layout.lefthand else 1
        """1 if the ribbons lie to the left of the traffic, away from the ramps, and else -1."""
        self.height = float(FOOT + _BELOW + size[1] / self.metres + _ABOVE + HEAD)
        corner = (LEFT + RIGHT - size[0] / self.metres) / 2, FOOT + (_BELOW, _ABOVE)[self.side < 0]
        self._origin = low - np.array(corner) * self.metres

        self._positions = np.linspace(*corridor.boundaries[[0, -1]], _SAMPLES)
        known = np.concatenate([self._positions_along(cell) for cell in range(len(shapes))])
        self._line = _resampled(self._from_network(points), known, self._positions)
        spread = _ROUNDING * self.metres * _SAMPLES / corridor.length
        heading = gaussian_filter1d(np.gradient(self._line, axis=0), spread, axis=0, mode="nearest")
        self._normals = _left_of(heading)

    def to_network(self, points: ArrayLike) -> Floats:
        return (np.asarray(points, dtype=float) * self.metres + self._origin) @ self._axes

    def beside(self, positions: ArrayLike, offset: float) -> Floats:
        """Points `offset` from the mainline's edge, on the ribbons' side if that is positive."""
        cells = range(self._layout.corridor.mainline_count)
        edge = max(map(self._layout.width, cells)) / 2 / self.metres
        line = self._line + self._normals * self.side * (offset + np.sign(offset) * edge)
        return _resampled(line, self._positions, positions)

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

    def _from_network(self, points: Floats) -> Floats:
        return (points @ self._axes.T - self._origin) / self.metres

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
