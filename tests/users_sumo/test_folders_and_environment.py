"""Wherever plain SUMO runs a simulation, so do we, with the same traffic."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app

ODD = "a, b 100%25 ${HOME} TIME ünï"


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_odd_folders_for_the_project_and_for_temporary_files(
    new_project, usual, tmp_path, monkeypatch, backend
):
    project = new_project(tmp_path / ODD)
    project.sumo()
    (temporary := tmp_path / f"tmp {ODD}").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    run = project.run(source__backend=backend, output__traffic=True)
    assert run.truth.equals(usual.truth)
    assert (run.folder / "traffic.fcd.xml.gz").stat().st_size > 10_000


def test_files_that_name_files_are_followed_without_links(new_project, tmp_path, monkeypatch):
    def no_links(*arguments):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", no_links)
    project = new_project(tmp_path / ODD)
    (inner := project.folder / "signs").mkdir()
    sign = '<variableSpeedSign id="s" lanes="out_0 out_1" file="50%.xml"/>'
    (inner / "a.xml.gz").write_bytes(gzip.compress(f"<additional>{sign}</additional>".encode()))
    (inner / "50%.xml").write_text('<vss><step time="0" speed="10"/></vss>', encoding="utf-16")
    project.write(additional='<include href="signs/a.xml.gz"/>')
    truth = project.run().truth
    assert truth[truth.cell == truth.cell.max()].speed_km_h.mean() == pytest.approx(32, abs=5)


def test_no_kind_of_output_lands_in_the_users_folders(project, monkeypatch):
    options = {"vtk-output": "v", "vehroutes": "r.xml", "vehroutes.exit-times": "true"}
    options |= {"device.ssm.probability": 1, "save-state.period": 9, "output-prefix": "TIME"}
    options |= {"netstate": "n.xml", "error-log": "e.log", "edgedata-output": "e.xml"}
    own_file = '<param key="device.ssm.file" value="ssm.xml"/>'
    demand = f'<vehicle id="v" route="r" depart="1">{own_file}</vehicle>'
    loop = '<inductionLoop id="l" lane="in_0" pos="9" period="9" file="loop.xml"/>'
    (project.folder / "more.xml").write_text(f"<additional>{loop}</additional>")
    project.write(options, demand, '<include href="more.xml"/>')
    monkeypatch.chdir(project.folder)
    before = contents(project.folder)
    assert project.run(time__end=30).summary["traffic"]["vehicles_inserted"] > 10
    assert contents(project.folder) == before


def test_sumos_complaint_names_the_users_file_and_line(new_project, tmp_path):
    project = new_project(tmp_path / "a, b")
    loop = '<inductionLoop\nid="l" lane="in_0"\npos="9" period="9" file="loop.xml"/>'
    schema = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation='
    schema += '"http://sumo.dlr.de/xsd/additional_file.xsd"'
    text = f"<!--\n-->\n<additional {schema}>\n{loop}\n<nonsense/></additional>"
    (project.folder / "my.add.xml").write_text(text)
    with pytest.raises(sumo_dp.InputError, match=r"nonsense.*a, b/my\.add\.xml.* 8/"):
        project.run(source__backend="traci")


SCRIPT = """
import sys
from typer.testing import CliRunner
from sumo_dp.cli.main import app

scenario, config, out = sys.argv[1:]
for backend in ("libsumo", "traci"):
    words = ["run", scenario, "--out", f"{out}/{backend}", "--set", f"source.backend={backend}"]
    print(CliRunner().invoke(app, [*words, "--json"]).stdout.replace("\\n", ""))

import sumo_dp, traci
traci.start(["sumo", "-c", config])
with sumo_dp.attach(scenario, out=f"{out}/attached"):
    traci.simulationStep(120)
traci.close()
"""


def test_libsumo_as_traci(project, usual, tmp_path):
    words = [sys.executable, "-c", SCRIPT, project.scenario, project.config, tmp_path]
    done = subprocess.run(
        words, env=os.environ | {"LIBSUMO_AS_TRACI": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == ["complete"] * 2
    for name in ("libsumo", "traci", "attached"):
        assert sumo_dp.load_run(tmp_path / name).truth.equals(usual.truth)


@pytest.mark.parametrize("replayed", [False, True])
def test_a_long_warm_up_shows_progress(project, replayed):
    project.write({"end": 420})
    words = ["run", str(project.scenario), "--out", str(project.out()), "--set", "time.begin=402"]
    words += ["--set", f"source.fcd={project.fcd('f.csv')}"] if replayed else []
    lines = CliRunner().invoke(app, words).stderr.splitlines()
    counts = [line.split(": ")[1].split(",")[0].split("/") for line in lines if "Warm-up" in line]
    assert [10 * int(done) // int(total) for done, total in counts] == list(range(11))


@pytest.mark.parametrize(("ramps", "count"), [("rb sb", 2), ("tr rb rd", 1)])
def test_init_counts_ramps_and_not_cells_or_edges_in_table_and_summary(project, ramps, count):
    places = {"a": (0, 0), "b": (900, 0), "d": (960, 0), "c": (2000, 0)}
    places |= {"r": (700, -60), "s": (700, 60), "t": (500, -90)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    kinds = dict.fromkeys(["ab", "bd", "dc"], (3, 33)) | dict.fromkeys(ramps.split(), (1, 15))
    edges = "".join(
        f'<edge id="{name}" from="{name[0]}" to="{name[1]}" numLanes="{lanes}" speed="{speed}"/>'
        for name, (lanes, speed) in kinds.items()
    )
    (project.folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (project.folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    project.call("netconvert", "-n", "n.xml", "-e", "e.xml", "-o", "my.net.xml")
    words = ["init", str(project.config), "-o", f"{project.out()}.toml", "--json"]
    said = json.loads(CliRunner().invoke(app, words).stdout)
    assert said["on_ramps"] == said["corridors_found"][0]["on_ramps"] == count
