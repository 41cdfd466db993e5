"""Scores against numerical integrals and sums done by hand."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.estimation.forecast.outlook import Alert
from sumo_dp.estimation.interface import Estimate
from sumo_dp.evaluation.crps import gaussian_crps
from sumo_dp.evaluation.incident_scores import detection_scores
from sumo_dp.evaluation.scores import Scores
from sumo_dp.evaluation.truth import Truth
from sumo_dp.road.corridor import Cell, Corridor


def integrated_crps(mean, sd, truth):
    """The definition: the integral of (F(x) - [x >= truth])²."""
    reach = abs(mean - truth) + 12 * sd
    below = quad(lambda x: norm.cdf(x, mean, sd) ** 2, truth - reach, truth)[0]
    return below + quad(lambda x: norm.sf(x, mean, sd) ** 2, truth, truth + reach)[0]


@pytest.mark.parametrize(("error", "sd"), [(0, 1), (3, 2), (-40, 5), (0.1, 30)])
def test_crps_is_the_integral_that_defines_it(error, sd):
    found = gaussian_crps(np.array([error], float), np.array([sd], float))
    assert found[0] == pytest.approx(integrated_crps(error, sd, 0))


def test_crps_without_a_spread_is_the_absolute_error():
    error = np.array([-2.0, 0.0, np.nan])
    for sd in (None, np.zeros(3)):
        np.testing.assert_array_equal(gaussian_crps(error, sd), [2, 0, np.nan])


def test_congested_mainline_cells_are_scored_apart():
    cells = [Cell("mainline", 100 * n, 100, 2, 30) for n in range(4)]
    scores = Scores(Corridor((*cells, Cell("on_ramp", 0, 100, 1, 30))))
    truth = Truth(np.array([0, 20, 100, 120, 90]) / 1000, np.array([np.nan, 16, 14, 2, 1]))
    density, speed = np.array([4, 22, 90, 90, 0]) / 1000, np.array([30.0, 16, 15, 9, 30])
    banded = Estimate(density, speed, density_sd=np.full(5, 0.01), speed_sd=np.full(5, 5.0))
    scores.add(truth, {"banded": banded, "bare": Estimate(density, speed)})
    assert scores.truth()["congested_share"] == 0.5
    assert scores.truth()["mean_density"] == pytest.approx(60)
    crps = [integrated_crps(error, 10, 0) for error in (4, 2, -10, -30)]
    expected = {
        "density_bias": -8.5,
        "density_crps": np.mean(crps),
        "speed_crps": 3.6 * np.mean([integrated_crps(error, 5, 0) for error in (0, 1, 7)]),
        "coverage_90": 0.75,
        "congested_density_rmse": math.sqrt(500),
        "congested_density_crps": np.mean(crps[2:]),
        "congested_coverage_90": 0.5,
        "congested_speed_coverage_90": 1.0,
    }
    assert {key: scores.of("banded")[key] for key in expected} == pytest.approx(expected)
    assert scores.of("bare")["density_crps"] == pytest.approx(11.5)
    assert math.isnan(scores.of("bare")["congested_coverage_90"])


def test_alerts_are_matched_to_incidents_in_place_and_time():
    def incident(position, begin, end):
        return Incident(position_m=position, begin_s=begin, end_s=end, lanes_closed=1)

    found = [incident(1000, 300, 500), incident(5000, 0, 400)]
    missed, unsensed = incident(8000, 300, 500), [incident(0, 0, 90), incident(0, 950, 990)]
    true = [Alert(340, 1600), Alert(620, 500), Alert(120, 5000)]
    false = [Alert(299, 1000), Alert(621, 1000), Alert(400, 1601), Alert(400, 499)]
    scores = detection_scores(true + false, [*found, missed, *unsensed], 100, 900)
    assert scores == {
        "incidents": 3,
        "incidents_found": 2,
        "detection_delay_s": (40 + 20) / 2,
        "false_alerts": 4,
    }
    quiet = detection_scores(true, [], 0, 900)
    assert quiet["false_alerts"] == 3 and math.isnan(quiet["detection_delay_s"])
