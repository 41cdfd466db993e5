from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import sumo_dp
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.experiment.plan import make_plan

COLOUR_BY_DENSITY = """<viewsettings><scheme name="check">
    <background backgroundColor="white"/>
    <edges laneEdgeMode="33" edgeData="density" edgeDataID="steps" widthExaggeration="10">
        <colorScheme name="by edgeData (numerical, streetwise)" interpolated="0">
            <entry color="gray" name="missing data" threshold="1e308"/>
            <entry color="blue" threshold="0"/>
            <entry color="red" threshold="100"/>
        </colorScheme>
    </edges>
</scheme></viewsettings>"""


class Steps:
    """Cell n has n + 1 times 10 veh/km, at n + 1 m/s."""

    def __init__(self, context):
        self.ranks = np.arange(1.0, len(context.corridor) + 1)

    def step(self, time, releases):
        return sumo_dp.Estimate(self.ranks / 100, self.ranks)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    changes = {"estimators.use": ["smoothing"], "time.end": 12}
    changes |= {"output.edge_data": True, "output.report": False}
    extra = {"steps": Steps, "../<odd>": Steps}
    return sumo_dp.run("merge", tmp_path_factory.mktemp("run"), changes=changes, estimators=extra)


def test_an_edge_gets_the_means_over_its_cells(exported):
    folder = exported.folder / "public" / "edge_data"
    assert {path.name for path in folder.iterdir()} == {"smoothing.xml", "steps.xml", "-odd-.xml"}
    intervals = ElementTree.parse(folder / "steps.xml").getroot()
    ends = [float(interval.get("end")) for interval in intervals]
    assert ends == sorted(set(exported.estimates.time_s))
    assert [float(interval.get("begin")) for interval in intervals] == [0, *ends[:-1]]

    cells = exported.cells.query("kind == 'mainline'")
    metres = (1000 - cells.start_m).clip(0, cells.length_m)
    rank, edge = cells.cell + 1, intervals[0].find("edge[@id='main0']")
    density = 10 * np.average(rank, weights=metres)
    found = [float(edge.get(name)) for name in ("density", "laneDensity", "speed")]
    expected = [density, density / 2, np.average(rank, weights=metres * rank)]
    assert found == pytest.approx(expected, abs=0.1)


def test_sumo_gui_colours_the_road_by_the_file(display, exported, tmp_path):
    simulation = make_plan(exported.scenario).simulation
    (tmp_path / "view.xml").write_text(COLOUR_BY_DENSITY)
    arguments = [f"--edgedata-files={exported.folder / 'public' / 'edge_data' / 'steps.xml'}"]
    arguments += [f"--gui-settings-file={tmp_path / 'view.xml'}"]
    parts = simulation.config, simulation.layout, simulation.loops
    with closing(LiveSource(*parts, seed=1, gui=True, arguments=arguments)) as source:
        source.advance(3)
        source.connection.gui.screenshot("View #0", str(tmp_path / "view.png"))
        source.advance(4)
    picture = imread(tmp_path / "view.png")[..., :3]
    blue, red = (np.nonzero((picture == rgb).all(axis=2))[1] for rgb in ([0, 0, 1], [1, 0, 0]))
    assert len(blue) > 500 and len(red) > 500
    assert np.median(blue) < np.median(red)
