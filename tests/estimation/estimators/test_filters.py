"""The filters against independent references: FilterPy's Kalman filter, and IPOPT."""

from functools import partial

import casadi
import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.estimators.ekf import Ekf
from sumo_dp.estimation.estimators.enkf import Enkf, modes
from sumo_dp.estimation.estimators.filtering import Measurement
from sumo_dp.estimation.estimators.mhe.estimator import Mhe
from sumo_dp.estimation.estimators.mhe.horizon_qp import LinearStage, solve_horizon
from sumo_dp.estimation.estimators.mhe.linear import LinearMhe
from sumo_dp.estimation.estimators.particle import Particle
from sumo_dp.estimation.estimators.settings import (
    EnkfSettings,
    MheSettings,
    ParticleSettings,
    UkfSettings,
)
from sumo_dp.estimation.estimators.ukf import Ukf
from sumo_dp.estimation.models.algebra import NUMPY, symbolic
from sumo_dp.estimation.models.system import CovarianceRoot

A = np.array([[0.9, 0.2, 0.0], [-0.1, 0.8, 0.1], [0.0, 0.3, 0.7]])
NOISE = CovarianceRoot(np.array([0.3, 0.2, 0.4]), np.array([[0.2], [-0.2]]))
CONVERGED = {"tolerance": 1e-13, "iterations": 200}
QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-11}}


class Linear:
    mean = np.array([1.0, -1.0, 0.5])
    initial_spread = CovarianceRoot(np.ones(3), np.zeros((0, 0)))
    lower, upper = np.full(3, -np.inf), np.full(3, np.inf)
    positions = np.zeros(3)
    reach = np.ones(3)
    input_size = 3

    def transition(self, state, inputs, algebra=NUMPY):
        return algebra.times(A, state) + inputs

    def observables(self, state, algebra=NUMPY):
        return 1.0 * state

    def noise(self, state, inputs):
        return NOISE

    def draw_initial(self, random, count):
        return self.mean[:, None] + random.standard_normal((3, count))

    def disturb(self, members, random):
        members += random.permutation(NOISE.draw(random, members.shape[1]), axis=1)

    def condense(self, members, shift, random):
        """It has no rare events."""


class Curved(Linear):
    lower, upper = np.full(3, -0.6), np.full(3, 1.2)
    mean = np.array([1.0, -0.5, 0.5])

    def transition(self, state, inputs, algebra=NUMPY):
        return algebra.times(A, state) - 0.1 * state**3 + inputs

    def observables(self, state, algebra=NUMPY):
        return state + 0.2 * state**2


def against_kalman(estimator, every=1, steps=24):
    """The largest errors in the mean and in the standard deviations."""
    random, kalman = np.random.default_rng(5), KalmanFilter(dim_x=3, dim_z=2)
    kalman.x, kalman.F, kalman.B = Linear.mean.copy(), A, np.eye(3)
    kalman.Q, kalman.R = NOISE.added_to(np.zeros((3, 3))), np.diag([0.5, 0.8])
    errors = []
    for step in range(1, steps + 1):
        inputs, kalman.H = 0.3 * random.normal(size=3), random.normal(size=(2, 3))
        kalman.predict(inputs)
        estimator.predict(inputs)
        if step % every == 0:
            values = kalman.H @ kalman.x + random.normal(size=2)
            kalman.update(values)
            estimator.update(Measurement(kalman.H, values, kalman.R.diagonal(), np.zeros(2)))
        belief = estimator.belief()
        errors.append([belief.mean - kalman.x, belief.sd - np.sqrt(kalman.P.diagonal())])
    return np.abs(errors).max(axis=(0, 2))


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize(
    "build",
    [
        Ekf,
        lambda system: Ukf(system, UkfSettings()),
        lambda system: Ukf(system, UkfSettings(alpha=0.1, kappa=-1)),
    ],
    ids=["ekf", "ukf", "narrow ukf"],
)
def test_on_a_linear_system_it_is_the_kalman_filter(build, every):
    assert against_kalman(build(Linear()), every).max() < 1e-9


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("horizon", [1, 5])
def test_on_a_linear_system_the_converged_mhe_is_the_kalman_filter(horizon, every):
    mhe = Mhe(Linear(), MheSettings(horizon=horizon, window_s=0, **CONVERGED))
    assert against_kalman(mhe, every).max() < 1e-4
    assert mhe.solver_counts["solves"] == 24 // every and not mhe.solver_counts["failed_solves"]


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize(
    ("build", "most"),
    [
        (lambda: Mhe(Linear(), MheSettings(horizon=2, **CONVERGED), lag=5), 1e-4),
        (lambda: Enkf(Linear(), EnkfSettings(members=10_000, inflation=0), 0, lag=5), 0.2),
    ],
    ids=["mhe", "enkf"],
)
def test_hindsight_on_a_linear_system_is_the_rauch_tung_striebel_smoother(build, most, every):
    estimator, random, kalman = build(), np.random.default_rng(3), KalmanFilter(dim_x=3, dim_z=2)
    kalman.x, kalman.F, kalman.Q = Linear.mean.copy(), A, NOISE.added_to(np.zeros((3, 3)))
    kalman.R, filtered, gained = 8 * np.eye(2), [], 0.0
    for step in range(1, 15):
        kalman.predict()
        estimator.predict(np.zeros(3))
        if step % every == 0:
            kalman.H, values = random.normal(size=(2, 3)), 6 * random.normal(size=2)
            kalman.update(values)
            estimator.update(Measurement(kalman.H, values, np.full(2, 8.0), np.zeros(2)))
        filtered.append((kalman.x.copy(), kalman.P.copy()))
        means, covariances, *_ = kalman.rts_smoother(*map(np.array, zip(*filtered, strict=True)))
        for back in range(1, min(step, 6)):
            belief = estimator.hindsight(back)
            assert belief.mean == pytest.approx(means[-1 - back], abs=most)
            assert belief.sd == pytest.approx(np.sqrt(covariances[-1 - back].diagonal()), abs=most)
            gained = max(gained, np.abs(means[-1 - back] - filtered[-1 - back][0]).max())
    assert gained > 0.6


