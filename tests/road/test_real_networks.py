"""Other people's networks, against the facts listed with them and against SUMO's own vehicles."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sumo

from sumo_dp.road.boundaries import default_cell_length
from sumo_dp.road.discovery import find_corridors
from sumo_dp.road.layout import build_layout
from sumo_dp.road.network import read_network
from sumo_dp.road.settings import RoadSettings

ECCLES = "sumo_eccles_m60"
CORRIDORS = [
    ("sumo_i24", "I24_scenario.net.xml", 0),
    (ECCLES, "interchange.net.xml", 0),
    (ECCLES, "interchange.net.xml", 1),
    (ECCLES, "interchange-variation-1.net.xml", 0),
    ("sumo_alicante_murcia", "*.net.xml", 0),
]
FORKED_RAMPS = ["56250003#1.0.103.260"]
"""An on-ramp near Murcia that can also turn away at the junction where it merges."""
SECOND_BRANCHES = {"E15"}
"""Of a slip road at Eccles that forks just before it joins."""
SECOND_ECCLES_DEMAND = """<additional>
    <flow id="through" from="145852801" to="91733514#1" end="200" period="4"/>
    <flow id="across" from="145852845" to="146417967" end="200" period="9"/>
</additional>"""
"""The scenario's own routes never use its second corridor."""


def listed(folder, number):
    text = (folder / "SOURCE.md").read_text().split("### Corridor ")[number + 1]
    patterns = (r"- edges: `(.*)`", r"\(on-ramps\): (.*)", r"\(off-ramps\): (.*)")
    edges, entering, leaving = (re.search(pattern, text)[1].split() for pattern in patterns)
    metres = sum(map(int, re.search(r"(\d+) m plus (\d+) m", text).groups()))
    return tuple(edges), entering, leaving, metres


@pytest.mark.parametrize(("folder", "name", "number"), CORRIDORS)
def test_the_listed_corridor_and_ramps(data, check_layout, folder, name, number):
    (path,) = (data / folder).glob(name)
    edges, entering, leaving, metres = listed(data / folder, number)
    found = find_corridors(read_network(path))[number]
    ramps = len(set(entering) - SECOND_BRANCHES), len(set(leaving) - SECOND_BRANCHES)
    assert (found.edges, found.on_ramps, found.off_ramps) == (edges, *ramps)

    layout = build_layout(path, RoadSettings(from_edge=edges[0], to_edge=edges[-1]))
    corridor = layout.corridor
    assert layout.edges == edges
    assert corridor.length == pytest.approx(metres, abs=2) == found.length
    for cells, expected in ((corridor.on_ramps, entering), (corridor.off_ramps, leaving)):
        assert sorted(e for cell in cells for e in layout.ramp_edges[cell]) == sorted(expected)
    if number == 0:
        assert build_layout(path, RoadSettings()).corridor == corridor
    check_layout(layout, path, default_cell_length(metres), FORKED_RAMPS)


@pytest.mark.parametrize(
    ("folder", "config", "name", "count"),
    [
        ("sumo_i24", "I24_scenario.sumocfg", "*.net.xml", 1),
        (ECCLES, "interchangeSim.cfg", "interchange.net.xml", 2),
        ("sumo_alicante_murcia", "standin.sumocfg", "*.net.xml", 1),
    ],
)
def test_sumo_vehicles_enter_and_leave_only_at_the_ends(
    data, tmp_path, folder, config, name, count
):
    for file in (data / folder).glob("*.*"):
        shutil.copyfile(file, tmp_path / file.name)
    (tmp_path / "data").mkdir()
    command = [Path(sumo.SUMO_HOME) / "bin" / "sumo", "-c", config, "--end", "180", "-X", "never"]
    command += ["--fcd-output", "fcd.csv", "--fcd-output.attributes", "lane,pos,speed"]
    if folder == ECCLES:
        (tmp_path / "more.xml").write_text(SECOND_ECCLES_DEMAND)
        command += ["-a", "more.xml"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows = pd.read_csv(tmp_path / "fcd.csv", sep=";", dtype={"vehicle_id": str})
    rows = rows.dropna(subset="vehicle_id").sort_values(["vehicle_id", "timestep_time"])
    time = rows.timestep_time.to_numpy()
    same_trip = rows.vehicle_id.to_numpy()[1:] == rows.vehicle_id.to_numpy()[:-1]

    (path,) = tmp_path.glob(name)
    for found in find_corridors(read_network(path))[:count]:
        layout = build_layout(path, RoadSettings(from_edge=found.edges[0]))
        corridor = layout.corridor
        last = corridor.mainline_count - 1
        cell, position = layout.locate(rows.vehicle_lane.tolist(), rows.vehicle_pos)
        previous = np.append(-1, np.where(same_trip, cell[:-1], -1))
        following = np.append(np.where(same_trip, cell[1:], -1), -1)
        entries = set(cell[(cell >= 0) & (previous < 0)])
        exits = set(cell[(cell >= 0) & (following < 0) & (time < time.max())])
        assert {0} < entries <= {0, *corridor.on_ramps}
        assert set() < exits <= {last, *corridor.off_ramps}

        # SUMO moves a vehicle by its speed times the step. Lanes in junctions differ a little.
        on_mainline = (cell >= 0) & (cell <= last)
        steps = same_trip & on_mainline[1:] & on_mainline[:-1]
        error = np.abs(np.diff(position) - rows.vehicle_speed.to_numpy()[1:] * np.diff(time))[steps]
        assert steps.sum() > 1000 and np.median(error) < 0.02 and error.max() < 3
