"""A page laid over whatever sumo-gui has in view: where the panels and the ribbons go.

Page units are a fixed share of the window, so that what is drawn in them keeps its size on the
screen at any zoom. x runs to the right and y up from the lower left corner.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sumo_dp.gui.course import Course, resampled, turned
from sumo_dp.units import Bools, Floats

Box = tuple[float, float, float, float]
"""The left, lower, right and upper edges."""

WIDTH, HEIGHT = 1000.0, 470.0
"""The least that a page measures. A window of another shape gives it more one way."""
HEAD, KEY = 88.0, 42.0
"""Heights of the panel of buttons and labels, and of the key."""
MARGIN = 25.0
_CHART_BELOW, _CHART_BESIDE = 180.0, 520.0
_TALLEST = 620.0
"""The page of a window that still fits on a laptop's screen."""
_RIBBON_SIDE, _RAMP_SIDE, _BEFORE_START = 98.0, 52.0, 60.0
"""Room around the mainline for its ribbons, for the ramps' ribbons, and for their names."""
_ROUNDING = 18.0
"""Ribbons round off bends shorter than this, so that their inner sides do not fold."""


@dataclass(frozen=True)
class View:
    """What sumo-gui shows: its centre and size in metres, and its rotation in degrees."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0

    @classmethod
    def read(cls, gui: Any, name: str) -> "View":
        (left, low), (right, high) = gui.getBoundary(name)
        centre = (left + right) / 2, (low + high) / 2
        return cls(*centre, right - left, high - low, gui.getAngle(name))

    def apply(self, gui: Any, name: str) -> None:
        across, up = self.width / 2, self.height / 2
        gui.setBoundary(name, self.x - across, self.y - up, self.x + across, self.y + up)


class Page:
    """The chart lies below the road, or to its right where that leaves the road larger.

    It goes to the right only if it `may_stand_beside`, for there it hides the view's centre.
    `metres` is the length of a page unit. `room` is the box that the panels leave to the road, and
    `chart` that of the plot, if it is shown.
    """

    def __init__(
        self, course: Course, view: View, with_chart: bool = True, may_stand_beside: bool = True
    ) -> None:
        self.course, self.view = course, view
        self.metres = min(view.width / WIDTH, view.height / HEIGHT)
        self.width, self.height = view.width / self.metres, view.height / self.metres
        top, right = self.height - HEAD, self.width - MARGIN
        below = (0.0, KEY + _CHART_BELOW, self.width, top)
        beside = (0.0, KEY, self.width - _CHART_BESIDE, top)
        self.chart: Box | None = None
        if not with_chart:
            self.room: Box = (0.0, KEY, self.width, top)
        elif not may_stand_beside or self._fit(below) <= self._fit(beside):
            self.room, self.chart = below, (MARGIN + _BEFORE_START, KEY + 26, right, below[1] - 30)
        else:
            self.room, self.chart = beside, (beside[2] + 70, KEY + 40, right, top - 50)
        self._outward = course.outward(_ROUNDING * self.metres)
        self.strip = cache(self._strip)

    def to_network(self, points: ArrayLike) -> Floats:
        view, centred = self.view, np.asarray(points) - [self.width / 2, self.height / 2]
        return turned(centred * self.metres, -view.angle) + np.array([view.x, view.y])

    def from_network(self, points: ArrayLike) -> Floats:
        view = self.view
        centred = turned(np.asarray(points) - [view.x, view.y], view.angle) / self.metres
        return centred + np.array([self.width / 2, self.height / 2])

    def whole_road(self) -> View:
        """The view of this shape and rotation in which the road and its ribbons fill the room."""
        metres, (left, low, right, high) = self._fit(self.room), self.room
        outline = self._outline(metres)
        off_centre = np.array([left + right - self.width, low + high - self.height]) / 2
        centre = (outline.min(axis=0) + outline.max(axis=0)) / 2 - off_centre * metres
        x, y = turned(centre, -self.view.angle).tolist()
        return View(x, y, self.width * metres, self.height * metres, self.view.angle)

    def beside(self, positions: ArrayLike, offset: float) -> Floats:
        """Points `offset` from the mainline's edge, on the ribbons' side if that is positive."""
        course = self.course
        line, outward = (
            resampled(points, course.positions, positions)
            for points in (course.line, self._outward)
        )
        metres = offset * self.metres + np.sign(offset) * course.half_width
        return self.from_network(line + outward * metres)

    def in_room(self, points: Floats, margin: float = 0.0) -> Bools:
        low, high = np.add(self.room[:2], margin), np.subtract(self.room[2:], margin)
        return np.asarray(((points >= low) & (points <= high)).all(axis=-1))

    def stretch(self) -> tuple[float, float]:
        """The corridor positions between which the mainline is in view, or else its ends."""
        positions = self.course.positions
        seen = np.flatnonzero(self.in_room(self.from_network(self.course.line)))
        first, last = (seen[0] - 1, seen[-1] + 1) if len(seen) else (0, len(positions))
        return float(positions[max(first, 0)]), float(positions[min(last, len(positions) - 1)])

    def _strip(self, cell: int, start: float, end: float, near: float, far: float) -> Floats:
        """The outline of a band between two positions, on the mainline or on the ramp of `cell`.

        A ramp's lies on the other side, at half the size.
        """
        course = self.course
        spacing = max(6 * self.metres, course.positions[1] - course.positions[0])
        positions = np.linspace(start, end, 2 + int((end - start) / spacing))
        if cell < course.corridor.mainline_count:
            sides = [self.beside(positions, offset) for offset in (near, far)]
        else:
            edge, outward = course.ramp(cell, positions)
            sides = [self.from_network(edge + outward * self.metres * o / 2) for o in (near, far)]
        return np.concatenate([sides[0], sides[1][::-1]])

    def _fit(self, room: Box) -> float:
        """The metres to a page unit at which the road and its ribbons fill a box."""
        size = room[2] - room[0] - 2 * MARGIN, room[3] - room[1]
        metres = self.course.corridor.length / WIDTH
        for _ in range(12):
            metres = float((np.ptp(self._outline(metres), axis=0) / size).max())
        return metres

    def _outline(self, metres: float) -> Floats:
        """Points around the road and its ribbons, in metres along the page's axes."""
        course = self.course
        line, outward = course.line, course.coarse_outward * metres
        back = course.side * outward[0, ::-1] * [-1, 1] * _BEFORE_START
        sides = [line + outward * gap for gap in (_RIBBON_SIDE, -_RAMP_SIDE)]
        points = np.concatenate([*sides, sides[0][:1] + back, line[:1] + back])
        return turned(points, self.view.angle)


def opening_page(course: Course) -> Page:
    """The whole road on the lowest page that shows it at nearly its largest."""
    views = (View(0, 0, WIDTH, height) for height in np.linspace(HEIGHT, _TALLEST, 7).tolist())
    fitted = [Page(course, view).whole_road() for view in views]
    return Page(course, next(view for view in fitted if view.width <= 1.02 * fitted[-1].width))
