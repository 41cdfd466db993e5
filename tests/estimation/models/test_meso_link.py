"""The crossing-time model against hand-computed traffic theory, and its two error propagations."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.models.meso.link import (
    Link,
    Normal,
    capacity,
    crossing_times,
    mixtures,
    monte_carlo,
)
from sumo_dp.estimation.models.meso.maps import map_of_draws, map_of_mixtures
from sumo_dp.estimation.models.meso.mixtures import Mixture, gaussian, latest, rounded_normal

A = Link((500.0, 500.0), Normal(20, 1), Normal(5, 0.25), Normal(0.14, 0.002), Normal(0.3, 0.02))
B = Link((1000.0,) * 4, Normal(30, 1), Normal(5, 0.25), Normal(0.17, 0.007), Normal(0.2186, 0.05))
HIGH = 0.5464


@pytest.fixture(scope="module")
def queueing():
    return crossing_times(B, np.arange(1100) / HIGH)


def test_capacity_and_the_flows_of_set_up_b():
    full = capacity(30, 5, 0.17)
    assert full == pytest.approx(0.72857, abs=5e-6)
    flows = np.array([0.0729, HIGH, 0.2186, 0.36425])
    assert flows / full == pytest.approx([0.1, 0.75, 0.3, 0.5], abs=1e-4)


def test_cell_times_when_free_and_when_queued(queueing):
    assert np.diff(queueing[0]) == pytest.approx(33.33, abs=0.005)
    assert np.diff(queueing[-1]) == pytest.approx(577.7, abs=0.05)


def test_the_queue_reaches_each_node_when_theory_says(queueing):
    wished = np.column_stack([np.arange(1100) / HIGH, queueing[:, :-1] + 1000 / 30])
    first = [queueing[np.argmax(queueing[:, n] > wished[:, n] + 1e-6), n] for n in (3, 2, 1, 0)]
    assert first == pytest.approx([466, 794, 1127, 1455], abs=0.5)
    assert -3000 / (first[-1] - first[0]) == pytest.approx(-3.033, abs=0.002)


def test_the_map_gives_the_queues_density_and_speed(queueing):
    found = map_of_draws(queueing[..., None], B.lengths, platoon=20)
    assert found.density[0][-1] == pytest.approx(0.12628, abs=5e-6)
    assert found.speed[0][-1] == pytest.approx(1.731, abs=5e-4)
    assert found.flow[0][0, 0] == pytest.approx(HIGH)


def test_the_spread_that_one_cell_adds():
    assert A.free_speed.time_over(500)[1] ** 0.5 == pytest.approx(1.25)
    assert A.wave_speed.time_over(500)[1] ** 0.5 == pytest.approx(5.0)
    numbers, shares = rounded_normal(500 * 0.14, 500 * 0.002)
    assert numbers.tolist() == [*range(67, 74)]
    assert shares[3:6] == pytest.approx([0.3829, 0.2417, 0.0606], abs=5e-5)


def test_the_later_of_two_standard_normals():
    found = latest(gaussian(0, 1), gaussian(0, 1))
    assert (found.mean, found.variance) == pytest.approx((0.5642, 0.6817), abs=5e-5)


def test_fusion():
    prior = Mixture(np.array([0.5, 0.5]), np.array([10.0, 14.0]), np.array([1.0, 4.0]))
    found = prior.fused(12, 1)
    assert found.weights == pytest.approx([0.4646, 0.5354], abs=5e-5)
    assert found.means == pytest.approx([11, 12.4])
    assert found.variances == pytest.approx([0.5, 0.8])
    assert gaussian(3, 2).fused(0, 2).variance == pytest.approx(1)
    assert prior.fused(1e4, 1).weights == pytest.approx([0, 1])


@given(st.integers(0, 10_000), st.integers(1, 5))
def test_the_later_of_two_mixtures_matches_sampling_and_survives_reduction(seed, components):
    random = np.random.default_rng(seed)
    pair = [
        Mixture(random.dirichlet(np.ones(3)), random.normal(0, 3, 3), random.uniform(0.1, 4, 3))
        for _ in range(2)
    ]
    picks = [random.choice(3, 20_000, p=part.weights) for part in pair]
    drawn = [
        random.normal(m.means[i], m.variances[i] ** 0.5) for m, i in zip(pair, picks, strict=True)
    ]
    exact = latest(*pair)
    assert exact.mean == pytest.approx(np.maximum(*drawn).mean(), abs=0.15)
    fewer = exact.reduced(components)
    assert len(fewer.weights) <= components
    assert (fewer.mean, fewer.variance) == pytest.approx((exact.mean, exact.variance))


def test_without_uncertainty_all_three_methods_agree():
    sure = Link(A.lengths, *(Normal(parameter.mean) for parameter in A.parameters))
    arrivals = np.arange(250) / 0.5
    exact = crossing_times(sure, arrivals)
    assert exact[-1, 0] > arrivals[-1]
    assert monte_carlo(sure, arrivals, 2, seed=0)[..., 1] == pytest.approx(exact)
    means = [[time.mean for time in row] for row in mixtures(sure, arrivals)]
    assert means == pytest.approx(exact, abs=1e-3)


def test_mixtures_match_monte_carlo_in_one_free_cell():
    link, arrivals = replace(A, exit_capacity=Normal(10.0)), np.arange(21) * 30.0
    mixed, drawn = mixtures(link, arrivals, 1.0), monte_carlo(link, arrivals, 4000, 0, 1.0)
    assert mixed[10][1].variance == pytest.approx(1 + 1.25**2)
    band = [mixed[10][1].quantile(share) for share in (0.05, 0.95)]
    assert band == pytest.approx(np.quantile(drawn[10, 1], [0.05, 0.95]), abs=0.3)
    first, second = map_of_mixtures(mixed, A.lengths, 10), map_of_draws(drawn, A.lengths, 10)
    for quantity in ("flow", "density", "speed"):
        assert getattr(first, quantity)[0] == pytest.approx(getattr(second, quantity)[0], rel=0.01)


def test_independence_understates_a_shared_error_of_capacity():
    arrivals = np.arange(401) / HIGH
    assert mixtures(B, arrivals)[400][4].variance ** 0.5 == pytest.approx(21, abs=1)
    low, high = np.quantile(monte_carlo(B, arrivals, 1000, seed=0)[400, 4], [0.16, 0.84])
    assert (high - low) / 2 == pytest.approx(420, rel=0.15)
