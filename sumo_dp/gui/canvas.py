"""Shapes and text on the page, as SUMO's polygons."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from numpy.typing import ArrayLike

from sumo_dp.gui.course import turned
from sumo_dp.gui.lettering import shortened, text_outline, text_width
from sumo_dp.gui.orders import Order, send
from sumo_dp.gui.page import Box, Page
from sumo_dp.units import Floats

Colour = tuple[int, ...]


def rgba(colour: str) -> Colour:
    return tuple(round(255 * part) for part in to_rgba(colour))


INK, PANEL = rgba("#282C34"), rgba("#F6F7F9")
TEXT_SIZE = 11.0
"""In page units, like every size here."""
PANEL_LAYER = 20
"""The road's ribbons lie below it, and all that is on a panel lies above."""
_FIRST_LAYER = 500
"""Above everything that SUMO draws, except text."""
_NOWHERE = np.zeros((1, 2))
"""SUMO draws no polygon of one point."""


@dataclass
class _Polygon:
    """What SUMO has been told. `page` is the one on which the points were placed."""

    points: Floats
    page: Page
    colour: Colour
    width: float
    parameters: dict[str, str] = field(default_factory=dict)


class Canvas:
    """Draw everything inside `frame`, each thing by a name. SUMO is told only what has changed.

    What a frame leaves out is hidden and not removed, since its menu may be open in sumo-gui.
    """

    page: Page

    def __init__(self, connection: Any) -> None:
        self._connection, self._domain = connection, connection.polygon
        taken = self._domain.getIDList()
        prefixes = (f"sumo-dp{f'-{number}' if number > 1 else ''} " for number in count(1))
        self._prefix = next(p for p in prefixes if not any(name.startswith(p) for name in taken))
        self._polygons: dict[str, _Polygon] = {}
        self._drawn: set[str] = set()
        self._orders: list[Order] = []

    @contextmanager
    def frame(self, page: Page) -> Iterator[None]:
        self.page, self._drawn = page, set()
        yield
        for name, polygon in self._polygons.items():
            if name not in self._drawn and polygon.points is not _NOWHERE:
                self._shape(name, _NOWHERE, polygon.colour, 0, polygon.width)
        orders, self._orders = self._orders, []
        send(self._connection, orders)

    def area(self, name: str, outline: ArrayLike, colour: Colour, layer: int) -> None:
        self._shape(name, outline, colour, layer, 0.0)

    def box(self, name: str, edges: Box, colour: Colour, layer: int) -> None:
        left, low, right, high = edges
        self.area(name, [(left, low), (right, low), (right, high), (left, high)], colour, layer)

    def line(self, name: str, points: ArrayLike, colour: Colour, width: float, layer: int) -> None:
        self._shape(name, points, colour, layer, width)

    def text(
        self,
        name: str,
        place: ArrayLike,
        words: str,
        *,
        anchor: float = 0.0,
        size: float = TEXT_SIZE,
        room: float = np.inf,
        colour: Colour = INK,
        angle: float = 0.0,
        layer: int = PANEL_LAYER + 9,
    ) -> None:
        """One line, at most `room` wide. `anchor` is the share of it that lies before `place`."""
        if words := shortened(words, room / size):
            outline = text_outline(words) - [anchor * text_width(words), 0]
            self.area(name, turned(outline * size, angle) + np.asarray(place), colour, layer)

    def describe(self, name: str, parameters: Mapping[str, str]) -> None:
        """Set what Show Parameter lists for a shape that has been drawn."""
        known = self._polygons[name].parameters
        for key, words in parameters.items():
            if known.get(key) != words:
                known[key] = words
                self._order("setParameter", name, key, words)

    def take_stock(self) -> bool:
        """Forget the shapes that a script has removed, and say whether there were any."""
        present = set(self._domain.getIDList())
        gone = [name for name in self._polygons if self._prefix + name not in present]
        for name in gone:
            del self._polygons[name]
        return bool(gone)

    def was_clicked(self, name: str) -> bool:
        """Ctrl+click selects a shape. Take stock first: asking about a missing one crashes SUMO."""
        gui, shape = self._connection.gui, (self._prefix + name, "polygon")
        if name not in self._polygons or not gui.isSelected(*shape):
            return False
        gui.toggleSelection(*shape)
        return True

    def clear(self) -> None:
        """Remove our shapes, and no others."""
        self.take_stock()
        names, self._polygons = list(self._polygons), {}
        send(self._connection, [(self._domain.remove, self._prefix + name) for name in names])

    def _shape(
        self, name: str, outline: ArrayLike, colour: Colour, layer: int, width: float
    ) -> None:
        points, page, known = np.asarray(outline, dtype=float), self.page, self._polygons.get(name)
        self._drawn.add(name)
        metres = width * page.metres
        if known is None:
            self._polygons[name] = _Polygon(points, page, colour, width)
            style = colour, not width, "sumo-dp", _FIRST_LAYER + layer, metres
            self._order("add", name, page.to_network(points).tolist(), *style)
            return
        moved = known.page is not page
        if moved or not (known.points is points or np.array_equal(known.points, points)):
            self._order("setShape", name, page.to_network(points).tolist())
        if moved and width:
            self._order("setLineWidth", name, metres)
        if known.colour != colour:
            self._order("setColor", name, colour)
        known.points, known.page, known.colour = points, page, colour

    def _order(self, setter: str, name: str, *values: object) -> None:
        self._orders.append((getattr(self._domain, setter), self._prefix + name, *values))
