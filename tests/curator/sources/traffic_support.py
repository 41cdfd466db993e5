"""Roads and comparisons shared by the tests of SUMO sources."""

from functools import cache
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.sumo.sumocfg import read_config
from sumo_dp.road.layout import build_layout
from sumo_dp.road.settings import RoadSettings

NETWORKS = Path(__file__).parents[3] / "networks"
LAST_EDGE = {"incident": "main14", "merge": "main3", "lane-drop": "main2", "corridor": "main12"}


@cache
def shipped(name):
    """The configuration and layout of a shipped simulation."""
    config = read_config(next(NETWORKS.glob(f"*/{name}.sumocfg")))
    road = RoadSettings(from_edge="main0", to_edge=LAST_EDGE[config.path.parent.name])
    return config, build_layout(config.net, road)


def own_config(folder, routes=None, additional=None, options=""):
    """A user's simulation on the incident road, by default with its demand."""
    folder.mkdir(exist_ok=True)
    incident = shipped("incident")[0]
    (folder / "r.xml").write_text(
        incident.routes[0].read_text() if routes is None else f"<routes>{routes}</routes>"
    )
    (folder / "a.xml").write_text(f"<additional>{additional or ''}</additional>")
    (folder / "own.cfg").write_text(
        f'<configuration><net-file value="{incident.net}"/><route-files value="r.xml"/>'
        f'<additional-files value="a.xml"/>{options}</configuration>'
    )
    return read_config(folder / "own.cfg")


def play(source, times):
    try:
        return [source.advance(float(time)) for time in times]
    finally:
        source.close()


def plain(snapshots):
    """Snapshots in a form that == compares exactly."""
    return [
        (
            s.time,
            list(zip(s.vehicles, s.cell, s.position, s.speed, strict=True)),
            list(s.presences),
            list(s.finished),
        )
        for s in snapshots
    ]


def assert_same_traffic(actual, expected):
    """Equal but for rounding, and for `finished`."""
    for a, e in zip(actual, expected, strict=True):
        assert (a.time, a.vehicles, a.cell.tolist()) == (e.time, e.vehicles, e.cell.tolist())
        np.testing.assert_allclose([a.position, a.speed], [e.position, e.speed], atol=1e-6)
        assert [(*p[:2], p.passed) for p in a.presences] == [
            (*p[:2], p.passed) for p in e.presences
        ]
        times = [[(*p[2:4], p.speed) for p in s.presences] for s in (a, e)]
        np.testing.assert_allclose(*times, atol=1e-5, rtol=0)