def test_the_published_mhe_is_the_kalman_filter_until_its_window_slides():
    assert against_kalman(LinearMhe(Linear(), MheSettings(horizon=10)), steps=10).max() < 1e-9
    assert 1e-6 < against_kalman(LinearMhe(Linear(), MheSettings(horizon=10)))[0] < 0.05


def test_large_ensembles_approach_the_kalman_filter():
    particles = Particle(Linear(), ParticleSettings(particles=10_000, block_m=1e-9), 0)
    particles._centres[:] = 0.0
    assert against_kalman(particles).max() < 0.1
    # The deterministic update keeps a little too much spread, by design.
    assert against_kalman(Enkf(Linear(), EnkfSettings(members=10_000, inflation=0), 0)).max() < 0.2


def test_a_reading_moves_no_state_beyond_the_localisation_distance():
    system = Linear()
    system.positions = np.array([0.0, 400.0, 2000.0])
    enkf = Enkf(system, EnkfSettings(members=10, localisation_m=1000), 0)
    before = enkf.members.copy()
    enkf.update(Measurement(np.eye(3)[:1], np.array([4.0]), np.array([0.1]), np.zeros(1)))
    assert enkf.members[2] == pytest.approx(before[2])
    assert enkf.members[0].mean() > 2.5 and not np.allclose(enkf.members[1], before[1])


def test_the_mode_reaches_a_bound_that_the_mean_cannot():
    members = np.array([[0.0] * 12 + [1, 2, 3, 4.0], [7.0] * 16])
    assert modes(members).tolist() == [0.0, 7.0]


def by_ipopt(mean, covariance, stages, lower, upper):
    """The problem in full. A stage is (step, noise, measure, values, variances)."""
    x = casadi.SX.sym("x", len(mean), len(stages) + 1)
    cost = casadi.bilin(np.linalg.inv(covariance), x[:, 0] - mean)
    for knot, (step, noise, measure, values, variances) in enumerate(stages, start=1):
        cost += casadi.bilin(np.linalg.inv(noise), x[:, knot] - step(x[:, knot - 1]))
        cost += casadi.sum1((measure(x[:, knot]) - values) ** 2 / variances)
    solver = casadi.nlpsol("whole", "ipopt", {"x": casadi.vec(x), "f": cost}, QUIET)
    limits = {"lbx": np.tile(lower, x.shape[1]), "ubx": np.tile(upper, x.shape[1])}
    return solver(x0=0, **limits)["x"].full().reshape(x.shape[::-1])


@given(st.integers(0, 10**6))
def test_the_horizon_program_agrees_with_ipopt_when_bounds_are_active(seed):
    random, noise = np.random.default_rng(seed), NOISE.added_to(np.zeros((3, 3)))
    stages = [
        LinearStage(A, random.normal(size=3), noise, random.normal(size=(2, 3)), values, np.ones(2))
        for values in 4 * random.normal(size=(4, 2))
    ]
    written = [
        (
            lambda x, s=s: A @ x + s.offset,
            noise,
            lambda x, s=s: s.observation @ x,
            s.values,
            s.variances,
        )
        for s in stages
    ]
    prior, bounds = (Curved.mean, np.eye(3)), (Curved.lower, Curved.upper)
    states = solve_horizon(*prior, stages, *bounds)
    assert np.isin(states.round(6), [-0.6, 1.2]).any()
    assert states == pytest.approx(by_ipopt(*prior, written, *bounds), abs=1e-4)


def test_mhe_converges_to_ipopts_solution_of_the_problem_with_the_states_as_unknowns():
    system, random, algebra = Curved(), np.random.default_rng(2), symbolic()
    system.lower, system.upper = Linear.lower, Linear.upper
    mhe, stages = Mhe(system, MheSettings(horizon=4, **CONVERGED)), []
    extended, noise = Ekf(system), NOISE.added_to(np.zeros((3, 3)))
    for inputs, values in zip(
        0.3 * random.normal(size=(4, 3)), 2 * random.normal(size=(4, 3)), strict=True
    ):
        for estimator in (mhe, extended):
            estimator.predict(inputs)
            estimator.update(Measurement(np.eye(3), values, np.full(3, 0.5), np.zeros(3)))
        step = partial(system.transition, inputs=inputs, algebra=algebra)
        stages.append((step, noise, system.observables, values, 0.5))
    expected = by_ipopt(system.mean, np.eye(3), stages, system.lower, system.upper)[-1]
    assert mhe.belief().mean == pytest.approx(expected, abs=1e-4)
    assert np.abs(extended.mean - expected).max() > 0.01
