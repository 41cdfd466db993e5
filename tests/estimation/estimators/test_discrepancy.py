"""The correction of the model's speeds from the stations, on made-up reports."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp import load_scenario
from sumo_dp.estimation.estimators.discrepancy import Discrepancy
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.estimation.observation.station_speeds import StationSpeeds
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan
from sumo_dp.release.contributions import on_crossing, release_per_contribution
from sumo_dp.release.records import Release

STEP_S = 30


def road(report):
    loops = {"use": "placed", "spacing_m": 500, "report": report, "interval_s": 60}
    changes = {
        "sensors.loops": loops,
        "sensors.probes.enabled": False,
        "estimators.use": "smoothing",
    }
    context = Pipeline(make_plan(load_scenario("corridor", changes))).context
    return context, ObservationModel(context, context.parameters.vehicle_length)


CONTEXT, MODEL = road("crossings")
FREE = CONTEXT.parameters.free_speed
FLOW = np.full(len(FREE), 0.8)


def reports(speeds, noise=0.01, context=CONTEXT):
    """Of 48 vehicles that all pass each station at its speed, by the curator's rule."""
    length = context.parameters.vehicle_length
    return [
        Release(0, 60, sensor.name, quantity, 48 * amount * scale, noise * scale, 60)
        for sensor, speed in zip(
            context.sensors, np.resize(speeds, len(context.sensors)), strict=True
        )
        for quantity in sensor.quantities
        for amount in [float(on_crossing(quantity, speed, context.clipping, length))]
        for scale in [release_per_contribution(sensor, quantity, context.corridor)]
    ]


def after(rounds, weight=0.25, lag=0):
    discrepancy = Discrepancy(MODEL, CONTEXT.parameters, weight, STEP_S, lag)
    for releases in rounds:
        discrepancy.step([], FLOW)
        discrepancy.step(releases, FLOW)
    return discrepancy


@pytest.mark.parametrize("report", ["crossings", "occupancy"])
def test_a_report_gives_its_speed_even_if_the_expected_flow_is_wrong(report):
    (context, model), candidates = road(report), np.linspace(1, 30, 291)
    stations = StationSpeeds(model, np.tile(candidates, (len(FREE), 1)))

    @given(st.floats(9, 16), st.floats(0.5, 2))
    def check(speed, flow_error):
        _, found = stations.log_likelihoods(reports(speed, context=context), flow_error * FLOW)
        assert candidates[found.argmax(axis=1)] == pytest.approx(speed, rel=0.1)

    check()


def test_a_queue_that_the_model_misses_shows_between_the_stations():
    speed, sd = after([reports(7.0)] * 10).speed(FREE)
    assert speed[2:-2] == pytest.approx(7.0, rel=0.2) and (sd < 3).all()


def test_one_biased_station_does_not_draw_a_queue():
    speeds = np.where(np.arange(len(CONTEXT.sensors)) == 4, 9.0, 15.0)
    speed, _ = after([reports(speeds)] * 20).speed(FREE)
    assert speed[CONTEXT.sensors[4].cells[0]] > 12


def test_reports_that_are_all_noise_change_little():
    unheard = after([[]]).speed(FREE)[0]
    assert after([reports(5.0, noise=3000)]).speed(FREE)[0] == pytest.approx(unheard, rel=0.05)


def test_hindsight_sees_a_queue_that_the_next_report_will_show():
    rounds = [reports(15.0)] * 10
    live, later = (
        after(rounds).speed(FREE)[0],
        after([*rounds, reports(5.0)], lag=4).speed(FREE, 2)[0],
    )
    assert (later < 0.95 * live).all()


def test_the_trend_keeps_ahead_of_a_falling_speed_but_does_not_run_on_through_an_outage():
    falling = [reports(speed) for speed in np.linspace(13, 8, 12)]
    steady, now, much_later = (
        after(rounds, weight=0).speed(FREE)[0].mean()
        for rounds in ([reports(8.0)] * 30, falling, falling + [[]] * 90)
    )
    assert now < steady < much_later


def test_the_model_moves_the_speed_its_way_and_further_where_the_stations_know_less():
    def pull(discrepancy):
        return discrepancy.speed(FREE)[0] - discrepancy.speed(0 * FREE)[0]

    heard = [reports(12.0)] * 10
    assert (pull(after(heard)) > 0).all() and (pull(after(heard, weight=0)) == 0).all()
    assert pull(after(heard + [[]] * 30)).mean() > 1.5 * pull(after(heard)).mean()
