"""How the baseline and the mesoscopic estimator read each kind of release, on made-up traffic."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.synthetic_road import (
    CELL_LENGTH,
    FREE_SPEED,
    slow_stretch,
    synthetic_plan,
    synthetic_traffic,
)
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.smoothing import Smoothing
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Release, Sensor

RULES = Clipping(occupancy_cap=1.0, top_speed=40.0, reference_speed=34.0, crossing_speed=24.0)


def drive(changes, flow, limit, seconds):
    """The estimates and the truth at every step, on 2 km of road."""
    plan = synthetic_plan(20, seconds, {"forecast.enabled": False, "seed": 7} | changes)
    pipeline, steps = Pipeline(plan), []
    for snapshot in synthetic_traffic(plan, flow, limit):
        pipeline.step(snapshot)
        steps.append((pipeline.latest, pipeline.truth))
    return steps[1:]


def steady(name, kind, values, noise_sd=None, loop_length=0.0, cells=range(10), changes=None):
    """The estimates of half an hour, in which a sensor in each cell releases the same values."""
    context = Pipeline(
        synthetic_plan(10, 1800, {"estimators.use": [name]} | (changes or {}))
    ).context
    sensors = tuple(
        Sensor(
            f"s{cell}", kind, (cell,), 100.0 * cell + 50, 30.0, 30.0, 1.0, (*values,), loop_length
        )
        for cell in cells
    )
    estimator = ESTIMATORS[name](replace(context, sensors=sensors, clipping=RULES))
    noise, estimates = np.random.default_rng(1), []
    for time in np.arange(3.0, 1801, 3).tolist():
        releases = [
            Release(time - 30, time, sensor.name, quantity, noise.normal(value, sd), sd, time)
            for sensor in sensors
            for quantity, value in values.items()
            for sd in [noise_sd or 0.0]
            if time % 30 == 0
        ]
        estimates.append(estimator.step(time, releases))
    return estimates


def code(count, speed):
    angle = np.pi / 2 * min(speed / RULES.crossing_speed, 1)
    return {"free_crossings": count * np.sin(angle), "queued_crossings": count * np.cos(angle)}


# 150 veh/km at 8 m/s is 4,320 veh/h, or 36 vehicles in 30 s. They are 5 m long, on three lanes.
QUEUE = {
    "density and speed": ("zone", {"density": 150, "speed": 28.8}, 0),
    "density and flow": ("zone", {"density": 150, "flow": 4320}, 0),
    "excess density": ("zone", {"excess_density": 150 * (1 - 8 / 34), "flow": 4320}, 0),
    "occupancy": ("loop", {"flow": 4320, "occupancy": 0.15 * 5 / 3}, 0),
    "occupancy of a long loop": ("loop", {"flow": 4320, "occupancy": 0.15 * 7 / 3}, 2),
    "crossings": ("loop", code(36, 8), 0),
    "trip lines": ("trip_line", {"fast_crossings": 36 * 0.2, "slow_crossings": 36 * 0.8}, 0),
}


@pytest.mark.parametrize(("kind", "values", "loop_length"), QUEUE.values(), ids=QUEUE)
def test_the_baseline_reads_the_same_queue_from_every_release(kind, values, loop_length):
    estimate = steady("smoothing", kind, values, loop_length=loop_length)[-1]
    # This queue lies off the diagram, and a station stands for its cell less surely than a zone.
    assert estimate.density[:10] == pytest.approx(0.15, rel=0.03 if kind == "zone" else 0.1)
    assert estimate.speed[:10] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("invert", [False, True])
def test_the_baseline_reads_a_queue_from_log_speeds_alone(invert):
    changes = {"estimators.invert_speeds": invert}
    known = Pipeline(synthetic_plan(10, 9, {"estimators.use": ["smoothing"]})).context.parameters
    estimate = steady("smoothing", "trip_line", {"log_speed": np.log(18)}, changes=changes)[-1]
    on_the_diagram = known.jam_density[0] * known.wave_speed / (5 + known.wave_speed)
    assert estimate.density[:10] == pytest.approx(on_the_diagram, rel=0.1)
    assert estimate.speed[:10] == pytest.approx(5, abs=0.7)


def test_meso_finds_a_queue_from_the_crossings_code():
    estimates = steady("meso", "loop", code(36, 8), noise_sd=1.0)[300:]
    assert np.mean([e.density[:10] for e in estimates]) == pytest.approx(0.15, abs=0.015)
    assert np.mean([e.speed[:10] for e in estimates]) == pytest.approx(8, abs=1.5)


@pytest.mark.parametrize("name", ["smoothing", "meso"])
@pytest.mark.parametrize("noise_sd", [4.0, 13.0])
def test_noisy_loops_on_a_quiet_road_do_not_read_as_traffic(name, noise_sd):
    values = code(0.003 * FREE_SPEED * 30, FREE_SPEED)
    estimates = steady(name, "loop", values, noise_sd, cells=(1, 5, 9))
    assert np.mean([e.density[:10] for e in estimates]) == pytest.approx(0.003, abs=0.003)


@pytest.mark.parametrize("delta", [0.05, 1e-5])
def test_noisy_probes_on_a_quiet_road_do_not_read_as_traffic(delta):
    changes = {"estimators.use": ["smoothing", "meso"], "privacy.delta": delta}
    quiet = 0.003 * FREE_SPEED, lambda time, position: np.inf
    steps = [step for seed in (7, 8, 9) for step in drive(changes | {"seed": seed}, *quiet, 1200)]
    for name in ("smoothing", "meso"):
        found = np.mean([latest[name].density[:20] for latest, _ in steps])
        assert found == pytest.approx(0.003, abs=0.003)


def test_the_baseline_follows_exact_releases_through_a_growing_queue():
    changes = {"estimators.use": ["smoothing"], "privacy.mechanism": "none"}
    steps = drive(changes, 1.3, slow_stretch(1500, 60, 2.0), 300)
    density, speed = (
        np.array([getattr(e["smoothing"], name)[:20] - getattr(t, name)[:20] for e, t in steps])
        for name in ("density", "speed")
    )
    assert steps[-1][1].density.max() > 0.25
    assert np.sqrt(np.mean(density**2)) < 0.5 / CELL_LENGTH
    assert np.sqrt(np.nanmean(speed**2)) < 1.0


def test_the_baseline_restores_a_queue_whose_reports_have_faded():
    changes = {"estimators.use": ["smoothing"], "privacy.epsilon": 1000, "privacy.delay_s": 60}
    plan = synthetic_plan(10, 420, changes | {"sensors.probes.interval_s": 6})
    pipeline = Pipeline(plan)
    for snapshot in synthetic_traffic(plan, 1.3, slow_stretch(800, 60, 2.0)):
        pipeline.step(snapshot)
    named, true = pipeline.context.sensor_named, pipeline.truth.density[3:8].mean()
    head = next(r for r in pipeline.releases if 7 in named[r.sensor].cells)
    assert head.quantity == "excess_density" and head.value / 1000 < 0.5 * true
    assert pipeline.latest["smoothing"].density[3:8].mean() == pytest.approx(true, rel=0.2)


def test_the_baseline_starts_from_an_empty_road_if_the_simulation_does():
    context = Pipeline(synthetic_plan(4, 9, {"estimators.use": ["smoothing"]})).context
    empty = replace(context, clock=replace(context.clock, starts_empty=True))
    assert not Smoothing(empty).step(3.0, []).density.any()
    assert Smoothing(context).step(3.0, []).density.all()
