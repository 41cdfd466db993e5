"""Gaussian accounting against dp-accounting, and the published mechanisms' check values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dp_accounting import get_epsilon_gaussian, get_sigma_gaussian
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.curator.privacy.gaussian import delta_at, epsilon_at, kappa, noise_per_sensitivity
from sumo_dp.curator.privacy.mechanisms.restricted import Restricted
from sumo_dp.curator.sources.traffic import Station
from sumo_dp.experiment.plan import make_collector
from tests.curator.sensors.scenes import DWELL, RESTRICTED, plan_of, released


@pytest.mark.parametrize("delta", [1e-10, 1e-7, 1e-5, 1e-3, 0.05, 0.1])
def test_calibration_agrees_with_dp_accounting(delta):
    for epsilon in np.geomspace(0.01, 50, 12):
        sigma = get_sigma_gaussian(epsilon, delta)
        assert noise_per_sensitivity(epsilon, delta) == pytest.approx(sigma, rel=1e-9, abs=0)
        assert abs(noise_per_sensitivity(epsilon, delta) - sigma) < 1e-6
        assert epsilon_at(delta, 1 / sigma) == pytest.approx(get_epsilon_gaussian(sigma, delta))


@pytest.mark.parametrize(
    ("epsilon", "delta", "exact", "published"),
    [
        (0.1, 0.05, 4.4873, 16.7471),
        (1, 0.05, 1.3328, 1.9070),
        (1, 1e-5, 3.7306, 4.3791),
        (10, 1e-5, 0.4999, 0.5222),
    ],
)
def test_check_values(epsilon, delta, exact, published):
    assert noise_per_sensitivity(epsilon, delta) == pytest.approx(exact, abs=5e-5)
    assert kappa(epsilon, delta) == pytest.approx(published, abs=5e-5)


@given(st.floats(-4, 4), st.floats(-30, -0.001))
def test_every_allowed_budget_is_met_exactly_and_kappa_is_looser(log_epsilon, log_delta):
    epsilon, delta = 10**log_epsilon, 10**log_delta
    sigma = noise_per_sensitivity(epsilon, delta)
    assert delta_at(epsilon, 1 / sigma) == pytest.approx(delta, rel=1e-6, abs=0)
    assert kappa(epsilon, delta) >= sigma


def test_restricted_gives_the_published_occupancy_noise():
    loops = {"privacy.epsilon": 1.1378, "sensors.loops.interval_s": 30}
    stations = tuple(Station(f"loop-{n}", n, 100.0 * n, 1) for n in range(10))
    deployment = replace(plan_of(RESTRICTED, loops).deployment, stations=stations)
    streams = Restricted(deployment).equip()[1].streams
    assert streams["loops", "occupancy"].noise_sd / 30 == pytest.approx(0.114, abs=5e-4)


def test_restricted_releases_carry_the_documented_noise():
    plan = plan_of(RESTRICTED)
    sd = {r.quantity: r.noise_sd for r in released(plan, {})}
    count = kappa(1, 0.05) * math.sqrt(2 * 3 / 3**2)
    assert [station.lanes for station in plan.stations] == [3, 3, 3]
    assert sd == pytest.approx(
        {
            "flow": count * 3 * 3600 / 20,
            "occupancy": count * 0.015,
            "log_speed": kappa(1, 0.05) * math.sqrt(4 * 3) * 0.1,
        }
    )
    assert make_collector(plan).releaser.calibration.mu == pytest.approx(
        math.sqrt(3) / kappa(1, 0.05)
    )


def test_dwell_releases_carry_the_published_noise():
    published = {
        "sensors.probes.interval_s": 1,
        "sensors.probes.window_s": 1,
        "sensors.probes.queried_cells": 7,
        "privacy.dwell_s": 8.6,
        "model.free_speed_km_h": 102,
        "model.jam_density_veh_km": 111,
    }
    plan = plan_of(DWELL, published, {"time.end": 20})
    sd = {r.quantity: r.noise_sd for r in released(plan, {}) if r.sensor == "probes-4"}
    density = kappa(1, 0.05) * math.sqrt(2 * (7 + 3) * 8.6) / plan.corridor.lengths[4] * 1000
    assert sd == pytest.approx({"density": density, "speed": density * 102 / 333}, rel=1e-3)
