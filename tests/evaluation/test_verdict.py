"""Ties, leads and useless estimates, on made-up errors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.estimation.no_data import NoData, usual_traffic
from sumo_dp.evaluation.error_history import ErrorHistory
from sumo_dp.evaluation.verdict import NO_DATA, Bands, verdict
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.report.verdict_words import accuracy_in_words, useless_warnings
from sumo_dp.road.corridor import Cell, Corridor

CELLS = tuple(Cell("mainline", 200.0 * n, 200.0, 2, 30.0) for n in range(5))
CONTEXT = Context(
    Corridor(CELLS), (), Clock(0, 900, 10, 10), Clipping(), ModelSettings(), EstimatorSettings()
)


def history_of(errors):
    history = ErrorHistory()
    for name, series in errors.items():
        for number, value in enumerate(series, start=1):
            history.add(10.0 * number, name, np.array([value]))
    return history


def lasting_errors(random, count=90):
    """Of unit variance, with a memory of a minute."""
    kept = np.exp(-10 / 60)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(count + 50))[50:]


def judged(**errors):
    names = [name for name in errors if name != "usual"]
    errors[NO_DATA] = errors.pop("usual")
    return verdict(history_of(errors), "truth", CONTEXT, names)


def test_equally_good_estimators_are_seldom_told_apart_though_their_errors_last():
    random, apart = np.random.default_rng(1), 0
    for _ in range(400):
        history = history_of({name: lasting_errors(random) for name in "ab"})
        _, low, high = history.difference("a", "b", 120.0)
        apart += not low <= 0 <= high
    assert 0.02 < apart / 400 < 0.1


def test_a_steady_lead_is_named_and_a_lucky_one_is_a_tie():
    errors = 10 + 3 * lasting_errors(np.random.default_rng(2))
    unlucky = np.r_[errors[:80], 2 * errors[80:]]
    found = judged(a=errors, unlucky=unlucky, worse=1.05 * errors, usual=6 * errors)
    assert (found["best"], found["tied"], found["useless"]) == ("a", ["unlucky"], [])
    assert accuracy_in_words(found, {})[0].startswith("a and unlucky are tied")
    alone = judged(a=errors, worse=1.05 * errors, usual=6 * errors)
    assert accuracy_in_words(alone, {})[0].startswith("a is best")


def test_a_short_run_separates_nobody():
    found = judged(a=np.ones(30), b=np.full(30, 9.0), usual=np.full(30, 20.0))
    assert (found["blocks"], found["tied"]) == (0, ["b"])
    assert "from chance" in accuracy_in_words(found, {})[0]


@pytest.mark.parametrize(
    ("error", "no_data", "useless"),
    [(75, 80, True), (99, 80, True), (40, 80, False), (9, 8, False)],
)
def test_useless_needs_a_large_error_and_no_gain(error, no_data, useless):
    found = judged(a=np.full(90, float(error)), usual=np.full(90, float(no_data)))
    assert found["useless"] == ["a"] * useless
    assert bool(useless_warnings(found)) == useless
    assert ("No data does at least as well as a." in accuracy_in_words(found, {})) == (error == 9)


def test_bands_are_useless_if_wide_about_the_usual_traffic():
    usual, bands = usual_traffic(CONTEXT), Bands(CONTEXT)
    wide, narrow = np.full(5, 0.04), np.full(5, 0.005)
    estimates = {
        "blind": replace(usual, density_sd=wide),
        "sure of a calm road": replace(usual, density_sd=narrow),
        "sees a queue": Estimate(np.full(5, 0.2), np.ones(5), wide),
        "no band": usual,
    }
    bands.add(10.0, estimates)
    found = bands.verdict(list(estimates))
    assert (found["useless"], found["best"]) == (["blind"], None)
    assert "no band" not in found["estimators"]


def test_the_usual_traffic_conserves_flow_over_the_ramps():
    ramps = Cell("on_ramp", 100.0, 100.0, 1, 20.0), Cell("off_ramp", 600.0, 100.0, 1, 20.0)
    model = ModelSettings(inflows_veh_h=[1800, 600], splits=[0.25])
    usual = usual_traffic(replace(CONTEXT, corridor=Corridor(CELLS + ramps), model=model))
    flows = 3600 * usual.density * usual.speed
    assert flows == pytest.approx([1800, 2400, 2400, 1800, 1800, 600, 600])


def test_without_data_an_empty_road_fills_at_the_usual_speed():
    no_data = NoData(replace(CONTEXT, clock=replace(CONTEXT.clock, starts_empty=True)))
    usual = usual_traffic(CONTEXT)
    to_the_middle = 500 / usual.speed[0]
    assert no_data.at(to_the_middle).density / usual.density == pytest.approx([1, 1, 0.5, 0, 0])
    assert NoData(CONTEXT).at(0.0).density == pytest.approx(usual.density)
