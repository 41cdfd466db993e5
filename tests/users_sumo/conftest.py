"""A user's own small simulation, built and run by whichever SUMO is installed."""

import os
import shutil
import subprocess

import pytest

import sumo_dp
from sumo_dp.curator.sources.sumo.simulator import sumo_binary, sumo_home

NODES = "".join(f'<node id="n{n}" x="{9 + 0.006 * n}" y="{50 + 0.001 * n}"/>' for n in range(3))
EDGES = "".join(
    f'<edge id="{name}" from="n{n}" to="n{n + 1}" numLanes="2" speed="25"/>'
    for n, name in enumerate(["in", "out"])
)
FLOW = (
    '<flow id="f" type="car" route="r" end="900" period="2" departLane="free" departSpeed="max"/>'
)
SCENARIO = """
source.sumocfg = "my.sumocfg"
road = { from_edge = "in", to_edge = "out" }
sensors.loops = { use = "placed", positions_m = [60, 450, 830], interval_s = 12 }
privacy.mechanism = "none"
time.step_s = 3
estimators.use = ["open_loop"]
forecast.enabled = false
output.report = false
"""


def call(program, *arguments, folder):
    environment = os.environ | {"SUMO_HOME": str(sumo_home())}
    words = [sumo_binary(program), *map(str, arguments)]
    subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)


class Project:
    """A folder with a two-lane road of 890 m, which has a place on the globe."""

    def __init__(self, folder, net):
        self.folder, self._runs = folder, 0
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(net, folder)
        self.config, self.scenario = folder / "my.sumocfg", folder / "my.toml"
        self.scenario.write_text(SCENARIO)
        self.write()

    def write(self, options=None, demand="", additional="", car=""):
        routes = f'<vType id="car">{car}</vType><route id="r" edges="in out"/>{FLOW}{demand}'
        (self.folder / "my.rou.xml").write_text(f"<routes>{routes}</routes>")
        (self.folder / "my.add.xml").write_text(f"<additional>{additional}</additional>")
        files = {"net-file": "my.net.xml", "route-files": "my.rou.xml", "a": "my.add.xml"}
        options = files | {"end": 120, "seed": 1, "no-step-log": "true"} | (options or {})
        listed = "".join(f'<{name} value="{value}"/>' for name, value in options.items())
        self.config.write_text(f"<configuration>{listed}</configuration>")

    def call(self, program, *arguments):
        call(program, *arguments, folder=self.folder)

    def sumo(self, *arguments):
        """Plain SUMO, as the user would run it in the folder."""
        self.call("sumo", "-c", self.config.name, *arguments)

    def fcd(self, name, *arguments):
        self.sumo("--fcd-output", name, "--precision", 6, *arguments)
        return self.folder / name

    def out(self):
        self._runs += 1
        return self.folder.parent / f"{self.folder.name}-run-{self._runs}"

    def run(self, **changes):
        changes = {key.replace("__", "."): value for key, value in changes.items()}
        return sumo_dp.run(self.scenario, self.out(), changes=changes)


@pytest.fixture(scope="session")
def new_project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("net")
    (folder / "n.xml").write_text(f"<nodes>{NODES}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{EDGES}</edges>")
    call(
        "netconvert", "-n", "n.xml", "-e", "e.xml", "--proj.utm", "-o", "my.net.xml", folder=folder
    )
    return lambda place: Project(place, folder / "my.net.xml")


@pytest.fixture
def project(new_project, tmp_path):
    return new_project(tmp_path / "project")


@pytest.fixture(scope="session")
def usual(new_project, tmp_path_factory):
    """The run of a project that is left as it is."""
    return new_project(tmp_path_factory.mktemp("usual") / "project").run()
