"""A mechanism, a sensor, a source and an estimator each take one file and one line.

Each test adds just those to a copy of the package, and runs the copy's command line.
"""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sumo_dp
from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.statement import privacy_statement
from sumo_dp.experiment.plan import make_collector, make_plan

MECHANISM = """
from dataclasses import replace
from sumo_dp.curator.privacy.mechanisms.bounded import Bounded

class Cautious(Bounded):
    def __init__(self, deployment):
        super().__init__(deployment)
        self.budget = replace(self.budget, mu=self.budget.mu / 2)
"""
SENSOR = """
import numpy as np
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.release.records import Sensor

class Camera(Channel):
    name = "camera"
    sensors = (Sensor("camera-0", "zone", (0,), 50.0, 1.0, 1.0),)

    @classmethod
    def deploy(cls, deployment):
        return cls()

    def bounds(self, deployment, allowance, share):
        loss = share * allowance**2
        return Bounds({"density": Bound("veh", (4 / loss) ** 0.5, loss, accounts=1)})

    def observe(self, tick, trips):
        slots = [Slot("camera-0", "density", tick - 1.0, float(tick), 10.0, self.name)]
        inside = trips.trip[trips.cell == 0]
        return Tally.gather(self.name, slots, [(inside, 0 * inside, np.ones(len(inside)))])
"""
SOURCE = """
import numpy as np
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.experiment.planning.simulation import LiveSimulation

class Parked(LiveSimulation):
    def is_named(self):
        return str(self.scenario.source.fcd).endswith(".npy")

    def open(self, plan, folder):
        self.places, self.road = np.load(self.scenario.source.fcd), plan.corridor
        return self

    def advance(self, time):
        names = [str(place) for place in self.places]
        return Snapshot(time, names, self.road.cell_at(self.places), self.places, 0 * self.places)

    def statistics(self):
        return {}

    def close(self):
        pass
"""
ESTIMATOR = """
from sumo_dp.estimation.interface import Estimate

class Constant:
    def __init__(self, context):
        self.road = context.corridor

    def step(self, time, releases):
        return Estimate(0.01 * self.road.lanes, self.road.speed_limits)
"""
SCENARIO = Path(__file__).parents[1] / "scenarios" / "incident.toml"
SHORT = ("time.end=30", "estimators.use=ekf", "output.report=false", "forecast.enabled=false")


@pytest.fixture
def extended(tmp_path):
    package = tmp_path / "sumo_dp"
    shutil.copytree(Path(sumo_dp.__file__).parent, package)

    def extend(path, code, registry, before, line):
        (package / path).write_text(code)
        text = (package / registry).read_text()
        assert text.count(f"\n    {before}=") == 1
        added = text.replace(f"\n    {before}=", f"\n    {line},\n    {before}=")
        (package / registry).write_text(added)

    return extend


def command(folder, name, *settings):
    words = [sys.executable, "-m", "sumo_dp", name, SCENARIO, "--out", folder / name, "--json"]
    words += [f"--set={setting}" for setting in (*SHORT, *settings)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def run(folder, *settings):
    done = command(folder, "run", *settings)
    assert done.returncode == 0, done.stderr
    return sumo_dp.load_run(folder / "run")


def test_a_mechanism(extended, tmp_path):
    folder, line = "curator/privacy/mechanisms", 'cautious="cautious:Cautious"'
    extended(f"{folder}/cautious.py", MECHANISM, f"{folder}/__init__.py", "none", line)
    privacy = run(tmp_path, "privacy.mechanism=cautious").privacy
    assert (privacy["mechanism"], privacy["guarantee"]) == ("cautious", "enforced")
    assert privacy["mu"] == pytest.approx(0.5 / 1.3328, rel=1e-4)


def test_a_sensor_is_released_where_it_is_calibrated_and_refused_elsewhere(extended, tmp_path):
    folder, line = "curator/sensors", 'camera="camera:Camera"'
    extended(f"{folder}/camera.py", SENSOR, f"{folder}/__init__.py", "boundary", line)
    refused = command(tmp_path, "run", "privacy.mechanism=restricted")
    assert refused.returncode == 2 and "no calibration for camera" in refused.stderr
    stored = run(tmp_path)
    released = stored.releases[stored.releases.sensor == "camera-0"]
    assert len(released) == 30 and (released.noise_sd > 0).all()
    assert stored.scores.status["ekf"] == "ok"
    audit = json.loads(command(tmp_path, "audit").stdout)
    assert audit["passed"] and "camera" in {row["channel"] for row in audit["exact"]["streams"]}


def test_a_source(extended, tmp_path):
    line = 'parked="parked:Parked"'
    extended("experiment/planning/parked.py", SOURCE, "experiment/plan.py", "fcd", line)
    np.save(tmp_path / "cars.npy", [110.0, 120.0, 130.0])
    truth = run(tmp_path, "source.fcd=cars.npy").truth
    assert set(truth.density_veh_km[truth.cell == 1]) == {30.0}


def test_an_estimator(extended, tmp_path):
    folder, line = "estimation/estimators", 'constant="constant:Constant"'
    extended(f"{folder}/constant.py", ESTIMATOR, f"{folder}/__init__.py", "meso", line)
    estimates = run(tmp_path, "estimators.use=constant").estimates
    assert set(estimates.density_veh_km[estimates.cell == 1]) == {30.0}


def test_an_unknown_mechanism_is_refused_even_past_the_settings():
    plan = make_plan(sumo_dp.load_scenario("incident"))
    privacy = plan.scenario.privacy.model_copy(update={"mechanism": "laplace"})
    scenario = plan.scenario.model_copy(update={"privacy": privacy})
    for attempt in (
        lambda: make_plan(scenario),
        lambda: make_collector(replace(plan, scenario=scenario)),
        lambda: privacy_statement(privacy, Calibration({}, 1.0), []),
    ):
        with pytest.raises(sumo_dp.InputError, match="laplace"):
            attempt()
