"""Shapes and text on the page, as SUMO's polygons and points of interest."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sumo_dp.gui.page import WIDTH, Page

Colour = tuple[int, ...]

VIEW = "View #0"
TEXT_SIZE = 12.0
"""The height of a line of text, in page units."""
CLEAR: Colour = (0, 0, 0, 0)
_TITLE_SIZE = 18.0
_FIRST_LAYER = 500
"""Above everything that SUMO draws, except text."""


def view_settings(page: Page) -> str:
    """The file that makes sumo-gui show our text. Its sizes are in tenths of a metre."""
    tenths = 10 * page.metres
    return f"""<viewsettings>
    <scheme name="sumo-dp">
        <opengl dither="0"/>
        <background backgroundColor="white" showGrid="0"/>
        <edges laneEdgeMode="0" laneShowBorders="0" showLinkDecals="0" showLinkRules="0">
            <colorScheme name="uniform"><entry color="205,208,214" name="road"/></colorScheme>
        </edges>
        <junctions junctionMode="0">
            <colorScheme name="uniform"><entry color="205,208,214"/></colorScheme>
        </junctions>
        <vehicles vehicleMode="0" vehicleQuality="1" vehicle_minSize="0"
            vehicle_exaggeration="{np.clip(0.7 * page.metres, 1, 25):.2f}" showBlinker="0">
            <colorScheme name="given vehicle/type/route color">
                <entry color="107,114,128"/>
            </colorScheme>
        </vehicles>
        <additionals add_minSize="1000"/>
        <pois poi_minSize="0" poiTextParam="sumo-dp.text"
            poiText_show="1" poiText_size="{TEXT_SIZE * tenths:.2f}" poiText_color="40,44,52"
            poiText_constantSize="0"
            poiName_show="1" poiName_size="{_TITLE_SIZE * tenths:.2f}" poiName_color="black"
            poiName_constantSize="0" poiName_onlySelected="1"/>
        <polys poly_minSize="0"/>
        <legend showSizeLegend="0"/>
    </scheme>
</viewsettings>
"""


class Canvas:
    """Each thing has a name. Drawing it again changes it, and SUMO is told only what changed."""

    def __init__(self, connection: Any, page: Page) -> None:
        self._connection, self._page = connection, page
        self._colours: dict[str, Colour] = {}
        self._texts: dict[str, str] = {}

    def frame(self) -> None:
        """Fit the page into the view."""
        corners = self._page.to_network([(0, 0), (WIDTH, self._page.height)])
        self._connection.gui.setBoundary(VIEW, *corners.ravel())

    def area(self, name: str, outline: ArrayLike, colour: Colour, layer: int = 1) -> None:
        self._shape(name, outline, colour, layer, 0.0)

    def box(
        self, name: str, corners: tuple[float, float, float, float], colour: Colour, layer: int = 1
    ) -> None:
        left, low, right, high = corners
        self.area(name, [(left, low), (right, low), (right, high), (left, high)], colour, layer)

    def line(
        self, name: str, points: ArrayLike, colour: Colour, width: float, layer: int = 1
    ) -> None:
        self._shape(name, points, colour, layer, width)

    def paint(self, name: str, colour: Colour) -> None:
        if self._colours[name] != colour:
            self._colours[name] = colour
            self._connection.polygon.setColor(f"sumo-dp {name}", colour)

    def text(self, name: str, x: float, y: float, words: str, centred: bool = False) -> None:
        """One line that starts, or is centred, at x. It stays where it was first drawn."""
        poi, words = self._connection.poi, " ".join(words.split())
        # SUMO centres one line and left-aligns several, and lifts them by 0.7 lines for each.
        lines = [words] if centred else [words, " "]
        if name not in self._texts:
            place = self._page.to_network((x, y - 0.7 * TEXT_SIZE * len(lines)))
            poi.add(f"sumo-dp: {name}", *place, CLEAR, width=0, height=0)
        if self._texts.get(name) != words:
            self._texts[name] = words
            poi.setParameter(f"sumo-dp: {name}", "sumo-dp.text", "\n".join(lines))

    def title(self, x: float, y: float, words: str) -> None:
        """Larger text, centred at x. SUMO has a second size only for ids, shown when selected."""
        words = " ".join(words.split())
        self._connection.poi.add(words, *self._page.to_network((x, y)), CLEAR, width=0, height=0)
        self._connection.gui.toggleSelection(words, "poi")

    def _shape(
        self, name: str, points: ArrayLike, colour: Colour, layer: int, width: float
    ) -> None:
        polygon, shape = self._connection.polygon, self._page.to_network(points).tolist()
        if name in self._colours:
            polygon.setShape(f"sumo-dp {name}", shape)
            self.paint(name, colour)
        else:
            self._colours[name] = colour
            style = {"layer": _FIRST_LAYER + layer, "lineWidth": width * self._page.metres}
            polygon.add(f"sumo-dp {name}", shape, colour, not width, **style)
