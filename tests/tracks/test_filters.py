"""The filters and their parts, against FilterPy, finite differences and brute force."""

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import approx_fprime
from scipy.special import log_softmax

from sumo_dp.tracks.context import LANE_WIDTH, SIGHT, contexts, neighbours
from sumo_dp.tracks.fleet import STEP, Fixes, Gaussians
from sumo_dp.tracks.imm import TURNING, InteractingModels, turn
from sumo_dp.tracks.kalman import TRANSITION, ConstantVelocity
from sumo_dp.tracks.network import Network
from sumo_dp.tracks.particles import MultipleParticleFilter, VariationalParticleFilter, collapse
from sumo_dp.tracks.tracker import Tracker
from sumo_dp.tracks.training import cross_entropy_slope

START = Gaussians(np.array([[0.0, 0, 25, 0]]), np.diag([0.25, 0.25, 1, 0.04])[None])
NOISE = np.diag([0.25, 0.09])


class FixedLaw:
    """Manoeuvres that ignore their context."""

    def __init__(self, chances, means, sd):
        self.chances, self.means, self.sd = map(np.array, (chances, means, sd))

    def probabilities(self, inputs):
        return np.tile(self.chances[:, None], len(inputs))

    def step(self, manoeuvre, inputs):
        return np.tile(self.means[manoeuvre], (len(inputs), 1)), np.tile(self.sd, (len(inputs), 1))


def beside_filterpy(ours, transition, process_noise, age=0.0):
    """Each step's estimate from `ours` and from FilterPy, on the same fixes with one missing."""
    reference = KalmanFilter(4, 2)
    reference.x, reference.P = START.mean[0].copy(), START.covariance[0].copy()
    reference.F, reference.Q, reference.R = transition, process_noise, NOISE
    reference.H = np.eye(2, 4) - age * np.eye(2, 4, 2)
    ours.resize(np.zeros(0, bool), 1)
    ours.restart(np.array([True]), START)
    rng = np.random.default_rng(4)
    for step in range(1, 13):
        fix = rng.normal([25 * (step * STEP - age), 0], [0.5, 0.3])
        reference.predict()
        reference.update(fix if step != 5 else None)
        ours.predict()
        ours.update(Fixes(fix[None], np.array([age]), np.array([step != 5]), NOISE))
        yield ours.estimate(), reference


def test_constant_velocity_is_filterpys_kalman_filter():
    process_noise = np.kron(Q_continuous_white_noise(2, STEP), np.diag([2.0, 0.1]))
    ours = ConstantVelocity((2.0, 0.1), np.random.default_rng(1))
    for estimate, reference in beside_filterpy(ours, TRANSITION, process_noise, age=0.2):
        assert estimate.mean[0] == pytest.approx(reference.x)
        assert estimate.covariance[0] == pytest.approx(reference.P)


@pytest.mark.parametrize("bandwidth", [0.0, 0.5])
@pytest.mark.parametrize("kind", [MultipleParticleFilter, VariationalParticleFilter])
def test_particle_filters_approach_the_kalman_filter_under_a_linear_law(kind, bandwidth):
    law = FixedLaw([1.0], [[0.0, 0.0]], [0.5, 0.3])
    transition = np.array([[1, 0, STEP, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]])
    process_noise = np.kron([[STEP**2, STEP], [STEP, 1]], np.diag(law.sd**2))
    ours = kind(law, np.random.default_rng(1), 4000, context_draws=2, bandwidth=bandwidth)
    for estimate, reference in beside_filterpy(ours, transition, process_noise):
        sd = np.sqrt(np.diag(reference.P))
        assert (np.abs(estimate.mean[0] - reference.x) < 0.15 * sd).all()
        assert np.sqrt(np.diag(estimate.covariance[0])) == pytest.approx(sd, rel=0.08)


def test_trying_rare_manoeuvres_more_often_does_not_bias_the_prediction():
    law = FixedLaw([0.97, 0.02, 0.01], [[0, 0], [1, 1], [0, -1]], [0.2, 0.1])
    mean, (xx, xy, yy) = collapse(law, np.zeros((1, 1)))
    assert mean.ravel() == pytest.approx([0.02, 0.01])
    assert np.ravel([xx, xy, yy]) == pytest.approx([0.0596, 0.0198, 0.0399])
    for kind in (MultipleParticleFilter, VariationalParticleFilter):
        ours = kind(law, np.random.default_rng(1), 20000)
        ours.resize(np.zeros(0, bool), 1)
        ours.restart(np.array([True]), Gaussians(START.mean, np.zeros((1, 4, 4))))
        expected = ours.predict()
        assert expected.mean[0, 2:] == pytest.approx([25.02, 0.01], abs=0.004)
        assert expected.covariance[0, 2:, 2:].ravel() == pytest.approx(
            np.ravel([xx, xy, xy, yy]), rel=0.1
        )


