"""Where the road runs, in the network's metres."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from sumo_dp.road.layout import Layout
from sumo_dp.units import Floats

_FEWEST_SAMPLES, _WIDEST_SPACING = 600, 10.0
"""Chords of 10 m stay within a lane's width of any freeway's bend."""


class Course:
    """`line` holds the mainline's points at the evenly spaced corridor `positions`."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.corridor = layout, layout.corridor
        cells = range(self.corridor.mainline_count)
        self.side = -1 if layout.lefthand else 1
        """1 if the ribbons lie to the left of the traffic, away from the ramps, and else -1."""
        self.half_width = max(map(layout.width, cells)) / 2
        count = max(_FEWEST_SAMPLES, int(self.corridor.length / _WIDEST_SPACING))
        start, end = self.corridor.boundaries[[0, -1]]
        self.positions = np.linspace(start, end, count)
        points = np.concatenate([layout.shape(cell) for cell in cells])
        known = np.concatenate([self._positions_along(cell) for cell in cells])
        self.line = resampled(points, known, self.positions)
        self.coarse_outward = self.outward(self.corridor.length / 50)
        """About as the ribbons lie when the whole road is in view."""

    def outward(self, rounding: float) -> Floats:
        """Unit vectors from `line` to the ribbons, evening out bends under `rounding` metres."""
        spread = min(1.0, rounding / self.corridor.length) * len(self.line)
        headings = gaussian_filter1d(np.gradient(self.line, axis=0), spread, axis=0, mode="nearest")
        return self.side * left_of(headings)

    def ramp(self, cell: int, positions: ArrayLike) -> tuple[Floats, Floats]:
        """Points on the outer edge of a ramp's cell, and the unit vector away from the mainline."""
        shape = self.layout.shape(cell)
        outward = -self.side * left_of(shape[-1:] - shape[:1])
        line = resampled(shape, self._positions_along(cell), positions)
        return line + outward * self.layout.width(cell) / 2, outward

    def _positions_along(self, cell: int) -> Floats:
        """The corridor position of each point of a cell's shape."""
        spec, steps = self.corridor.cells[cell], np.diff(self.layout.shape(cell), axis=0)
        along = np.append(0.0, np.cumsum(np.hypot(*steps.T)))
        return spec.start + spec.length * along / max(along[-1], 1e-9)


def resampled(points: Floats, known: Floats, wanted: ArrayLike) -> Floats:
    at = np.asarray(wanted, dtype=float)
    return np.stack([np.interp(at, known, column) for column in points.T], axis=-1)


def left_of(headings: Floats) -> Floats:
    return headings[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*headings.T), 1e-12)[:, None]


def turned(points: ArrayLike, degrees: float) -> Floats:
    """Rotated anticlockwise about the origin."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(points, dtype=float) @ np.array([[cos, sin], [-sin, cos]])
