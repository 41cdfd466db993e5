from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from sumo_dp.curator.sources.traffic import Station
from sumo_dp.report.road_map import RAMP_COLOURS, STATION_COLOUR, draw_road_map
from sumo_dp.road.layout import build_layout
from sumo_dp.road.settings import RoadSettings

INCIDENT = Path(__file__).parents[2] / "networks" / "incident" / "incident.net.xml"


def columns(path, colour):
    """Where the colour shows above the legend, as shares of the picture's width."""
    picture = imread(path)[:-60, :, :3]
    found = np.abs(picture - to_rgb(colour)).max(axis=2) < 0.01
    return np.flatnonzero(found.any(axis=0)) / picture.shape[1]


def test_the_map_shows_ramps_and_stations_where_they_are(tmp_path):
    layout = build_layout(INCIDENT, RoadSettings())
    path = tmp_path / "map.png"
    draw_road_map(layout, [Station(r"$\oops$", 13, 1350.0, 3)], path)
    assert np.abs(columns(path, STATION_COLOUR) - 1350 / 1700).max() < 0.06
    on, off = (columns(path, RAMP_COLOURS[kind]) for kind in ("on_ramp", "off_ramp"))
    assert on.min() < off.min() < on.max() < off.max()
    draw_road_map(layout, [], path)
    assert len(columns(path, STATION_COLOUR)) == 0
