import re
import shutil
import subprocess

import numpy as np
import pytest

from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from tests.curator.sources.traffic_support import NETWORKS, play, shipped


def queued(snapshot, start, end):
    """How many vehicles between two positions are slower than 30 km/h."""
    inside = (start <= snapshot.position) & (snapshot.position < end)
    return int((inside & (snapshot.speed < 30 / 3.6)).sum())


@pytest.mark.parametrize(
    ("name", "stretch", "onset", "until", "clears"),
    [
        ("incident", (300, 900), 200, 900, True),
        ("incident-moved", (0, 700), 380, 600, False),
        ("merge", (1200, 2100), 300, 1800, True),
        ("lane-drop", (600, 1600), 300, 1800, True),
        ("corridor", (3000, 4200), 600, 1600, False),
    ],
)
def test_a_queue_forms_upstream_of_the_bottleneck(name, stretch, onset, until, clears):
    source = LiveSource(*shipped(name), LoopPlan(), seed=101)
    snapshots = play(source, range(0, until + 1, 20))
    mainline = shipped(name)[1].corridor.mainline_count
    queue = np.array([queued(s, *stretch) for s in snapshots])
    assert all((s.speed[s.cell < mainline] < 5).sum() < 5 for s in snapshots[: onset // 20])
    assert queue.max() > 30
    assert not clears or queue[-1] < queue.max() / 4
    assert source.statistics()["teleports"] == 0


def test_the_free_road_has_no_queue_at_its_highest_demand():
    config, layout = shipped("incident-free")
    for s in play(LiveSource(config, layout, LoopPlan(), seed=101), range(900, 1800, 20)):
        assert s.speed[s.cell < 15].mean() > 60 / 3.6


def test_the_incident_road_is_the_case_studys():
    corridor = shipped("incident")[1].corridor
    assert corridor.lengths == pytest.approx([100] * 19, abs=0.1)
    assert corridor.lanes[:15] == pytest.approx(3)
    assert [corridor.junction(ramp) for ramp in corridor.on_ramps] == [3, 9]
    assert [corridor.junction(ramp) for ramp in corridor.off_ramps] == [6, 12]


@pytest.mark.parametrize("name", sorted(path.stem for path in NETWORKS.glob("*/*.netccfg")))
def test_each_net_is_what_its_sources_build(tmp_path, name):
    folder = shutil.copytree(NETWORKS, tmp_path / "networks") / name
    net = folder / f"{name}.net.xml"
    committed = net.read_text()
    net.unlink()
    command = [sumo_binary("netconvert"), "-c", f"{name}.netccfg"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert re.sub(r"<!--.*?-->\n*", "", net.read_text(), flags=re.S) == committed