@given(st.floats(-3, 3), st.floats(0, 40), st.sampled_from([0, 1e-9, -1e-4, 0.05, -0.8]))
def test_the_turn_matches_integration_and_its_jacobian_finite_differences(heading, speed, rate):
    state = np.array([3.0, -2.0, heading, speed, rate])
    moved, jacobian = turn(state)
    steps = [
        speed * quad(lambda t, f=f: f(heading + rate * t), 0, STEP)[0] for f in (np.cos, np.sin)
    ]
    assert moved[:2] - state[:2] == pytest.approx(steps, abs=1e-9)
    assert jacobian == pytest.approx(approx_fprime(state, lambda s: turn(s)[0], 1e-7), abs=1e-5)


def test_imm_notices_a_turn_and_stays_positive_definite():
    rng = np.random.default_rng(1)
    imm = InteractingModels((0.5, 0.05), rng)
    tracker, state, turning = Tracker(imm, (0.1, 0.1)), np.array([0.0, 0, 0, 20, 0]), []
    for step in range(40):
        state[4] = 0.04 * (step >= 25)
        state = turn(state)[0]
        tracker.step(["a"], state[:2] + rng.normal(0, 0.1, 2))
        turning.append(imm.probabilities[0, TURNING])
        assert np.linalg.eigvalsh(imm.estimate().covariance).min() > 0
    assert np.mean(turning[30:]) > 5 * np.mean(turning[10:25])
    assert imm.estimate().mean[0, :2] == pytest.approx(state[:2], abs=0.3)


def test_two_fixes_start_a_track():
    tracker = Tracker(ConstantVelocity((1, 1), np.random.default_rng(1)), (0.1, 0.1))
    tracker.step(["a"], np.array([[0.0, 0]]))
    tracker.step(["b", "a"], np.array([[500.0, 0], [4, 0]]))
    assert tracker.vehicles == ["a", "b"]
    assert tracker.filter.estimate().mean[0] == pytest.approx([4, 0, 8, 0], abs=0.1)


@given(st.integers(0, 1000), st.integers(1, 14))
def test_neighbours_match_brute_force(seed, vehicles):
    rng = np.random.default_rng(seed)
    x, y = np.sort(rng.uniform(0, 400, vehicles)), rng.uniform(0, 12, vehicles)
    found = neighbours(x[:, None], y[:, None])[..., 0]
    for own, side, lane in np.ndindex(vehicles, 2, 3):
        others = range(own - 1, -1, -1) if side else range(own + 1, vehicles)
        fitting = (
            other - own
            for other in others
            if abs(x[other] - x[own]) < SIGHT
            and round((y[other] - y[own]) / LANE_WIDTH) == lane - 1
        )
        assert found[side, lane, own] == next(fitting, 0)


def test_contexts_ignore_the_order_of_vehicles_and_the_place_of_the_road():
    rng = np.random.default_rng(1)
    fleets, blur = rng.normal(size=(3, 9, 8)) * [40, 3, *[1] * 6], rng.uniform(0.1, 2, 9)
    order, moved = rng.permutation(9), fleets + np.array([4e6, -7e5, *[0] * 6])
    expected = contexts(fleets, blur)[:, order]
    assert contexts(moved[:, order], blur[order]) == pytest.approx(expected, abs=1e-3)


def test_gradients_match_finite_differences():
    rng = np.random.default_rng(1)
    network = Network([rng.normal(size=shape) for shape in [(4, 5), (6, 4), (5, 3)]])
    inputs, labels = rng.normal(size=(7, 3)), rng.integers(3, size=7)
    gradients = network.gradients(inputs, labels, cross_entropy_slope)
    for depth, layer in enumerate(network.layers):

        def loss(flat, depth=depth):
            layers = list(network.layers)
            layers[depth] = flat.reshape(layers[depth].shape)
            return -log_softmax(Network(layers)(inputs), axis=1)[np.arange(7), labels].mean()

        assert gradients[depth].ravel() == pytest.approx(
            approx_fprime(layer.ravel(), loss), abs=1e-5
        )
