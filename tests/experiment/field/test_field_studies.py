"""The real data sets, and the synthetic first-order study."""

import re
import shutil
import subprocess
from contextlib import closing

import numpy as np
import pytest

from sumo_dp import api
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.experiment.scenario import load_scenario
from sumo_dp.experiment.shipped import shipped_folder
from sumo_dp.starter.field import sort_inputs, start_from_field

QUICK = {"privacy.noise": "seeded", "estimators.use": "enkf", "seed": 101}
QUICK |= {"forecast.enabled": False, "output.report": False}


def density_map(files, changes, folder):
    """A function of two times and two positions: the mean estimated density between them."""
    plan = start_from_field(sort_inputs(files, {}), folder / "x.toml", QUICK | changes).plan
    table = api.run(plan.scenario, folder / "run").estimates
    table = table[table.cell < plan.corridor.mainline_count]
    position = plan.corridor.centres[table.cell]
    return lambda times, places: table.density_veh_km[
        table.time_s.between(*times) & (position > places[0]) & (position < places[1])
    ].mean()


@pytest.mark.parametrize("without", [{}, {"sensors.loops.use": "none", "privacy.epsilon": 10}])
def test_mobile_centurys_queue_shows(data, tmp_path, without):
    files = [data / "mobile_century" / name for name in ("loop.csv", "gps.csv")]
    density = density_map(files, without | {"road.cell_length_m": 330, "time.end": 5100}, tmp_path)
    queue = density((3600, 4800), (3500, 4800))
    assert queue > 1.6 * density((600, 1800), (3500, 4800))
    assert queue > 1.6 * density((3600, 4800), (0, 1500))


def test_the_afternoon_bottleneck_of_i405_shows(data, tmp_path):
    hours = {"time.begin": 12 * 3600, "time.end": 17 * 3600}
    density = density_map([data / "pems_i405" / "i405n_merged.csv"], hours, tmp_path)
    queue = density((16 * 3600, 17 * 3600), (17_500, 20_500))
    assert queue > 1.8 * density((12 * 3600, 13 * 3600), (17_500, 20_500))
    assert queue > 1.8 * density((16 * 3600, 17 * 3600), (13_500, 15_000))


def test_the_first_order_road_has_the_studys_jam_and_blocked_exit():
    plan = make_plan(load_scenario("first-order", {"seed": 101}))
    with closing(open_source(plan)) as source:
        start, later = source.advance(600), source.advance(690)
        at_the_exit = [source.advance(time) for time in (810, 830, 1045, 1065)]
    standing = start.position[start.speed < 0.1]
    assert (standing.min(), standing.max()) == pytest.approx((5000, 6000), abs=150)
    assert len(standing) / np.ptp(standing) == pytest.approx(1 / 7, rel=0.03)
    # The jam's head is smeared. At 5 m/s, density is halfway between a jam's and capacity's.
    head = later.position[later.speed < 5].max()
    assert (6000 - head) / 90 == pytest.approx(30 / 3.6, rel=0.2)
    assert [s.speed[s.position.argmax()] < 0.1 for s in at_the_exit] == [False, True, True, False]


def test_the_first_order_net_is_what_its_sources_build(tmp_path):
    folder = shutil.copytree(shipped_folder("networks"), tmp_path / "networks") / "first-order"
    committed = (net := folder / "first-order.net.xml").read_text()
    net.unlink()
    command = [sumo_binary("netconvert"), "-c", "first-order.netccfg"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert re.sub(r"<!--.*?-->\n*", "", net.read_text(), flags=re.S) == committed


def test_on_a_tuning_day_of_i405_the_filters_keep_up_with_smoothing_and_hindsight_beats_live(
    data, tmp_path
):
    changes = {"source.loops.day": "2019-04-02", "time.begin": 15 * 3600, "time.end": 16 * 3600}
    changes |= QUICK | {"estimators.lag_s": 300}
    del changes["estimators.use"]
    inputs = sort_inputs([data / "pems_i405" / "i405n_merged.csv"], {})
    scenario = start_from_field(inputs, tmp_path / "x.toml", changes).plan.scenario
    run = api.run(scenario, tmp_path / "run")
    live, later = run.scores.held_out_speed_rmse, run.scores.hindsight_held_out_speed_rmse
    assert max(live.mhe, live.ekf, live.enkf) < 1.1 * live.smoothing
    assert (later < live)[["mhe", "enkf", "smoothing"]].all()
    assert (run.scores.held_out_speed_centred_rmse < live).all()
    assert run.scores.solves.mhe == 12 and run.scores.failed_solves.mhe == 0
