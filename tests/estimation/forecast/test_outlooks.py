"""Travel times, forecasts and alerts against hand-computed traffic theory."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.forecast.forecaster import Forecaster
from sumo_dp.estimation.forecast.outlook import Forecast
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.track_record import TrackRecord
from sumo_dp.estimation.forecast.travel import Journeys
from sumo_dp.estimation.interface import Estimate
from sumo_dp.estimation.no_data import usual_traffic

PURE = ForecastSettings(
    bottleneck_memory_s=1e9, usual_memory_s=1e9, persistence_share=0, demand_spread=0
)


def outlooks_of(context, settings=PURE, **estimates):
    forecaster = Forecaster(context, settings)
    forecaster.step(1, estimates, informed=True)
    return forecaster.outlooks


@given(st.floats(2, 40), st.floats(2, 40), st.floats(0, 20))
def test_a_journey_follows_a_change_of_speed(before, after, seconds):
    journeys = Journeys(np.array([300.0, 100.0, 600.0]), 1)
    journeys.drive(np.full((3, 1), before), seconds)
    assert np.isnan(journeys.seconds()).all()
    expected = seconds + (1000 - before * seconds) / after
    assert journeys.seconds(np.full((3, 1), after)) == pytest.approx(expected)


def test_a_queue_grows_at_the_shock_speed(context, queue):
    forecast = outlooks_of(context, a=queue(0.3))["a"].forecasts[2]
    shock_speed = (0.3 - 0.45) / (0.08 - 0.015)
    tail = 150 * np.argmax(forecast.state.density > 0.0475)
    assert forecast.horizon == 300
    assert tail == pytest.approx(3000 + 300 * shock_speed, abs=100)


def test_leaving_now_counts_the_vehicles_ahead_and_instantaneous_adds_up_the_cells(context, queue):
    outlook = outlooks_of(context, a=queue(0.3))["a"]
    vehicles_ahead = 3000 * 0.015 + 1500 * 0.08
    assert outlook.travel_time.seconds == pytest.approx(vehicles_ahead / 0.3 + 50, rel=0.02)
    assert outlook.instantaneous.seconds == pytest.approx(4500 / 30 + 1500 / 3.75)
    assert outlook.travel_time.low < outlook.travel_time.seconds < outlook.travel_time.high


@pytest.mark.parametrize("left", [0.05, 0.3, 1.0])
def test_leaving_out_horizons_changes_nothing_else(context, queue, left):
    """The slowest trip outlasts every horizon, and the quickest ends before the one kept."""
    settings, estimates = ForecastSettings(), {"a": queue(left)}
    whole = outlooks_of(context, settings, **estimates)["a"]
    forecaster = Forecaster(context, settings, only=whole.forecasts[2].horizon)
    forecaster.step(1, estimates, informed=True)
    (kept,) = (part := forecaster.outlooks["a"]).forecasts
    assert (part.travel_time, part.instantaneous) == (whole.travel_time, whole.instantaneous)
    np.testing.assert_equal(vars(kept.state), vars(whole.forecasts[2].state))


def test_a_model_free_estimate_persists_and_its_band_widens(context, queue):
    now = queue(0.3, modelled=False)
    outlook = outlooks_of(context, a=now)["a"]
    assert outlook.travel_time.seconds == outlook.instantaneous.seconds
    assert all(np.allclose(state.density, now.density) for _, state in outlook.forecasts)
    assert (np.diff([state.density_sd for _, state in outlook.forecasts], axis=0) > 0).all()


def test_a_first_queue_fades_towards_the_prior_and_a_lasting_one_stays(context, queue):
    now, prior = queue(0.3, modelled=False), usual_traffic(context).density[25]
    forecaster, kept = Forecaster(context, ForecastSettings(horizons_s=[600])), []
    for minute in range(1, 121):
        forecaster.step(30 * minute, {"a": now}, informed=True)
        ahead = forecaster.outlooks["a"].forecasts[0].state.density[25]
        kept.append((ahead - prior) / (now.density[25] - prior))
    assert kept[0] == pytest.approx(np.exp(-600 / 1200), abs=0.03)
    assert kept[-1] > 0.99


def test_a_standstill_with_no_bands_gets_a_finite_travel_time(context):
    outlook = outlooks_of(context, a=Estimate(np.full(40, 0.14), np.zeros(40)))["a"]
    assert np.isfinite(outlook.travel_time).all()
    assert outlook.forecasts[0].state.density_sd is None


@pytest.mark.parametrize("learned", [(np.ones(3),), (np.full(40, np.inf), np.full(40, np.inf))])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_one_failure_is_recorded_and_changes_nothing_else(context, queue, learned):
    settings = ForecastSettings(horizons_s=[60], members=5)
    broken = replace(queue(0.3), learned={"inflow": learned})
    both = outlooks_of(context, settings, broken=broken, good=queue(0.2))
    assert list(both) == ["good"]
    assert both.failures["broken"].startswith("at 2 s: ")
    assert both["good"].travel_time == outlooks_of(context, settings, a=queue(0.2))["a"].travel_time


def alerts_over_time(context, estimate_at):
    forecaster = Forecaster(context, ForecastSettings())
    standing = {}
    for tick in range(1, 300):
        time = context.clock.time(tick)
        forecaster.step(tick, {"a": estimate_at(time)}, informed=True)
        standing[time] = forecaster.outlooks["a"].alerts
    return standing


def test_a_blockage_raises_one_alert_at_its_place_which_then_clears(context, queue):
    blocked, usual = queue(0.15, modelled=False), queue(0.55, modelled=False)
    standing = alerts_over_time(context, lambda time: blocked if 200 < time < 400 else usual)
    (alert,) = {alert for alerts in standing.values() for alert in alerts}
    assert 200 < alert.time <= 220
    assert alert.position == pytest.approx(4500, abs=150)
    assert standing[398] == (alert,)
    assert standing[560] == ()


def test_a_queue_that_discharges_near_capacity_raises_none(context, queue):
    usual = queue(0.5, modelled=False)
    assert not any(alerts_over_time(context, lambda time: usual).values())


def test_overlapping_forecasts_that_fail_count_as_one():
    def kept(interval):
        record, now = TrackRecord(1, interval), Estimate(np.zeros(1), np.ones(1))
        for time in np.arange(0, 600, interval):
            found = record.tempered(time, now, Forecast(300.0, Estimate(np.ones(1), np.ones(1))))
        return found.state.density[0]

    assert kept(15.0) == pytest.approx(kept(300.0), abs=0.06)
    assert kept(300.0) == pytest.approx(0.75)


@pytest.mark.parametrize("comes_true", [True, False])
def test_forecast_changes_shrink_only_if_they_do_not_come_true(comes_true):
    def state(density):
        return Estimate(np.full(3, density), np.ones(3))

    record = TrackRecord(3, 60.0)
    for minute in range(30):
        now = 0.001 * minute * comes_true
        found = record.tempered(60.0 * minute, state(now), Forecast(120.0, state(now + 0.002)))
    kept = (found.state.density[0] - now) / 0.002
    assert kept == pytest.approx(1.0) if comes_true else 0 < kept < 0.25
