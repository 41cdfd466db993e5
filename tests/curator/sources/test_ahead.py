"""A simulation in a process of its own gives what it gives in ours, and fails as clearly."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

import sumo_dp
from sumo_dp.curator.sources.ahead import Ahead
from sumo_dp.curator.sources.warm_up import watching_warm_up
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.experiment import plan as plans

QUICK = {"estimators.use": "smoothing", "output.report": False, "time.begin": 60, "time.end": 120}


@pytest.fixture(autouse=True)
def any_run_is_long_enough(monkeypatch):
    monkeypatch.setattr(plans, "_WORTH_A_PROCESS", 0)


def opened(folder, changes=None):
    plan = plans.make_plan(sumo_dp.load_scenario("incident", QUICK | (changes or {})))
    source = plans.open_source(plan, folder, ahead=True)
    assert isinstance(source, Ahead)
    return source


def test_the_run_is_the_same_to_the_byte(tmp_path):
    here, there = (
        sumo_dp.run("incident", tmp_path / str(ahead), changes=QUICK, ahead=ahead)
        for ahead in (False, True)
    )
    for name in ("truth.csv", "public/releases.csv", "public/estimates.csv"):
        assert (here.folder / name).read_bytes() == (there.folder / name).read_bytes()
    assert here.summary["traffic"] == there.summary["traffic"]


def test_the_warm_up_is_heard_and_closing_early_keeps_sumos_files(tmp_path):
    heard, changes = [], {"time.end": 900, "output.traffic": True}
    with (
        watching_warm_up(lambda *told: heard.append(told)),
        closing(opened(tmp_path, changes)) as s,
    ):
        assert s.advance(60).time == 60
    assert heard[-1][0] == heard[-1][1] > 0 and s._process.returncode == 0
    assert (tmp_path / plans.TRAFFIC_FILE).stat().st_size > 0


def test_a_process_that_dies_gives_a_message(tmp_path):
    with closing(opened(tmp_path)) as source, pytest.raises(SumoDpError, match="unexpectedly"):
        source._process.kill()
        source.advance(60)


def test_sumos_refusal_reaches_the_user_and_leaves_no_run(tmp_path):
    road = shutil.copytree(Path(__file__).parents[3] / "networks" / "incident", tmp_path / "road")
    for routes in road.glob("*.rou.xml"):
        routes.write_text(routes.read_text().replace('edges="', 'edges="nowhere '))
    changes = QUICK | {"source.sumocfg": road / "incident.sumocfg"}
    with pytest.raises(InputError, match=r"SUMO cannot run.*nowhere"):
        sumo_dp.run("incident", tmp_path / "run", changes=changes)
    assert not list(tmp_path.glob("run/*"))
