"""The deeper names that release 1's docs taught, under the paths and in the ways they taught."""

import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import sumo_dp
from sumo_dp.aliases import ALIASES

TAUGHT = {
    "experiment.audit": "real_privacy",
    "experiment.pipeline": "Pipeline",
    "experiment.plan": "Plan make_plan open_source",
    "experiment.reference": "settings_reference",
    "estimators.bank": "FACTORIES on_the_model",
    "estimators.ekf": "Ekf",
    "estimators.filtering": "Belief Filter GaussianFilter Measurement carried within_bounds",
    "estimators.interface": "Context Estimate Estimator",
    "models.algebra": "Algebra Column NUMPY TINY symbolic",
    "models.arz": "Arz Traffic",
    "models.diagrams": "Diagram PowerLaw Triangular",
    "models.meso.link": "Link Normal mixtures monte_carlo",
    "models.meso.maps": "map_of_draws map_of_mixtures",
    "models.system": "Linearised Spread System",
    "privacy.mechanism": "Calibration Mechanism Stream",
    "road.discovery": "find_corridors",
    "road.layout": "build_layout",
    "road.settings": "RoadSettings",
    "sensors.fleet": "Sighting",
    "sensors.tally": "Channel Slot Tally",
    "sources.live": "LiveSource",
    "sources.recording": "RecordedSource Recorder",
    "sources.replay": "FcdSource",
    "sources.stations": "join_plans",
    "sweep.statistics": "means paired_differences",
    "tracks.onboard": "OnboardFilter",
    "tracks.prediction": "predict_tracks",
    "tracks.smoothing": "smooth_tracks",
}


@pytest.mark.parametrize("path", TAUGHT)
def test_a_taught_name_is_where_it_was(path):
    module = import_module(f"sumo_dp.{path}")
    assert [name for name in TAUGHT[path].split() if not hasattr(module, name)] == []


def test_every_alias_leads_somewhere():
    for old in ALIASES:
        module, _, name = old.partition(":")
        assert getattr(import_module(f"sumo_dp.{module}"), name or "__all__") is not None
    with pytest.raises(ModuleNotFoundError):
        import_module("sumo_dp.models.never_was")


def test_an_old_path_gives_the_same_class_and_runs_as_a_program():
    from sumo_dp.estimators.interface import Estimate

    assert Estimate is sumo_dp.Estimate
    words = [sys.executable, "-m", "sumo_dp.experiment.reference"]
    assert subprocess.check_output(words, text=True).startswith("# Settings")


def test_a_filter_written_as_the_docs_said_runs_on_the_model(stored, tmp_path):
    from sumo_dp.estimators.bank import on_the_model
    from sumo_dp.estimators.filtering import GaussianFilter, carried, within_bounds
    from sumo_dp.models.system import Linearised

    class Own(GaussianFilter):
        def __init__(self, system):
            super().__init__(system)
            self.linearised = Linearised(system)

        def predict(self, inputs):
            noise = self.system.noise(self.mean, inputs)
            mean, jacobian = self.linearised.transition(self.mean, inputs)
            self.mean = within_bounds(self.system, mean)
            self.covariance = noise.added_to(carried(self.covariance, jacobian))

        def update(self, measurement):
            weights, values, variances, _ = measurement
            observables, jacobian = self.linearised.observables(self.mean)
            slope = weights @ jacobian.toarray()
            cross = self.covariance @ slope.T
            self.correct(cross, slope @ cross + np.diag(variances), values - weights @ observables)

    own = {"own": on_the_model(lambda system, settings: Own(system))}
    run = sumo_dp.run(
        stored / "scenario.toml", tmp_path, changes={"output.report": False}, estimators=own
    )
    assert run.scores.density_rmse["own"] == pytest.approx(run.scores.density_rmse["ekf"])


def test_a_channel_with_a_stream_is_released_and_one_without_is_refused():
    from sumo_dp.privacy.mechanism import Calibration, Mechanism, Stream
    from sumo_dp.privacy.noise import SeededNoise
    from sumo_dp.sensors.tally import Channel, Slot, Tally

    class Counter(Channel):
        name, sensors = "counter", ()

        def observe(self, tick, sighting):
            slots = [Slot("counter-0", "flow", 0, 1, 1.0, "counter")]
            return Tally(self.name, slots, np.array([0]), np.array([0]), np.array([5.0]))

    stream = replace(Stream("veh", 1.0, 1.0, "enforced", allowance=1.0), allowance=4.0)
    assert stream.allowance == 4
    mechanism = Mechanism(Calibration({("counter", "flow"): stream}, 1.0), SeededNoise(1))
    assert mechanism.bound(Counter().observe(1, None)).amount == pytest.approx([2.0])
    with pytest.raises(sumo_dp.SumoDpError, match="does not cover"):
        Mechanism(Calibration({}, 1.0), SeededNoise(1)).release(Counter().observe(1, None))


def test_an_ensemble_filter_written_against_release_1_runs_on_the_model(stored, tmp_path):
    from sumo_dp.estimators.bank import on_the_model
    from sumo_dp.estimators.filtering import Belief, kalman_gain, within_bounds

    class Own:
        def __init__(self, system):
            self.system, self.random = system, np.random.default_rng(1)
            spread = system.initial_spread.draw(self.random, 60)
            self.members = within_bounds(system, system.mean[:, None] + spread)

        def predict(self, inputs):
            noise = self.system.noise(self.members.mean(axis=1), inputs).draw(self.random, 60)
            moved = self.system.transition(self.members, inputs[:, None])
            self.members = within_bounds(self.system, moved + noise)

        def update(self, measurement):
            readings = measurement.weights @ self.system.observables(self.members)
            size, joint = len(self.members), np.cov(self.members, readings)
            covariance = joint[size:, size:] + np.diag(measurement.variances)
            gain = kalman_gain(joint[:size, size:], covariance)
            self.members += gain @ (measurement.values[:, None] - readings)

        def belief(self):
            return Belief(self.members.mean(axis=1), self.members.std(axis=1), self.members)

    own = {"own": on_the_model(lambda system, settings: Own(system))}
    run = sumo_dp.run(
        stored / "scenario.toml", tmp_path, changes={"output.report": False}, estimators=own
    )
    assert run.scores.density_rmse["own"] < 2 * run.scores.density_rmse["ekf"]
