"""The view settings of a window that we open: pale roads, and vehicles large enough to see.

TraCI can choose a scheme but not change one, so there is a scheme for each size of vehicle.
"""

from typing import Any

_NAME = "sumo-dp x"
_ENLARGEMENTS = (1, 2, 4, 8, 16, 25)
_PER_METRE = 0.7
"""The enlargement for each metre in a page unit, at which a car is about four pixels long."""
_SCHEME = """    <scheme name="{name}">
        <opengl dither="0"/>
        <background backgroundColor="white" showGrid="0"/>
        <edges laneEdgeMode="0" laneShowBorders="0" showLinkDecals="0" showLinkRules="0">
            <colorScheme name="uniform"><entry color="205,208,214" name="road"/></colorScheme>
        </edges>
        <junctions junctionMode="0">
            <colorScheme name="uniform"><entry color="205,208,214"/></colorScheme>
        </junctions>
        <vehicles vehicleMode="0" vehicleQuality="1" vehicle_minSize="0"
            vehicle_exaggeration="{enlargement}" showBlinker="0">
            <colorScheme name="given vehicle/type/route color">
                <entry color="107,114,128"/>
            </colorScheme>
        </vehicles>
        <additionals add_minSize="1000"/>
        <polys poly_minSize="0"/>
        <legend showSizeLegend="0"/>
    </scheme>
"""


def view_settings(metres: float) -> str:
    """sumo-gui starts with the last scheme, which suits a page unit of that many metres."""
    sizes = sorted(_ENLARGEMENTS, key=lambda size: size == _enlargement(metres))
    schemes = (_SCHEME.format(name=f"{_NAME}{size}", enlargement=size) for size in sizes)
    return f"<viewsettings>\n{''.join(schemes)}</viewsettings>\n"


def size_vehicles(gui: Any, view: str, metres: float) -> None:
    """For a page unit of that many metres. A scheme that is not ours is left as it is."""
    size = _enlargement(metres)
    if (scheme := gui.getSchema(view)).startswith(_NAME) and scheme != f"{_NAME}{size}":
        gui.setSchema(view, f"{_NAME}{size}")


def _enlargement(metres: float) -> int:
    return min(_ENLARGEMENTS, key=lambda size: abs(size - _PER_METRE * metres))
