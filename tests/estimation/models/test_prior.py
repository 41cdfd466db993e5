"""The prior's rare events keep the rates and the means that they state."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.estimators.filtering import trimmed
from sumo_dp.estimation.models.events import DemandJumps, Incidents
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import ModelSettings, NoiseSettings
from sumo_dp.road.corridor import Cell, Corridor

ROAD = Corridor(tuple(Cell("mainline", 100.0 * n, 100.0, 3, 30.0) for n in range(15)))
KNOWN = Parameters.of(ROAD, ModelSettings())
MEMBERS = 20_000


def incidents(per_hour=8.0):
    return Incidents(ROAD, KNOWN, NoiseSettings(incidents_per_hour=per_hour), step=10.0)


@pytest.mark.parametrize(("density", "share"), [(0.06, 1.0), (0.0, 0.0)])
def test_incidents_begin_at_the_stated_rate_and_not_on_an_empty_road(density, share):
    factor, densities = np.ones((15, MEMBERS)), np.full((15, MEMBERS), density)
    incidents().draw(factor, densities, np.random.default_rng(1))
    assert (factor < 1).sum() / MEMBERS == pytest.approx(share * 8 * 10 / 3600, rel=0.01)
    variance = incidents().variance(densities[:, 0]).sum()
    assert ((1 - factor) ** 2).sum() / MEMBERS == pytest.approx(variance, rel=0.06)


@given(st.floats(0.02, 0.4))
def test_condensing_keeps_the_mean_loss_and_leaves_only_whole_incidents(loss):
    shift = np.where(np.arange(15) == 7, -loss, 0.0)
    factor = np.ones((15, MEMBERS)) + shift[:, None]
    incidents().condense(factor, shift, np.random.default_rng(2))
    assert factor.mean(axis=1) == pytest.approx(1 + shift, abs=0.007)
    assert ((factor > 0.98) | (factor < 0.51)).all()


def test_a_prior_without_incidents_condenses_nothing():
    factor = np.full((15, 100), 0.9)
    incidents(0.0).condense(factor, np.full(15, -0.1), np.random.default_rng(2))
    assert (factor == 0.9).all()


def test_demand_jumps_keep_the_mean_and_have_the_stated_variance():
    jumps, inflow = DemandJumps(1, NoiseSettings(), step=120.0), np.full((1, 10 * MEMBERS), 0.5)
    jumps.draw(inflow, np.random.default_rng(3))
    assert inflow.mean() == pytest.approx(0.5, rel=0.005)
    assert inflow.var() == pytest.approx(jumps.variance(np.array([[0.5]])).item(), rel=0.05)


def test_the_trimmed_estimate_is_gaussian_moments_and_ignores_a_few_outliers():
    members = np.random.default_rng(4).normal(2.0, 0.5, (1, MEMBERS))
    assert np.ravel(trimmed(members)) == pytest.approx([2.0, 0.5], abs=0.015)
    members[0, :200] = 100.0
    assert np.ravel(trimmed(members)) == pytest.approx([2.0, 0.5], abs=0.03)
