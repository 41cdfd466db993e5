"""One contract for every estimator, on made-up traffic."""

import numpy as np
import pytest

from benchmarks.synthetic_road import slow_stretch, synthetic_plan, synthetic_traffic
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.fronts import with_soft_fronts
from sumo_dp.estimation.estimators.sections import cut_into_sections
from sumo_dp.estimation.interface import Estimate
from sumo_dp.estimation.observation.speeds import density_of_speed
from sumo_dp.experiment.pipeline import Pipeline

EVERYONE = list(ESTIMATORS)
QUEUE = 1.3, slow_stretch(800, 60, 2.0)


def drive(changes, traffic=QUEUE, cells=10, seconds=240, extra=None):
    settings = {"estimators.use": EVERYONE, "forecast.enabled": False, "seed": 7} | changes
    plan = synthetic_plan(cells, seconds, settings)
    pipeline, history = Pipeline(plan, None, extra), []
    for snapshot in synthetic_traffic(plan, *traffic):
        pipeline.step(snapshot)
        history.append(pipeline.latest)
    return pipeline, pipeline.finish("complete")["estimators"], history[1:]


@pytest.mark.parametrize(
    ("changes", "traffic"),
    [
        ({"privacy.epsilon": 0.05, "privacy.delta": 1e-5}, QUEUE),
        ({"privacy.epsilon": 100}, QUEUE),
        ({"privacy.mechanism": "none"}, (0.0, QUEUE[1])),
        ({}, (0.0, QUEUE[1])),
        ({}, (1.6, slow_stretch(900, 0, 0.0))),
        ({"privacy.mechanism": "none"}, (1.6, slow_stretch(900, 0, 0.0))),
        ({"sensors.faults.dropout": 0.5}, QUEUE),
        ({"sensors.probes.penetration": 0}, QUEUE),
    ],
    ids=[
        *("epsilon 0.05", "epsilon 100", "empty and exact", "empty", "gridlock"),
        *("gridlock and exact", "half lost", "no sensors"),
    ],
)
def test_every_estimator_stays_within_physical_bounds(changes, traffic):
    pipeline, scores, history = drive(changes, traffic)
    assert {name: row.get("error") for name, row in scores.items()} == dict.fromkeys(EVERYONE)
    road = pipeline.plan.corridor
    for estimate in (estimate for latest in history for estimate in latest.values()):
        assert (estimate.density >= 0).all() and (estimate.density <= road.lanes / 5).all()
        assert (estimate.speed >= 0).all() and (estimate.speed <= 1.5 * road.speed_limits).all()
        assert (estimate.density_sd > 0).all() and (estimate.speed_sd > 0).all()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"model.kind": "ctm", "estimators.enkf.estimate": "mode"},
        {"sensors.probes.window_s": 6, "estimators.smoothing.method": "adaptive"},
    ],
    ids=["arz", "ctm", "averaged"],
)
def test_every_estimator_that_listens_finds_the_queue(changes):
    _, scores, _ = drive(changes | {"privacy.epsilon": 4})
    blind = scores.pop("open_loop")["density_rmse"]
    assert {name for name, row in scores.items() if row["density_rmse"] > 0.7 * blind} == set()


def test_the_speed_factor_finds_an_incident_that_nobody_announced():
    _, _, history = drive({"estimators.use": ["mhe"], "privacy.epsilon": 4})
    factor = history[-1]["mhe"].learned["speed_factor"][0][:10]
    assert abs(factor.argmin() - 8) <= 1 and factor.min() < 0.65


def test_estimates_do_not_depend_on_the_future_or_on_the_rest_of_the_bank():
    _, _, whole = drive({}, seconds=120)
    for name in EVERYONE:
        _, _, alone = drive({"estimators.use": [name]}, seconds=75)
        assert np.array_equal(alone[-1][name].density, whole[len(alone) - 1][name].density)


def test_open_loop_is_the_same_whatever_the_traffic():
    changes = {"estimators.use": ["open_loop"], "privacy.epsilon": 10}
    queue, empty = (drive(changes, (flow, QUEUE[1]))[2][-1]["open_loop"] for flow in (1.3, 0.0))
    assert np.array_equal(queue.density, empty.density)


def test_a_failing_estimator_is_recorded_and_stops_no_other():
    class Fails:
        def __init__(self, context):
            self.zeros = np.zeros(len(context.corridor))

        def step(self, time, releases):
            return Estimate(self.zeros + (np.nan if time > 10 else 0), self.zeros)

    extra = {"late": Fails, "early": lambda context: 1 / 0}
    _, scores, history = drive({"estimators.use": ["ekf"]}, seconds=30, extra=extra)
    assert scores["late"]["error"] == "at 12 s: ArithmeticError: the estimate is not finite"
    assert scores["early"]["status"] == "failed" and scores["early"]["density_rmse"] is None
    assert scores["ekf"]["status"] == "ok" and list(history[-1]) == ["ekf"]


def test_sections_cover_the_road_once_and_cost_little_accuracy():
    traffic, changes = (1.3, slow_stretch(2200, 30, 2.0)), {"estimators.use": ["ekf"]}
    _, whole, _ = drive(changes | {"estimators.section_cells": 40}, traffic, cells=36)
    pipeline, cut, _ = drive(changes | {"estimators.section_cells": 10}, traffic, cells=36)
    sections = cut_into_sections(pipeline.context)
    cores = np.concatenate([section.cells[section.core] for section in sections])
    assert len(sections) == 4 and sorted(cores) == list(range(len(pipeline.plan.corridor)))
    assert cut["ekf"]["density_rmse"] < 1.2 * whole["ekf"]["density_rmse"]


def test_speed_inverts_to_density_on_the_tangent_and_on_the_congested_branch():
    context = Pipeline(synthetic_plan(4, 9, {"estimators.use": ["smoothing"]})).context
    known = context.parameters
    free, wave, jam = known.free_speed[0], known.wave_speed, known.jam_density[0]
    speeds = [0, 3, 20, free]
    expected = [jam, jam * wave / (3 + wave), 4 * jam * wave * (free - 20) / (free + wave) ** 2, 0]
    found = [density_of_speed(speed, 1.0, 0, known)[0] for speed in speeds]
    assert found == pytest.approx(expected)


def test_soft_fronts_keep_the_vehicles_and_leave_a_certain_density_alone():
    road = synthetic_plan(6, 9, {}).corridor
    density, speed = np.zeros(len(road)), np.full(len(road), 28.0)
    density[:3], speed[:3] = 0.3, 0.0
    certain = with_soft_fronts(Estimate(density, speed, 0 * density), road)
    assert certain.density == pytest.approx(density)
    assert certain.speed[2:6] == pytest.approx(np.sqrt([0, 200, 400, 600]))
    unsure = with_soft_fronts(Estimate(density, speed, np.full(len(road), 0.05)), road)
    assert unsure.density.sum() == pytest.approx(0.9) and 0.05 < unsure.density[3] < 0.1
